"""The statistics of one measured feature."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class FeatureCapability:
    """One feature, in its file's own `unit`. A figure is None if the readings or the limits do not give it.

    `cp` and `cpk` come from `sigma_within`, and `pp` and `ppk` from `sigma_overall`. Each interval is at 95 %.
    `out_of_tolerance` is the share of the readings outside `min` and `max`, and `invalid` counts those left out.
    A feature that is not `normal` has `fitted_pp` and `fitted_ppk`, from the quantiles of its `fitted_distribution`.
    `findings` say in words why it is not `stable` or not `normal`, and what else limits the trust in its indices.
    """

    count: int
    mean: float
    unit: str | None = None
    min: float | None = None
    max: float | None = None
    invalid: int = 0
    out_of_tolerance: float | None = None
    sigma_overall: float | None = None
    sigma_within: float | None = None
    cp: float | None = None
    cp_interval: tuple[float, float] | None = None
    cpk: float | None = None
    cpk_interval: tuple[float, float] | None = None
    pp: float | None = None
    pp_interval: tuple[float, float] | None = None
    ppk: float | None = None
    ppk_interval: tuple[float, float] | None = None
    stable: bool | None = None
    normal: bool | None = None
    fitted_distribution: str | None = None
    fitted_pp: float | None = None
    fitted_ppk: float | None = None
    findings: Sequence[str] = field(default_factory=list)


def least_ppk(feature: FeatureCapability) -> float:
    """The lower of a feature's two Ppk, by which features are ranked. Without one, only a reject is bad news."""
    indices = [each for each in (feature.ppk, feature.fitted_ppk) if each is not None]
    return min(indices, default=-math.inf if feature.out_of_tolerance else math.inf)
