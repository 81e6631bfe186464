"""The chance that a centred normal path is outside ±level at any of its stations.

A Markov path is followed by a recursion on the density of those still inside (Armitage, McPherson and Rowe, 1969).
Any other is sampled given that one station fails, and weighted back (Owen, Maximov and Chertkov, 2019). The path's
steps must not be negatively correlated; the rate then lies between the end's own and twice that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from invtol.runtime import deadline

_NEGLIGIBLE = 1e-7  # a station's rate, as a share of the end's
_SAME = 1e-10
_LARGEST_EXPONENT = 100
_TINY = 1e-150  # products of smaller numbers are subnormal, and slow
_NODES_PER_SIGMA, _LEAST_NODES, _MOST_NODES = 2, 24, 800
_SAMPLING_ERROR = 0.0025  # relative standard error
_BLOCK, _MOST_BLOCKS = 10_000, 300
_NODES_PER_PANEL = 12
_FARTHEST_Z = 38  # the density underflows beyond it
_STEP_SIGMAS = 10  # within so many of its own sigmas, a run goes from sure to pass to sure to fail
_LEAST_OWN_SHARE = 1e-12


class Rate(NamedTuple):
    """A rate and its standard error, which is 0 unless it was sampled."""

    value: float
    error: float = 0.0


def end_rate(sigma: float, level: float) -> float:
    """The chance that one centred normal value with this sigma is outside ±level."""
    return math.erfc(level / sigma / math.sqrt(2)) if sigma else 0.0


def any_end_rate(
    sigmas: Sequence[float], counts: Sequence[int], level: float, *, shared: Sequence[float] = ()
) -> float:
    """The chance that any of several centred normal values is outside ±level. There are `counts` of each sigma.

    `shared` gives the part of each sigma that comes from one error common to all. Given that error they are
    independent, so the chance is an integral over it.

    >>> round(any_end_rate([1.0], [2], 3), 5)
    0.00539
    """
    from scipy.special import ndtr

    if not any(shared):
        rates, weights = np.array([[end_rate(sigma, level) for sigma in sigmas]]), np.ones(1)
    else:
        common, whole = np.array(shared), np.array(sigmas)
        own = np.maximum(np.sqrt(np.maximum(whole**2 - common**2, 0)), _LEAST_OWN_SHARE * whole)
        steep = (level + np.outer(np.arange(-_STEP_SIGMAS, _STEP_SIGMAS + 1), own)) / common
        edges = np.union1d(np.arange(_FARTHEST_Z + 1), steep.clip(0, _FARTHEST_Z))
        nodes, widths = (np.outer(np.diff(edges), each) for each in _nodes(_NODES_PER_PANEL))
        z = (edges[:-1, None] + nodes).ravel()
        means, weights = np.outer(z, common), 2 * widths.ravel() * _density(z, 1)
        rates = np.minimum(ndtr((means - level) / own) + ndtr((-means - level) / own), 1)
    with np.errstate(divide="ignore"):  # a run may be sure to fail
        return min(float(weights @ -np.expm1((np.log1p(-rates) * counts).sum(axis=1))), 1.0)


def exact_rate(covariance: NDArray[np.float64], level: float) -> float | None:
    """The rate for the stations' covariance matrix, or None where the recursion does not apply."""
    from scipy.special import ndtr

    covariance = _live(covariance, level)
    variances, neighbours = covariance.diagonal(), covariance.diagonal(1)
    rate = end_rate(math.sqrt(variances[0]), level)
    if len(variances) == 1:
        return rate
    through_next = (neighbours / variances[1:])[:, None] * covariance[1:]
    if not np.allclose(np.triu(through_next, 1), np.triu(covariance[:-1], 1), rtol=_SAME, atol=0):
        return None  # the next station depends on more than the present one
    gains = neighbours / variances[:-1]
    steps = np.sqrt(np.maximum(variances[1:] - gains * neighbours, 0))
    finest = min(float((steps / gains).min()), math.sqrt(variances[0]))
    if _NODES_PER_SIGMA * level > _MOST_NODES * finest:
        return None
    nodes, weights = (level * each for each in _nodes(_LEAST_NODES + int(_NODES_PER_SIGMA * level / finest)))
    inside = 2 * weights * _density(nodes, math.sqrt(variances[0]))  # the path is symmetric, so follow its magnitude
    kernel = _Kernel(nodes)
    for gain, step in zip(gains.tolist(), steps.tolist(), strict=True):
        deadline.check()
        means = gain * nodes
        rate += float(inside @ (ndtr((means - level) / step) + ndtr((-means - level) / step)))
        inside = weights * kernel.advance(inside, gain, step)
    return min(rate, 1.0)


class _Kernel:
    """One step of the recursion on these nodes: x goes to |gain × x + a normal error with sigma `step`|."""

    def __init__(self, nodes: NDArray[np.float64]) -> None:
        self._nodes, self._sigma, self._walk = nodes, 0.0, np.empty(0)

    def advance(self, masses: NDArray[np.float64], gain: float, step: float) -> NDArray[np.float64]:
        """The density at the nodes after the step, from the masses there before it."""
        # Between two diagonal factors it is a plain random walk's step, which equally spaced stations share.
        sigma, tilt = step / math.sqrt(gain), (gain - 1) * self._nodes**2 / (2 * step**2)
        if gain * abs(tilt).max() > _LARGEST_EXPONENT:
            return self._matrix(gain, step) @ masses
        if not math.isclose(sigma, self._sigma, rel_tol=_SAME):
            self._sigma, self._walk = sigma, self._matrix(1, sigma)
        return sigma / step * np.exp(tilt) * (self._walk @ (np.exp(-gain * tilt) * masses))

    def _matrix(self, gain: float, step: float) -> NDArray[np.float64]:
        ends, means = self._nodes[:, None], gain * self._nodes
        matrix = _density(ends - means, step) + _density(ends + means, step)
        return np.where(matrix > _TINY, matrix, 0.0)


def any_rate(covariance: NDArray[np.float64], level: float, seed: int) -> Rate:
    """The rate for the stations' covariance matrix: exact where it can be, and else sampled from the seed."""
    exact = exact_rate(covariance, level)
    return _sampled(_live(covariance, level), level, seed) if exact is None else Rate(exact)


def _live(covariance: NDArray[np.float64], level: float) -> NDArray[np.float64]:
    """Without the stations that next to never fail, or that fail only when the end does."""
    sigmas = np.sqrt(covariance.diagonal())
    singles = np.array([end_rate(sigma, level) for sigma in sigmas.tolist()])
    kept = (singles > _NEGLIGIBLE * singles[-1]) & (covariance[-1] < (1 - _SAME) * sigmas * sigmas[-1])
    kept[-1] = True
    return covariance[np.ix_(kept, kept)]


def _sampled(covariance: NDArray[np.float64], level: float, seed: int) -> Rate:
    from scipy.special import ndtr, ndtri

    random, sigmas = np.random.default_rng(seed), np.sqrt(covariance.diagonal())
    values, vectors = np.linalg.eigh(covariance)
    root, tails = (vectors * np.sqrt(np.maximum(values, 0))).T, ndtr(-level / sigmas)
    regressions, rows = covariance / covariance.diagonal()[:, None], np.arange(_BLOCK)
    total = squares = 0.0
    for blocks in range(1, _MOST_BLOCKS + 1):
        deadline.check()
        failing = random.choice(len(tails), _BLOCK, p=tails / tails.sum())
        beyond = -sigmas[failing] * ndtri(tails[failing] * (1 - random.random(_BLOCK)))
        paths = random.standard_normal((_BLOCK, len(tails))) @ root
        paths += regressions[failing] * (beyond - paths[rows, failing])[:, None]
        shares = 1 / np.maximum((abs(paths) > level).sum(axis=1), 1)
        total, squares, count = total + float(shares.sum()), squares + float(shares @ shares), blocks * _BLOCK
        error = math.sqrt(max(squares / total**2 - 1 / count, 1 / count**2))
        if error <= _SAMPLING_ERROR:
            break
    end = 2 * float(tails[-1])
    rate = min(max(2 * float(tails.sum()) * total / count, end), 2 * end, 1.0)
    return Rate(rate, rate * error)


def _density(x: NDArray[np.float64], sigma: float) -> NDArray[np.float64]:
    return np.exp(-0.5 * (x / sigma) ** 2) / (sigma * math.sqrt(math.tau))


@lru_cache(maxsize=64)
def _nodes(count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Gauss-Legendre nodes and weights on 0 to 1."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2
