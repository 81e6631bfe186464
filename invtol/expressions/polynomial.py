"""A polynomial response surface, which stands in for a function that is too slow to call often."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg

from invtol.expressions.arrays import Floats
from invtol.expressions.functions import Function

MAX_DEGREE = 6
_POINTS_PER_TERM = 1.25
_MOST_TERMS = 300
_NEGLIGIBLE_ERROR = 1e-6  # of the values' range
_WORTHWHILE_GAIN = 0.7
_POINTS_AT_ONCE = 4096


class Polynomial(Function):
    """The least-squares polynomial of a `degree` through values at sizes, which are given one point to a column.

    `error` is the greatest of its leave-one-out errors: what it would miss each value by if fitted without it.
    """

    def __init__(self, names: Sequence[str], sizes: Floats, values: Floats, degree: int) -> None:
        self.names, self.degree = names, degree
        radius = np.ptp(sizes, axis=1) / 2
        self._centre, self._radius = sizes.min(axis=1) + radius, np.where(radius > 0, radius, 1)
        varying = np.flatnonzero(radius).tolist()
        terms = [term for power in range(degree + 1) for term in combinations_with_replacement(varying, power)]
        place = {term: index for index, term in enumerate(terms)}
        self._factors = [(place[term[:-1]], term[-1]) for term in terms[1:]]  # each term is an earlier one × a size
        left, singular, right = linalg.svd(self._basis(sizes).T, full_matrices=False)
        mean = float(values.mean())
        projected = (values - mean) @ left
        self._coefficients = projected / np.maximum(singular, 1e-12 * singular[0]) @ right
        self._coefficients[0] += mean
        leverages = (left**2).sum(axis=1)
        self.error = float((abs(values - mean - left @ projected) / np.maximum(1 - leverages, 1e-12)).max())
        self._derivatives = np.zeros((len(names), len(terms)))
        for term, coefficient in zip(terms, self._coefficients, strict=True):
            for at, part in enumerate(term):
                self._derivatives[part, place[term[:at] + term[at + 1 :]]] += coefficient / self._radius[part]

    @staticmethod
    def fitted(names: Sequence[str], sizes: Floats, values: Floats) -> Polynomial:
        """Fit the polynomial whose degree predicts best. A higher degree is chosen only if it is clearly better."""
        varying, best = np.count_nonzero(np.ptp(sizes, axis=1)), Polynomial(names, sizes, values, 1)
        for degree in range(2, MAX_DEGREE + 1):
            too_many = math.comb(int(varying) + degree, degree) > min(len(values) / _POINTS_PER_TERM, _MOST_TERMS)
            if too_many or best.error <= _NEGLIGIBLE_ERROR * np.ptp(values):
                break
            if (higher := Polynomial(names, sizes, values, degree)).error < _WORTHWHILE_GAIN * best.error:
                best = higher
        return best

    def __call__(self, x: Floats) -> Floats:
        return self._combined(self._coefficients, x)

    def gradient(self, x: Floats) -> Floats:
        return self._combined(self._derivatives, x)

    def slopes(self, x: Floats) -> Floats:
        return self.gradient(x)

    def _combined(self, weights: Floats, x: Floats) -> Floats:
        if x.ndim == 1:
            return (weights @ self._basis(x[:, None]))[..., 0]
        blocks = np.array_split(x, 1 + x.shape[1] // _POINTS_AT_ONCE, axis=1)
        return np.concatenate([weights @ self._basis(block) for block in blocks], axis=-1)

    def _basis(self, x: Floats) -> Floats:
        scaled = (x - self._centre[:, None]) / self._radius[:, None]
        basis = np.ones((1 + len(self._factors), x.shape[1]))
        for index, (earlier, part) in enumerate(self._factors, 1):
            np.multiply(basis[earlier], scaled[part], out=basis[index])
        return basis
