"""Gives parts that are not normal a correlation, by correlating their normal scores (a Gaussian copula)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import hermite_e, polynomial

from invtol.expressions.arrays import Floats
from invtol.variation.distributions import Distribution

_SCORES = np.linspace(-7, 7, 1401)
_TERMS = 24
_BISECTIONS = 40


def score_correlation(of_sizes: Floats, distributions: Sequence[Distribution]) -> Floats:
    """Return the correlation of the scores at which the parts' sizes have the correlation given.

    By Mehler's formula, that of two sizes is a power series in that of their scores.
    """
    norms = np.sqrt([float(math.factorial(degree)) for degree in range(1, _TERMS + 1)])
    weights = hermite_e.hermevander(_SCORES, _TERMS)[:, 1:] / norms * np.exp(-(_SCORES**2) / 2)[:, None]
    terms = np.array([(each.from_normal(_SCORES) - each.mean) @ weights for each in distributions])
    terms /= np.linalg.norm(terms, axis=1, keepdims=True)
    series = np.einsum("ik,jk->kij", terms, terms)
    low, high = -np.ones_like(of_sizes), np.ones_like(of_sizes)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_low = middle * polynomial.polyval(middle, series, tensor=False) < of_sizes
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return nearest_correlation(high)


def nearest_correlation(matrix: Floats) -> Floats:
    """Mend a matrix whose entries were found pair by pair, and so may not fit together."""
    values, vectors = np.linalg.eigh(matrix)
    mended = vectors * values.clip(min=0) @ vectors.T
    scales = np.sqrt(mended.diagonal())
    return mended / np.outer(scales, scales)


def square_root(matrix: Floats) -> Floats:
    """Return the symmetric square root of a correlation matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(values.clip(min=0)) @ vectors.T
