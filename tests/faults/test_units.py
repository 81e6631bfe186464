"""Units that differ only in case, and hints that must keep to their kind of quantity."""

import math

import pytest
from helpers import stack

import invtol
from invtol.reading import units


@pytest.mark.parametrize(
    ("unit", "kind", "factor"),
    [
        ("mNm", "moment", 1),
        ("mN*m", "moment", 1),
        ("MNm", "moment", 1e9),
        ("KNM", "moment", 1e6),
        ("mN/m^2", "pressure", 1e-3),
        ("Mg/m^3", "density", 1e3),
        ("MM", "length", 1),
    ],
)
def test_milli_is_not_mega(unit, kind, factor):
    assert units.factor(unit, kind) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("unit", "kind"),
    [("mnm", "moment"), ("MPas", "viscosity"), ("Ms", "time"), ("Mrad", "angle")],
)
def test_a_case_that_changes_the_size_is_not_mended(unit, kind):
    with pytest.raises(invtol.InputError, match="its case matters"):
        units.factor(unit, kind)


@pytest.mark.parametrize("unit", ["degC", "°C", "deg F", "degreeC", "K", "mV", "mA", "ohm", "N", "ms", "mg", "rpm"])
def test_no_hint_crosses_to_another_quantity(unit):
    with pytest.raises(invtol.InputError) as caught:
        invtol.load(stack({"a": {"nominal": 20, "tolerance": 1}}, formula="a") | {"units": unit})
    assert "did you mean" not in str(caught.value)
    assert "deg" not in str(caught.value).replace(unit, "")


@pytest.mark.parametrize(
    ("part", "formula"), [({"distribution": "gumbel"}, "a"), ({"density": 1}, "a"), ({}, "sinh(a)"), ({}, "log2(a)")]
)
def test_a_word_with_another_meaning_is_not_taken_for_a_slip(part, formula):
    with pytest.raises(invtol.InputError, match="use one of"):
        invtol.load(stack({"a": {"nominal": 2, "tolerance": 1, **part}}, formula=formula))


def test_a_slip_still_gets_its_hint():
    with pytest.raises(invtol.InputError, match="did you mean 'inch'"):
        units.factor("inhc", "length")


@pytest.mark.parametrize("window", ["0.0009..0.003", (0.0009, 0.003), "0.0009 in..0.003", "0.02286..0.0762 mm"])
def test_a_bare_window_is_in_the_size_s_unit(window):
    """At 31.75 mm, H7/f6 gives 0.025 to 0.066 mm, and H8/f7 reaches 0.089."""
    assert invtol.fit("1.25 in", clearance=window).choices["fit"].label == "H7/f6"


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        *((each, "degC") for each in ("degrees Celsius", "Deg. C", "° c", "Grad Celsius", "centigrade", "(°C)")),
        *((each, "degF") for each in ("degrees Fahrenheit", "DEG F", "deg f")),
        *((each, "K") for each in ("deg K", "°K", "degrees Kelvin")),
        *((each, "rpm") for each in ("RPM", "rev/min", "r/min", "U/min")),
        *[("degrees Celsius/W", "K/W"), ("ppm/deg K", "ppm/K"), ("Ns/m", "kg/s"), ("Nms/rad", "J*s/rad")],
        *[("KN", "kN"), ("n/mm2", "MPa"), ("MM", "mm"), ("uf", "uF"), ("Kohm", "kohm"), ("m s-1", "m/s"), ("N m", "J")],
    ],
)
def test_a_sure_spelling_is_read(typed, plain):
    assert units.unit_of(typed) == units.unit_of(plain)


@pytest.mark.parametrize(
    "typed",
    [
        *("mS", "uS", "nS", "MS/m", "NS/m", "mG", "uM", "Mj", "k", "n", "p", "barg", "psig", "bar g", "bar a"),
        *("k ohm", "K Ω", "M ohm", "m V", "M Pa", "lb f", "cps", "gr", "grad", "mm min", "mm/rev", "deg R"),
    ],
)
def test_a_spelling_with_two_meanings_is_refused(typed):
    with pytest.raises(invtol.InputError, match=r"write|leave|did you mean"):
        units.unit_of(typed)


def span(formula, nominal, tolerance=0, constants=None, **limits):
    """The low and high of a formula in one dimension x."""
    study = stack({"x": {"nominal": nominal, "tolerance": tolerance}}, formula=formula, **limits)
    (found,) = invtol.solve(study | {"constants": constants or {}}).requirements.values()
    return pytest.approx((found.low, found.high))


def test_a_thermal_resistance_a_leak_and_a_damper_are_read_as_written():
    assert span("85 degC + 2 W * x", "30 degrees Celsius/W", 3, max="125 degC") == (139, 151)
    assert span("x * 1 Mohm", "50 pA", 5, unit="uV") == (45, 55)
    assert span("x * 0.2 m/s", "500 Ns/m", "10 %", max="90 N") == (90, 110)
    with pytest.raises(invtol.InputError, match='values in Ns/m and m/s; add unit = "N"'):
        span("x * 0.2 m/s", "500 Ns/m", max=90)


HEAT = {"hot": "80 degC", "alpha": "20 ppm/K", "rth": "2 K/W", "slope": "10 mV/degC", "gas": "287 J/(kg*K)"}


@pytest.mark.parametrize(
    "formula",
    [
        *("abs(x)", "x + hot", "2 * x", "-x", "max(x, 0)", "min(x, 0)", "(x + hot) / rth"),
        *("alpha * x", "100 mm * x * alpha", "x / rth", "slope * x"),
    ],
)
def test_a_temperature_is_not_taken_for_a_difference(formula):
    with pytest.raises(invtol.InputError, match="temperature"):
        span(formula, "-5 degC", constants=HEAT)


@pytest.mark.parametrize(
    ("formula", "unit", "value"),
    [
        ("abs(x - 0 degC)", "K", 5),
        ("(x + hot) / 2", "degC", 37.5),
        ("min(x, hot, 0 degC)", "degC", -5),
        ("300 K - x", "K", 31.85),
        ("(hot - x) / rth", "W", 42.5),
        ("2 bar * (1 + alpha * (hot - x)) * hot / x", "bar", 2 * 1.0017 * 353.15 / 268.15),
        ("1 bar / (gas * x)", "kg/m^3", 1e5 / 287 / 268.15),
    ],
)
def test_sure_operations_on_temperatures_are_worked_out(formula, unit, value):
    assert span(formula, "-5 degC", constants=HEAT, unit=unit) == (value, value)


@pytest.mark.parametrize(
    ("formula", "nominal", "limit"),
    [
        ("x / 3", "1500 1/min", "480 rpm"),
        ("x", "1500 RPM", "30 Hz"),
        ("x", "1500 rev/min", "1600 min^-1"),
        ("x", "25 1/s", "160 rad/s"),
        ("x", "150 rad/s", "25 Hz"),
        ("x + 100 1/min", "1500 rpm", "1700 rpm"),
        ("x / 50 Hz", "1500 rpm", 1),
        ("x * 2 s", "1500 rpm", 60),
        ("10 N*m * x", "1500 1/min", "1 kW"),
        ("1 / x", "40 ms", "1600 rpm"),
        ("pi * 50 mm * x", "1500 rpm", "4 m/s"),
        ("x / (pi * 50 mm)", "4 m/s", "1600 rpm"),
    ],
)
def test_a_turn_is_not_both_one_and_two_pi(formula, nominal, limit):
    with pytest.raises(invtol.InputError, match="1/min"):
        span(formula, nominal, max=limit)


@pytest.mark.parametrize(
    ("formula", "nominal", "unit", "value"),
    [
        ("x / 3", "1500 rev/min", "rpm", 500),
        ("x", "25 rev/s", "rad/s", 50 * math.pi),
        ("x", "1500 1/min", "Hz", 25),
        ("2 * pi * x", "25 Hz", "rad/s", 50 * math.pi),
        ("2 * pi * x * 10 N*m", "1500 1/min", "W", 500 * math.pi),
        ("10 J * x", "25 Hz", "W", 250),
        ("1.8 deg * x", "1000 Hz", "rpm", 300),
        ("x / 50 mm", "1 m/s", "rpm", 600 / math.pi),
        ("pi * 50 mm * x", "1200 1/min", "m/s", math.pi),
        ("x * 2 s", "10 rpm", "deg", 120),
    ],
)
def test_speeds_that_count_turns_alike_are_worked_out(formula, nominal, unit, value):
    assert span(formula, nominal, unit=unit) == (value, value)


@pytest.mark.parametrize(
    ("formula", "nominal", "limit"),
    [
        ("100 * (x - 2) / x", 2.5, "18 %"),
        ("(x - 2) * 100 / 2.62", 2.5, "18 %"),
        ("200 * abs(x - 2) / (x + 2)", 2.5, "18 %"),
        ("hundred * (x - 2) / x", 2.5, "18 %"),
        ("100 * (x - 2 V) / x", "2.5 V", "18 %"),
        ("1e6 * (x - 2 V) / x", "2.5 V", "18 ppm"),
    ],
)
def test_a_share_is_not_converted_twice(formula, nominal, limit):
    with pytest.raises(invtol.InputError, match="convert it again"):
        span(formula, nominal, constants={"hundred": 100}, min=limit)


def test_a_hundred_that_converts_nothing_twice_is_kept():
    assert span("(x - 100) / 100", 102, min="1 %") == (0.02, 0.02)
    assert span("(x - 100) / x * 100 %", 125, min="1 %") == (0.2, 0.2)
    assert span("100 * (x - 2) / x", 2.5, unit="%", min=18) == (20, 20)


@pytest.mark.parametrize("alpha", ["3850 ppm/K", "0.385 %/°C", 0.00385])
def test_a_resistor_may_change_faster_than_a_solid_grows(alpha):
    part = {"tolerance": 0, "expansion": alpha, "temperature": "120 degrees Celsius"}
    (found,) = invtol.solve(stack({"x": part | {"nominal": "100 ohm"}}, formula="x")).requirements.values()
    assert found.high == pytest.approx(138.5)
    with pytest.raises(invtol.InputError, match=r"expansion: .* no solid's expansion"):
        invtol.solve(stack({"x": part | {"nominal": 100}}, formula="x"))
