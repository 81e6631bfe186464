"""What is written in any supported way reads back the same, and any other text is refused cleanly."""

import math
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invtol import InputError
from invtol.reading import units
from invtol.reading.callouts import callout, tolerance
from invtol.reading.formulas import formula
from invtol.reading.numbers import number
from invtol.reading.quantities import quantity, window

PIECES = [*"0123456789.,+-−±/ °'\"%()eEhHµØ^*\n;", "mm", "IT", "ISO 2768", "..", "000", "kN", "²", "in", "H7", "0.1"]
JUNK = st.one_of(st.text(max_size=20), st.lists(st.sampled_from(PIECES), max_size=12).map("".join))


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("1,5 mm", "length", 1.5),
        ("1 500 mm", "length", 1500),
        ("1\u202f500,5\u00a0mm", "length", 1500.5),
        ("25µm", "length", 0.025),
        ("25 μm", "length", 0.025),
        ("2 thou", "length", 0.0508),
        ("1 mil", "length", 0.0254),
        ('1 1/2"', "length", 38.1),
        ("1.500 m", "length", 1500),
        ("0,125 MM", "length", 0.125),
        ("1.234,5 mm", "length", 1234.5),
        ("1'500 mm", "length", 1500),
        ("10'", "angle", math.radians(1 / 6)),
        ("0°10′", "angle", math.radians(1 / 6)),
        ("−1° 30' 36″", "angle", -math.radians(1.51)),
        ("33 kNm", "moment", 33e6),
        ("1 Nm", "moment", 1e3),
        ("2 kp·cm", "moment", 196.133),
        ("1 lbf-ft", "moment", 1355.8179483),
        ("3000 cm4", "inertia", 3e7),
        ("3000 cm⁴", "inertia", 3e7),
        ("20 mPas", "viscosity", 0.02),
        ("500 cP", "viscosity", 0.5),
        ("2 Pa s", "viscosity", 2),
        ("0.1%", "ratio", 0.001),
        ("3 ppm", "ratio", 3e-6),
        ("210000 N/mm²", "pressure", 2.1e11),
        ("2,1e6 kp/cm2", "pressure", 2.0593965e11),
        ("1,1 kg/l", "density", 1100),
        ("2 min", "time", 120),
        ("1 lb", "mass", 0.45359237),
    ],
)
def test_quantities_as_people_type_them(text, kind, expected):
    assert quantity(text).inner(kind) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    ["1,500 mm", "1,2,3", "1 50 mm", "10'", "1 kg", "nan", "1e999", "2**3 mm", "1 m**9**9**9", "5 mm 3", "1.5.2", True],
)
def test_a_doubtful_length_is_refused(text):
    with pytest.raises(InputError):
        quantity(text).inner("length", "mm")


def test_the_case_of_a_unit_is_never_guessed_where_it_matters():
    with pytest.raises(InputError, match="write MPa or mPa"):
        quantity("2 mpa").inner("pressure")


@pytest.mark.parametrize("kind", units.COMMON)
def test_the_list_of_common_units_agrees_with_pint(kind):
    assert {unit: units.by_pint(unit, kind) for unit in units.COMMON[kind]} == pytest.approx(
        units.COMMON[kind], rel=1e-13
    )


@given(
    st.decimals(-(10**7), 10**7, places=4),
    st.sampled_from(".,"),
    st.sampled_from(["", " ", "\u00a0", "'", "other"]),
    st.sampled_from("-−–"),
)
def test_a_number_reads_back_in_any_style(value, mark, grouping, minus):
    group = {".": ",", ",": "."}[mark] if grouping == "other" else grouping
    assert number(f"{value:,f}".translate(str.maketrans({",": group, ".": mark, "-": minus}))) == float(value)


@given(
    st.decimals(Decimal("2.5"), 3000, places=2),
    st.lists(st.decimals(-1, 1, places=4), min_size=2, max_size=2, unique=True).map(sorted),
    st.sampled_from(
        [
            "{s} {u}/{l}",
            "Ø{s} {u} / {l}",
            "{s} {l}/{u}",
            "{s} ({u}/{l})",
            "{s} {u} {l}",
            "{s} mm {u}/{l}",
            "⌀ {s} {u}/{l} mm",
        ]
    ),
    st.sampled_from([{}, {".": ",", "-": "−"}, {" ": "\u00a0"}]),
)
def test_a_callout_reads_back_in_any_style(size, ends, style, swaps):
    lower, upper = (f"{end:+}" if end else "0" for end in ends)
    found = callout(style.format(s=size, u=upper, l=lower).translate(str.maketrans(swaps)))
    zone = found.tolerance.zone(found.size.value, "mm")
    assert (found.size.value, zone.lower, zone.upper) == (float(size), *map(float, ends))


@pytest.mark.parametrize(
    ("text", "size", "lower", "upper"),
    [
        ("20 ±0.1", 20, -0.1, 0.1),
        ("20+-.1", 20, -0.1, 0.1),
        ("Ø25 H7", 25, 0, 0.021),
        ("25H7", 25, 0, 0.021),
        ("25e7", 25, -0.061, -0.04),
        ("25 m6", 25, 0.008, 0.021),
        ("10 +0.2/0", 10, 0, 0.2),
        ("10+0.2-0.1", 10, -0.1, 0.2),
        ("10 -0.1", 10, -0.1, 0),
        ("20 ±50 µm", 20, -0.05, 0.05),
        ("19.9..20.1", 20, -0.1, 0.1),
        ("20.1/19.9", 20, -0.1, 0.1),
        ("25 H7 (+0.021/0)", 25, 0, 0.021),
        ("20 ISO 2768-mK", 20, -0.2, 0.2),
        ("1 500 ±0,5", 1500, -0.5, 0.5),
        ("30 mm h7", 30, -0.021, 0),
    ],
)
def test_callouts(text, size, lower, upper):
    found = callout(text)
    zone = found.tolerance.zone(size, "mm")
    assert (found.size.value, zone.lower, zone.upper) == pytest.approx((size, lower, upper))


@pytest.mark.parametrize(
    "text", ["20 0.1", "19.9-20.1", "20 0.1/0.05", "25 H7/g6", "25 H7 +0.1/0", "20 ±-0.1", "M8", "2024-03-01", "2x 20"]
)
def test_an_unclear_callout_is_refused(text):
    with pytest.raises(InputError):
        (found := callout(text)).tolerance.zone(found.size.value, "mm")


@given(JUNK)
def test_any_text_gives_a_finite_value_or_our_error(text):
    with suppress(InputError):
        assert math.isfinite(quantity(text).inner("length", "mm"))
    with suppress(InputError):
        assert tolerance(text).zone(20, "mm").width >= 0
    with suppress(InputError):
        assert math.isfinite(callout(text).size.value)
    with suppress(InputError):
        assert len(window(text)) == 2


def combined(inner):
    def operation(sign, function):
        return st.tuples(inner, inner).map(
            lambda pair: (f"({pair[0][0]}){sign}({pair[1][0]})", function(pair[0][1], pair[1][1]))
        )

    return st.one_of(
        operation(" − ", lambda x, y: x - y),
        operation("*", lambda x, y: x * y),
        inner.map(lambda x: (f"-({x[0]})^2 / 4 + 1", -(x[1] ** 2) / 4 + 1)),
        inner.map(lambda x: (f"2**-abs({x[0]})", 2 ** -abs(x[1]))),
        inner.map(lambda x: (f"MAX(cos({x[0]}), .1, b)", max(math.cos(x[1]), 0.1, -0.7))),
    )


@given(
    st.recursive(
        st.sampled_from([("a", 1.3), ("b", -0.7), ("`c d`", 2.0), ("1.5e0", 1.5), ("pi", math.pi)]),
        combined,
        max_leaves=6,
    )
)
def test_a_formula_has_the_value_of_what_was_written(written):
    found, values = formula(written[0]), {"a": 1.3, "b": -0.7, "c d": 2.0}
    assert found(np.array([values[name] for name in found.names])) == pytest.approx(written[1], abs=1e-9)


@given(
    st.one_of(
        JUNK,
        st.lists(
            st.sampled_from([*"ab019.+-*/^(),` ", "**", "sqrt(", "log(", "min(", "1e308", "acos("]), max_size=14
        ).map("".join),
    )
)
def test_any_formula_text_gives_a_formula_or_our_error(text):
    with suppress(InputError):
        found = formula(text)
        assert found.gradient(np.ones(len(found.names))).shape == (len(found.names),)
