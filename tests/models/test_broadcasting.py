"""One contract for every formula: arrays, Series and Pyomo expressions agree with plain numbers."""

import subprocess
import sys
from dataclasses import is_dataclass, replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from invtol import InputError
from invtol.models import chain, frame, leakage, linkage
from invtol.models.leakage import Fluid

LINKS = {"rocker": 150, "rod": 300, "offset": 130}
BAY = {"spacing": 137.5, "chassis_inertia": 3000, "body_inertia": 6000, "modulus": 2.1e6}
SLIT = {"width": 0.04, "land": 0.01, "pressure": 2e5}
DOSE = {"mass": 0.25, "time": 1}
ERRORS = {"making": 10, "position": 8, "batch": 2}
SIZES = {"rocker_tolerance": 0.02, "rod_tolerance": 0.03, "offset_tolerance": 0.02, "clearance": 0.1}
MAYONNAISE, KETCHUP = Fluid(930, 6.4, 0.55), Fluid(1150, 18.7, 0.27, 32)


def worst_moment(thickness, modulus):
    return frame.worst_moment(thickness, [137.5] * 8, 3000, 6000, modulus)


def shear_rate(stress, fluid):
    return fluid.shear_rate(stress)


def flows(fluid):
    return [
        (shear_rate, {"stress": 100, "fluid": fluid}),
        (leakage.slit_flow, {"gap": 4e-5, **SLIT, "fluid": fluid}),
        (leakage.leak_error, {"gap": 4e-5, **SLIT, "fluid": fluid, **DOSE}),
        (leakage.max_gap, {"error": 1e-3, **SLIT, "fluid": fluid, **DOSE}),
        (leakage.pipe_flow, {"wall_stress": 100, "diameter": 0.02, "fluid": fluid}),
    ]


CLOSED = [
    (worst_moment, {"thickness": 0.25, "modulus": 2.1e6}),
    (frame.paper_coefficients, BAY),
    (frame.paper_worst_case, {"permitted_moment": 332_000, **BAY}),
    (frame.paper_three_sigma, {"permitted_moment": 332_000, **BAY}),
    (frame.paper_three_sigma_simplified, {"permitted_moment": 332_000, **BAY}),
    (linkage.rod_angle, {"angle": 0.3, **LINKS}),
    (linkage.position, {"angle": 0.3, **LINKS}),
    (linkage.sensitivities, {"angle": 0.3, **LINKS}),
    (linkage.paper_position_error, {"angle": 0.3, **LINKS, "rod_error": 0.1, "rod_angle_error": 0.01}),
    (linkage.stroke, {"mass": 0.25, "density": 1100, "piston": 0.04}),
    (linkage.swing, {"stroke": 180, **LINKS}),
    (linkage.lost_motion, {"clearance": 0.1, "start": -0.3, "end": 0.6, **LINKS}),
    (linkage.dose_error, {"stroke": 180, **LINKS, **SIZES, "angle_error": 1e-4}),
    (leakage.newtonian_leak, {"gap": 4e-5, **SLIT, "viscosity": 0.02}),
    *flows(MAYONNAISE),
    (chain.making_error, {"linear": 2, "angular": 0.003, "depth": 2750}),
    (chain.link_sigma, {"making": 10, "position": 8}),
    (chain.end_spread, {"count": 50, **ERRORS}),
    (chain.worst_end, {"count": 50, **ERRORS}),
]
NUMERIC = [
    (linkage.swing, {"stroke": 180, **LINKS, "start_angle": -0.8}),
    (linkage.dose_error, {"stroke": 180, **LINKS, **SIZES, "start_angle": -0.8}),
    *flows(KETCHUP),
    (leakage.passage, {"flow": 2e-4, "diameter": 0.02, "length": 0.1, "fluid": KETCHUP}),
    (leakage.passage, {"flow": 2e-4, "diameter": 0.02, "length": 0.1, "fluid": Fluid(1000, 1e-3)}),
    (chain.batch_weight, {"count": 50, "batch_size": 8}),
    (chain.end_spread, {"count": 50, **ERRORS, "batch_size": 8}),
]


def each_formula(cases):
    return pytest.mark.parametrize(("function", "given"), cases, ids=[function.__name__ for function, _ in cases])


def inputs(given):
    """Each number of a call by name, with the fluid's fields among them."""
    numbers = {name: value for name, value in given.items() if name != "fluid"}
    return numbers | (vars(given["fluid"]) if "fluid" in given else {})


def outputs(function, given, name, value):
    """The results as a tuple, with one input changed."""
    change = {name: value} if name in given else {"fluid": replace(given["fluid"], **{name: value})}
    result = function(**given | change)
    if is_dataclass(result):
        return tuple(vars(result).values())
    return result if isinstance(result, tuple) else (result,)


@each_formula(CLOSED + NUMERIC)
def test_an_array_in_any_argument_gives_what_its_numbers_give_and_nan_where_they_are_refused(function, given):
    for name, value in inputs(given).items():
        values = [value * factor for factor in (1, 0.3, 1.1, 4)]
        found = np.array(outputs(function, given, name, np.array(values)))
        for one, column in zip(values, found.T, strict=True):
            try:
                expected = outputs(function, given, name, one)
            except InputError:
                assert np.isnan(column).all(), name
            else:
                assert {type(each) for each in expected} == {float}, name
                assert column == pytest.approx(expected, rel=1e-10, abs=1e-300), name


@each_formula(CLOSED + NUMERIC)
def test_a_series_keeps_its_index_and_its_missing_values(function, given):
    name, value = next(iter(inputs(given).items()))
    found = outputs(function, given, name, pd.Series([value, None], ["a", "b"], dtype="Float64"))
    assert [each["a"] for each in found] == pytest.approx(outputs(function, given, name, value))
    assert all(np.isnan(each["b"]) for each in found)


@each_formula(CLOSED + NUMERIC)
def test_a_pyomo_variable_gives_the_same_value_or_is_refused_for_want_of_a_closed_form(function, given):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1)
    for name, value in inputs(given).items():
        model.x.value = 0.5
        try:
            found = outputs(function, given, name, model.x * value)
        except InputError as error:
            assert "no Pyomo expression" in str(error)
            assert name == "yield_stress" or (function, given) in NUMERIC or value == 0, name
        else:
            model.x.value = 1
            assert [pyo.value(each) for each in found] == pytest.approx(outputs(function, given, name, value)), name


def test_an_indexed_variable_gives_an_expression_for_each_key():
    model = pyo.ConcreteModel()
    model.making = pyo.Var(["pen", "feeder"], initialize={"pen": 3, "feeder": 0})
    spreads = chain.end_spread(4, model.making, 4)
    assert {key: pyo.value(each) for key, each in spreads.items()} == {"pen": 10, "feeder": 8}


def test_a_frame_s_one_inertia_may_be_a_variable():
    model = pyo.ConcreteModel()
    model.inertia = pyo.Var(initialize=3000)
    assert pyo.value(frame.worst_moment(0.25, [137.5] * 8, model.inertia, 6000, 2.1e6)) == pytest.approx(329787.85)
    with pytest.raises(InputError, match="no Pyomo expression"):
        frame.worst_moment(0.25, [137.5] * 8, model.inertia, [6000] * 8, 2.1e6)


def test_a_dose_error_is_linear_in_its_tolerances():
    model = pyo.ConcreteModel()
    model.size = pyo.Var(list(SIZES))
    sizes = {name: model.size[name] for name in SIZES}
    assert linkage.dose_error(180, **LINKS, **sizes, start_angle=-0.8).polynomial_degree() == 1


def test_plain_numbers_at_fault_make_every_element_nan():
    assert np.isnan(linkage.dose_error(1800, **LINKS, clearance=np.array([0.1, 0.2]))).tolist() == [True, True]


def test_arrays_broadcast_and_whole_numbers_do_not_overflow():
    assert chain.end_spread(np.array([[1], [4]]), np.array([0, 120], dtype=np.int8), 50).tolist() == [
        [50, 130],
        [100, 260],
    ]


@pytest.mark.parametrize(
    ("making", "position", "cure"),
    [
        (pd.Series([1, 2]), pd.Series([1, 2], [1, 0]), "align them"),
        (np.ones(2), np.ones(3), "do not broadcast"),
        (np.ones(2), pyo.Var(), "for each element"),
        (["2 mm"], 1, "numbers only"),
    ],
)
def test_arguments_that_do_not_go_together_are_refused(making, position, cure):
    with pytest.raises(InputError, match=cure):
        chain.link_sigma(making, position)


def test_a_table_is_given_for_each_element():
    bays, places, factors = [100, 120, 90], np.array([1.0, 3.0]), np.array([1, 2])
    for table in (
        lambda factor: frame.influence(bays, 3000, [6000, 5000, 4000], 2.1e6 * factor),
        lambda factor: frame.moments([0, 0.1, 0.3, 0], bays, 3000 * np.expand_dims(factor, -1), 6000, 2.1e6),
        lambda factor: chain.covariance(places, 3 * factor, 2, 1, factor),
        lambda factor: chain.simulate(5, 3 * factor, 2, 1, factor, runs=2),
    ):
        assert table(factors) == pytest.approx(np.array([table(1), table(2)]))


def test_the_models_import_neither_pyomo_nor_pandas():
    script = (
        "import sys; from invtol.models import linkage; linkage.position([0, 1], 150, 300, 130); "
        "sys.exit('pyomo' in sys.modules or 'pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
