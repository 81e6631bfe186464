"""A dimension's `distribution` key: how it is read, and how it sits in the dimension's zone."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from invtol.errors import InputError, located, quoted
from invtol.expressions.arrays import Floats
from invtol.kinds import fields
from invtol.reading.numbers import number, short
from invtol.reporting.numbers import rate_text, show
from invtol.standards.zones import Zone, plain
from invtol.variation.distributions import Distribution, Normal, Screened, Triangular, Uniform, normal_tail
from invtol.variation.skewed import FARTHEST_SIGMAS, QuantileTable, Skewed


class _Parameter(NamedTuple):
    default: float
    least: float
    most: float


_SYMMETRIC = {"normal": Normal(), "uniform": Uniform(), "triangular": Triangular(), "screened": Screened(Normal())}
_SKEWED = {
    "lognormal": {"sigma": _Parameter(0.5, 0.01, 1)},
    "weibull": {"k": _Parameter(1.5, 0.5, 20)},
    "rayleigh": {},
    "beta": {"a": _Parameter(2, 0.5, 100), "b": _Parameter(5, 0.5, 100)},
}
_NAMES = fields.Word(*_SYMMETRIC, *_SKEWED, truncated="screened", truncatednormal="screened")
_SCIPY = "scipy.stats."
_OUTSIDE = normal_tail(3)  # the share beyond each natural limit
_NEAR_BOUND = 0.25  # of the range between the natural limits
_NEAR_NOMINAL = 0.1  # of the nominal
_TELLING_CUT, _GREATEST_CUT = 1e-10, 1e-6
_OUTLIER_SPREADS = 100  # a sample this many typical spreads from the median is a likely typo
_FEWEST_FOR_OUTLIERS = 5
_FAR_FACTOR = 10
_ON_THE_LIMIT = 1e-6  # of the half-width: the round-off in a reading that lies just on a limit


@dataclass(frozen=True)
class Spread:
    """A distribution as given: a name with its parameters, or a `frozen` one from SciPy. It prints in input syntax."""

    name: str = "normal"
    parameters: tuple[float, ...] = ()
    frozen: Any = None
    defaulted: bool = False

    @property
    def skewed(self) -> bool:
        return self.name not in _SYMMETRIC

    def __str__(self) -> str:
        values = [*map(plain, self.parameters)]
        if self.frozen is None:
            return f"{self.name}({', '.join(values)})" if values else self.name
        values += [f"{key}={float(value)!r}" for key, value in getattr(self.frozen, "kwds", {}).items()]
        return f"{self.name}({', '.join(values)})"


class Placed(NamedTuple):
    """A part's zone, its distribution in that zone, and what was assumed, as clauses."""

    zone: Zone
    distribution: Distribution
    assumed: tuple[str, ...] = ()


def spread(value: Any) -> Spread:
    """Reads "weibull", "beta(2, 5)", { name = "beta", a = 2, b = 5 } or a frozen `scipy.stats` distribution."""
    if hasattr(value, "ppf"):
        return _frozen(value)
    if isinstance(value, Mapping):
        if "name" not in value:
            raise InputError('has no name; write it as in { name = "beta", a = 2, b = 5 }')
        return _named(_NAMES(value["name"]), [], {key: each for key, each in value.items() if key != "name"})
    if not isinstance(value, str) or not (call := re.fullmatch(r"([^()]+?) ?\((.*)\)", short(value))):
        return _named(_NAMES(value), [], {})
    items = [item.strip() for item in re.split(";" if ";" in call[2] else ",", call[2]) if item.strip()]
    listed = [item for item in items if "=" not in item]
    keyed = {key.strip(): each for key, _, each in (item.partition("=") for item in items if "=" in item)}
    if call[1].startswith(_SCIPY):
        return _from_scipy(call[1].removeprefix(_SCIPY), listed, keyed)
    return _named(_NAMES(call[1]), listed, keyed)


def name_or_spread(value: Any) -> str | Spread:
    """Read a distribution as `spread` does, but leave a symmetric one as its name, which programs compare as text."""
    found = spread(value)
    return found if found.skewed else found.name


def symmetric(given: Spread, cp: float | None, cpk: float | None, mean_shift: float) -> Distribution:
    """A distribution that is not skewed, with its capability and its shift as a share of the half-width."""
    if not (cp or cpk or mean_shift):
        return _SYMMETRIC[given.name]
    process = Normal((1 - abs(mean_shift)) / (3 * cpk) if cpk else 1 / (3 * (cp or 1)), mean_shift)
    return Screened(process) if given.name == "screened" else process


def skewed(given: Spread, nominal: float, fixed: Zone | None, *, free: bool) -> Placed:
    """Places a skewed distribution, for a signed nominal whose tolerance is `fixed`, `free` to choose, or neither."""
    if given.frozen is None:
        assumed = [f"{given.name} is taken as {given}"] * given.defaulted
        zone, found = fixed or Zone(0, 0), _standard(given.name, given.parameters)
    else:
        zone, found, assumed = _placed_frozen(given.frozen, nominal, fixed, free=free)
    if found.cut_off > _GREATEST_CUT:
        raise InputError(
            f"distribution: {rate_text(found.cut_off)} of it lies beyond {FARTHEST_SIGMAS}σ, which is too long a tail "
            "to give true reject rates; use a lighter or a truncated one"
        )
    if found.cut_off > _TELLING_CUT:
        assumed.append(
            f"the tail is cut at {FARTHEST_SIGMAS}σ, so a reject rate may be short by {rate_text(found.cut_off)}"
        )
    return Placed(zone, found, tuple(assumed))


def shape_of(given: str | Spread) -> Distribution:
    """Return a distribution of this form, whatever its mean and σ."""
    return _SYMMETRIC[given] if isinstance(given, str) else skewed(given, 0, None, free=True).distribution


def measured(
    sizes: Floats, size: float, stated: Zone | None = None, *, screened: bool = False
) -> tuple[Zone, Distribution]:
    """Return the zone and distribution of a part of this nominal `size`. With none stated, the zone is its range."""
    from invtol.variation.measured import Measured  # it brings in SciPy

    if not np.ptp(sizes):
        raise InputError("needs at least two different samples; measure more parts")
    zone, drawn = stated or Zone(float(sizes.min()) - size, float(sizes.max()) - size), stated or Zone(0, 0)
    away = abs(sizes - np.median(sizes))
    usual = max(float(np.quantile(away, 0.75, method="lower")), drawn.width / 4, float(away[away > 0].min()))
    if len(sizes) >= _FEWEST_FOR_OUTLIERS and away.max() > _OUTLIER_SPREADS * usual:
        raise InputError(
            f"the sample {sizes[away.argmax()]:g} lies far from the rest; remove it if it is a slip or a summary"
        )
    if not zone.width:
        raise InputError("has samples but a tolerance of 0; give the true tolerance, or none")
    far = abs(sizes.mean() - size - drawn.centre) > _FAR_FACTOR * max(zone.width, sizes.std())
    if far or abs(sizes.mean()) < size / _FAR_FACTOR:
        raise InputError(
            f"the samples average {sizes.mean():g}, far from the nominal; give whole sizes, not deviations, "
            "and check their unit"
        )
    if screened and len(strays := outside(sizes, size, zone)):
        raise InputError(
            f"is screened, but the sample {strays[abs(strays - size - zone.centre).argmax()]:g} lies outside its "
            "tolerance; leave out distribution, or remove the samples that were sorted out"
        )
    return zone, Measured((sizes - size - zone.centre) / zone.half_width, screened=screened)


def outside(sizes: Floats, size: float, zone: Zone) -> Floats:
    """Return the sizes that lie outside a zone about a nominal `size`."""
    return sizes[abs(sizes - size - zone.centre) > (1 + _ON_THE_LIMIT) * zone.half_width]


def _named(name: str, listed: list[str], keyed: dict[str, Any]) -> Spread:
    known = _SKEWED.get(name, {})
    given = dict(zip(known, listed, strict=False)) | keyed
    if (listed or keyed) and (given.keys() != known.keys() or len(listed) + len(keyed) != len(known)):
        example = Spread(name, tuple(each.default for each in known.values()))
        raise InputError(f'{name} takes {" and ".join(known) or "no parameters"}; write it as in "{example}"')
    values = []
    for key, (default, least, most) in known.items():
        with located(key):
            values.append(fields.plain("any", least, most)(given.get(key, default)))
    return Spread(name, tuple(values), defaulted=bool(known) and not given)


def _from_scipy(name: str, listed: list[str], keyed: dict[str, str]) -> Spread:
    """Build a SciPy distribution from the name and parameters that an export writes."""
    from scipy import stats

    if not isinstance(family := getattr(stats, name, None), stats.rv_continuous):
        raise InputError(f"{quoted(name)} is not a continuous distribution in scipy.stats; check its name")
    try:
        return _frozen(family(*map(number, listed), **{key: number(each) for key, each in keyed.items()}))
    except TypeError:
        raise InputError(f"{name} takes {family.shapes or 'no shapes'}, then loc and scale; give those") from None


def _frozen(frozen: Any) -> Spread:
    from scipy import stats

    if not hasattr(frozen, "pdf"):
        raise InputError("is discrete, but a size varies continuously; give a continuous one, or draw samples from it")
    try:
        variance = float(frozen.var())
    except (TypeError, ValueError):
        raise InputError("is not one frozen distribution; give each parameter a number, as in stats.gamma(2)") from None
    if not 0 < variance < math.inf:
        raise InputError("has no finite variance above 0; check its parameters, or use a truncated one")
    family = getattr(frozen, "dist", frozen)
    from_scipy = type(getattr(stats, str(family.name), None)) is type(family)
    name = _SCIPY + family.name if from_scipy else type(family).__name__
    return Spread(name, tuple(map(float, getattr(frozen, "args", ()))), frozen)


@lru_cache(maxsize=256)
def _standard(name: str, parameters: tuple[float, ...]) -> Skewed:
    """Return a cached distribution. Parts that share one object have their tails computed together."""
    from scipy import stats

    if name == "beta":
        return Skewed(QuantileTable(stats.beta(*parameters)), 0, 1)
    if name == "lognormal":
        frozen = stats.lognorm(*parameters)
        return Skewed(QuantileTable(frozen), float(frozen.ppf(_OUTSIDE)), float(frozen.isf(_OUTSIDE)))
    frozen = stats.rayleigh() if name == "rayleigh" else stats.weibull_min(*parameters)
    return Skewed(QuantileTable(frozen), 0, float(frozen.isf(_OUTSIDE)))


def _natural_limits(frozen: Any) -> tuple[float, float]:
    """Return the 0.135 % and 99.865 % points. If the distribution ends near one of them, that end is used."""
    points = float(frozen.ppf(_OUTSIDE)), float(frozen.isf(_OUTSIDE))
    low, high = (
        float(bound) if abs(bound - point) <= _NEAR_BOUND * (points[1] - points[0]) else point
        for bound, point in zip(frozen.support(), points, strict=True)
    )
    return low, high


def _placed_frozen(frozen: Any, nominal: float, fixed: Zone | None, *, free: bool) -> tuple[Zone, Skewed, list[str]]:
    size, mean, (low, high) = abs(nominal), float(frozen.mean()), _natural_limits(frozen)
    sign = -1 if nominal < 0 and mean < 0 else 1
    natural = Zone(low, high).scaled(sign)
    zone = fixed or Zone(float(f"{natural.lower - size:.4g}"), float(f"{natural.upper - size:.4g}"))
    if fixed:
        near = abs(sign * mean - size - zone.centre) <= zone.half_width + zone.width
    else:
        near = zone.lower <= 0 <= zone.upper
    near = near or abs(sign * mean - size) <= _NEAR_NOMINAL * size
    if free or (fixed and not near):
        stretched = f"its values {show(low)} and {show(high)} lie on the zone's ends"
        why = (
            "the zone is yet to be chosen"
            if free
            else f"the distribution's mean of {show(mean)} is far from the nominal"
        )
        return (
            fixed or Zone(0, 0),
            Skewed(QuantileTable(frozen), low, high),
            [f"{why}, so only its form counts: {stretched}"],
        )
    if not near:
        raise InputError(
            f"distribution: its mean of {mean:g} is far from the nominal; give it in whole sizes, "
            "or add a tolerance for it to span"
        )
    if not zone.width:
        raise InputError("has a distribution of sizes but a tolerance of 0; give the true tolerance, or none")
    own = f"the distribution is taken in the part's own sizes, with mean {show(mean, 7)} and σ {show(frozen.std())}"
    own += "" if fixed else f", and its zone is from {show(low, 7)} to {show(high, 7)}"
    return zone, Skewed(QuantileTable(frozen), sign * (size + zone.lower), sign * (size + zone.upper)), [own]
