"""The body of an output's distribution by sampling: plain simulation, and quasi-random moments."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from invtol.errors import DomainError, NoClosure
from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Linear
from invtol.runtime import deadline
from invtol.variation.assembly import Assembly

_REPLICATES = 8
_HURRIED_HALVINGS = 2
_FEWEST_CLOSING = 0.1
_STUDENT_95 = 2.365  # for 7 degrees of freedom


@dataclass(frozen=True)
class Simulation:
    """The results of a Monte Carlo run. `undefined` is the share of assemblies for which the formula had no value."""

    samples: int
    mean: float
    sigma: float
    low: float
    high: float
    reject_below: float
    reject_above: float
    undefined: float
    bin_edges: tuple[float, ...]
    counts: tuple[int, ...]
    reject_both: float = 0.0
    """The share that breaks both limits, at different values of the conditions."""

    @property
    def reject_rate(self) -> float:
        return self.reject_below + self.reject_above - self.reject_both + self.undefined


def simulate(assembly: Assembly, samples: int, seed: int, least: float | None, most: float | None) -> Simulation:
    """Run Monte Carlo in blocks, so that memory does not grow with the number of samples."""
    random = np.random.Generator(np.random.SFC64(seed))
    block = (
        2**15 if isinstance(assembly.function, Linear) else max(2**7, min(2**15, 2**21 // len(assembly.distributions)))
    )
    origin, low, high = assembly.centre_value, math.inf, -math.inf
    total = squares = 0.0
    valid = below = above = both = 0
    counts, span = np.zeros(60, dtype=np.int64), None
    for done in range(0, samples, block):
        deadline.check()
        outputs = _draw(assembly, random, min(block, samples - done))
        values, highs, lows = (each[np.isfinite(sum(outputs))] for each in outputs)
        if not len(values):
            continue
        offsets = values - origin
        valid, total, squares = valid + len(values), total + offsets.sum(), squares + (offsets * offsets).sum()
        low, high = min(low, float(lows.min())), max(high, float(highs.max()))
        below += 0 if least is None else int(np.count_nonzero(lows < least))
        above += 0 if most is None else int(np.count_nonzero(highs > most))
        both += 0 if least is None or most is None else int(np.count_nonzero((lows < least) & (highs > most)))
        pad = (high - low) / 8 + 1e-9 * max(abs(low), 1e-3)
        span = span or (low - pad, high + pad)
        counts += np.histogram(values, len(counts), span)[0]
    if span is None:
        raise DomainError("the formula has no value for any sampled assembly; check the formula and the sizes")
    return Simulation(
        samples=samples,
        mean=origin + total / valid,
        sigma=math.sqrt(max(squares - total**2 / valid, 0) / max(valid - 1, 1)),
        low=low,
        high=high,
        reject_below=below / samples,
        reject_above=above / samples,
        undefined=1 - valid / samples,
        bin_edges=tuple(np.linspace(*span, len(counts) + 1).tolist()),
        counts=tuple(counts.tolist()),
        reject_both=both / samples,
    )


def _draw(assembly: Assembly, random: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
    """Draw random assemblies. Return their outputs, and each one's greatest and least output over the conditions."""
    if isinstance(assembly.function, Linear) and not (assembly.correlation or assembly.sides):
        values = np.full(count, assembly.centre_value)
        for distribution, weight in zip(assembly.distributions, assembly.slopes * assembly.half_widths, strict=True):
            values += weight * distribution.sample(random, count)
        return values, values, values
    if assembly.correlation:
        sizes = assembly.sizes(assembly.draws(random.standard_normal((len(assembly.centres), count))))
    else:
        sizes = assembly.sizes(np.array([each.sample(random, count) for each in assembly.distributions]))
    values = assembly.function(sizes)
    return (
        (values, values, values)
        if assembly.sides is None
        else (values, assembly.sides[0](sizes), assembly.sides[1](sizes))
    )


@lru_cache(maxsize=2)
def _scores(parts: int, power: int, seed: int) -> Floats:
    """Standard normal scores from independently scrambled Sobol' sets, side by side."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    random = np.random.default_rng(seed)
    if parts > qmc.Sobol.MAXDIM:
        return random.standard_normal((parts, _REPLICATES * 2**power))
    sets = [qmc.Sobol(parts, rng=random).random_base2(power).T for _ in range(_REPLICATES)]
    return ndtri(np.hstack(sets) + 2.0**-31)


class Moments:
    """Mean and sigma from a quasi-random sample. `sigma_error` is half of a 95 % interval, from its replicates."""

    def __init__(self, assembly: Assembly, seed: int, power: int = 14) -> None:
        parts = len(assembly.distributions)
        power = max(6, min(power, int(math.log2(2**20 / parts))) - _HURRIED_HALVINGS * assembly.hurried)
        self._assembly, self._draws = assembly, assembly.draws(_scores(parts, power, seed))
        values = assembly.function(assembly.sizes(self._draws))
        self._valid = np.isfinite(values)
        if self._valid.mean() < 0.9:
            try:
                complaint = assembly.function.complaint(assembly.sizes(self._draws)[:, self._valid.argmin()])
                raise DomainError(
                    f"{1 - self._valid.mean():.0%} of assemblies meet {complaint}; check the formula and sizes"
                )
            except NoClosure:  # such assemblies are rejects, as long as enough are left to give a σ
                if self._valid.mean() < _FEWEST_CLOSING:
                    raise
        self.values = values[self._valid]
        self.mean, self.sigma = float(self.values.mean()), float(self.values.std())
        replicates = [float(each.std()) for each in np.array_split(self.values, _REPLICATES)]
        self.sigma_error = _STUDENT_95 * float(np.std(replicates, ddof=1)) / math.sqrt(_REPLICATES)
        self.undefined = 1 - float(self._valid.mean())

    def sigma_slopes(self) -> tuple[Floats, Floats]:
        """The slope of sigma in each part's centre and half-width."""
        draws = self._draws[:, self._valid]
        pull = np.nan_to_num(self._assembly.function.gradient(self._assembly.sizes(draws)), posinf=0, neginf=0)
        pull *= (self.values - self.mean) / (self.sigma or 1)
        return pull.mean(axis=1), (pull * draws).mean(axis=1)
