"""Works out one feature's statistics, and says what limits the trust in them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from invtol.reading.measurements import Feature
from invtol.results.feature_capability import FeatureCapability
from invtol.variation import indices, shapes
from invtol.variation.stability import FEWEST_READINGS, instability

_FEWEST_DISTINCT = 5


def judged(feature: Feature) -> FeatureCapability:
    values, low, high = feature.values, feature.min, feature.max
    found = FeatureCapability(
        count=len(values), mean=float(values.mean()), unit=feature.unit, min=low, max=high, invalid=feature.invalid
    )
    if low is not None or high is not None:
        outside = (values < (-np.inf if low is None else low)) | (values > (np.inf if high is None else high))
        found = replace(found, out_of_tolerance=float(outside.mean()))
    if len(values) == 1:
        return found
    if feature.subgroups is not None and np.bincount(feature.subgroups).max() == 1:
        feature = replace(feature, subgroups=None)
        found = _noting(found, "No subgroup has two readings, so the σ within is from the moving range.")
    found = _with_indices(found, feature)
    if not found.sigma_overall:
        return _noting(found, "All readings are equal, so there are no indices; use a finer gauge.")
    if len(values) < FEWEST_READINGS:
        return found
    if (distinct := len(np.unique(values))) < _FEWEST_DISTINCT:
        found = _noting(found, f"The readings take only {distinct} values, so σ is rough; use a finer gauge.")
    return _with_shape(_with_stability(found, feature), feature)


def _noting(found: FeatureCapability, *sentences: str) -> FeatureCapability:
    return replace(found, findings=[*found.findings, *sentences])


def _with_indices(found: FeatureCapability, feature: Feature) -> FeatureCapability:
    within, overall = indices.within_sigma(feature.values, feature.subgroups), indices.overall_sigma(feature.values)
    figures: dict[str, Any] = {"sigma_within": within.value, "sigma_overall": overall.value}
    margins = [] if found.min is None else [found.mean - found.min]
    margins += [] if found.max is None else [found.max - found.mean]
    for key, sigma in (("cp", within), ("pp", overall)):
        if sigma.value and margins:
            figures[f"{key}k"], figures[f"{key}k_interval"] = indices.margin_index(min(margins), found.count, sigma)
        if sigma.value and found.min is not None and found.max is not None:
            figures[key], figures[f"{key}_interval"] = indices.spread_index(found.min, found.max, sigma)
    return replace(found, **figures)


def _with_stability(found: FeatureCapability, feature: Feature) -> FeatureCapability:
    if (sentence := instability(feature.values, feature.subgroups)) is None:
        return replace(found, stable=True)
    return _noting(replace(found, stable=False), sentence, "Until that is cured, no index foretells later parts.")


def _with_shape(found: FeatureCapability, feature: Feature) -> FeatureCapability:
    if (sentence := shapes.departure_from_normal(feature.values)) is None:
        return replace(found, normal=True)
    found = _noting(replace(found, normal=False), sentence)
    fit = shapes.best_fit(feature.values)
    if found.ppk is None or not fit.low < fit.median < fit.high:
        return found
    sides = [] if found.min is None else [(fit.median - found.min) / (fit.median - fit.low)]
    sides += [] if found.max is None else [(found.max - fit.median) / (fit.high - fit.median)]
    pp = None if found.min is None or found.max is None else (found.max - found.min) / (fit.high - fit.low)
    found = replace(found, fitted_distribution=fit.name, fitted_pp=pp, fitted_ppk=min(sides))
    figures = f"Ppk {min(sides):.2f}" if pp is None else f"Pp {pp:.2f} and Ppk {min(sides):.2f}"
    caveat = "" if fit.closely else ", but it fits poorly"
    return _noting(found, f"The intervals assume normal readings; a fitted {fit.name} gives {figures}{caveat}.")
