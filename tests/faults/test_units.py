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
        *("k ohm", "K Ω", "M ohm", "m V", "M Pa", "lb f", "cps", "gr", "grad", "mm min", "rev/mm", "deg R"),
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
    ("formula", "nominal", "radians_per_second"),
    [
        ("sqrt(x / 2 kg)", "200 N/mm", 1e5**0.5),
        ("x^0.5 / sqrt(2 kg)", "200 N/mm", 1e5**0.5),
        ("1 / sqrt(x * 100 nF)", "10 mH", 1e9**0.5),
    ],
)
def test_a_natural_frequency_is_angular(formula, nominal, radians_per_second):
    with pytest.raises(invtol.InputError, match=r"divide the root by \(2 \* pi\)"):
        span(formula, nominal, min="100 Hz")
    assert span(formula, nominal, min="100 rad/s") == (radians_per_second,) * 2
    for cure, factor in (("/ (2 * pi)", 0.5 / math.pi), ("/ 6.28", 1 / 6.28), ("* 0.159", 0.159)):
        assert span(f"{formula} {cure}", nominal, min="100 Hz") == (factor * radians_per_second,) * 2


def test_a_natural_frequency_is_not_compared_with_hertz_within_a_formula():
    with pytest.raises(invtol.InputError, match="angular frequency"):
        span("sqrt(x / 2 kg) / 50 Hz", "200 N/mm", min=2)


@pytest.mark.parametrize(
    ("formula", "nominal", "hertz"),
    [
        ("sqrt(x * 400 Hz)", "100 Hz", 200),
        ("0.35 / sqrt(x^2 + (4 ms)^2)", "3 ms", 70),
        ("sqrt(x * 1 m / 10 g) / (2 * 500 mm)", "100 N", 100),  # a string
    ],
)
def test_a_root_that_counts_cycles_is_worked_out(formula, nominal, hertz):
    assert span(formula, nominal, unit="Hz") == (hertz, hertz)


@pytest.mark.parametrize(
    ("formula", "nominal", "unit", "value"),
    [
        ("x * 3000 rpm", "5 mm/rev", "mm/s", 250),
        ("x * 1500 rpm", "16 cm^3/rev", "l/min", 24),
        ("250 mm / 1 s / x", "5 mm/U", "rpm", 3000),
        ("x * 90 deg", "5 mm / turn", "mm", 1.25),
        ("x * 1.8 deg * 1000 Hz", "5 mm/rev", "mm/s", 25),
        ("2 * x", "5 mm/rev", "mm/rev", 10),
    ],
)
def test_a_unit_per_turn_goes_with_rpm_or_an_angle(formula, nominal, unit, value):
    assert span(formula, nominal, unit=unit) == (value, value)


@pytest.mark.parametrize(
    ("formula", "limits"),
    [
        ("x * 50 Hz", {"min": "300 mm/s"}),
        ("x * 50 Hz", {}),
        ("250 mm / 1 s / x", {"max": "3000 1/min"}),
        ("3 * x", {"max": "20 mm"}),
        ("x + 1 mm", {}),
        ("x * 1 kN / (2 * pi)", {"max": "1 N*m"}),
        ("x * 90 deg / (2 * pi)", {"max": "1 mm"}),
    ],
)
def test_a_unit_per_turn_is_refused_where_turns_are_counted(formula, limits):
    with pytest.raises(invtol.InputError, match="mm for mm/rev"):
        span(formula, "5 mm/rev", **limits)


def test_a_plain_length_times_rpm_is_told_of_units_per_turn():
    study = stack({"x": {"nominal": 5, "tolerance": 0}}, formula="x * 3000 rpm", max="200 mm/s")
    assert any("mm/rev" in note for note in invtol.solve(study).notes)


def test_the_cure_for_pi_beside_rpm_keeps_the_pi():
    with pytest.raises(invtol.InputError, match="in 1/min, keep the π"):
        span("pi * 100 mm * x", "1450 rpm", max="500 m/min")
    assert span("pi * 100 mm * x", "1450 1/min", max="500 m/min") == (145 * math.pi,) * 2
    assert span("x / (pi * 600 mm)", "36 km/h", max="450 1/min") == (1000 / math.pi,) * 2


@pytest.mark.parametrize(
    "speed",
    ["2*pi*x", "pi × 2 × x", "2.0 * x * pi", "2 * 3.14 * x", "6.283 * x", "pi / 30 * x", "pi * x / 30"],
)
def test_a_power_or_a_root_does_not_excuse_a_second_two_pi(speed):
    with pytest.raises(invtol.InputError, match="2π of a turn in it already"):
        span(f"({speed})^2 * 100 mm", "600 rpm", min="1000 m/s^2")
    with pytest.raises(invtol.InputError, match="2π of a turn in it already"):
        span(f"{speed} * sqrt(100 mm * 50 mm)", "600 rpm", min="10 m/s")


def test_the_cure_for_a_second_two_pi_gives_the_true_acceleration():
    assert span("(2*pi*x)^2 * 100 mm", "600 1/min", min="1000 m/s^2") == (40 * math.pi**2,) * 2


@pytest.mark.parametrize("area", ["pi * r^2", "r^2 * pi", "r ** 2 * pi", "pi * (2 * r)^2 / 4"])
def test_the_pi_of_a_round_section_may_stand_beside_rpm(area):
    flow = span(f"{area} * 5 mm/rev * x", "600 rpm", constants={"r": "10 mm"}, unit="ml/s")
    assert flow == (5 * math.pi,) * 2


@pytest.mark.parametrize("formula", ["{} / (2*pi)", "{} / 2 / pi", "0.159 * {}", "30 / pi * {}"])
def test_a_natural_frequency_in_cycles_is_refused_beside_rpm(formula):
    with pytest.raises(invtol.InputError, match="2π of a turn in it already"):
        span(formula.format("sqrt(x / 2 kg)"), "200 N/mm", min="1000 rpm")


@pytest.mark.parametrize("typed", ["4k7 ohm", "4k7", "4K7Ω", "4R7", "2u2 F", "4m7 H", "3V3"])
def test_a_letter_for_the_decimal_point_is_refused(typed):
    with pytest.raises(invtol.InputError, match=r"4\.7 kohm"):
        span("x", typed)


@pytest.mark.parametrize("typed", ["25¹", "10³ mm", "1½"])
def test_a_raised_digit_is_no_unit(typed):
    with pytest.raises(invtol.InputError, match="plain digits"):
        span("x", typed)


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


def test_a_multiple_of_a_hundred_is_named_with_what_should_be_left_of_it():
    with pytest.raises(invtol.InputError, match=r"multiplies by 200, .* make the factor 2,"):
        span("200 * (x - 2) / (x + 2)", 2.5, max="25 %")
    assert span("2 * (x - 2) / (x + 2)", 2.5, max="25 %") == (2 / 9, 2 / 9)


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
