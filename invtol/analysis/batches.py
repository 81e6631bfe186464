"""Batches of parts that err together, and what rows can say of their variance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from invtol.analysis.parts import Part
from invtol.expressions.arrays import Floats
from invtol.variation.correlation import Batch, Correlation


def correlation_of(parts: Sequence[Part]) -> Correlation:
    """That of the batches in which two or more of these parts vary."""
    members: dict[tuple[str, float], list[int]] = defaultdict(list)
    for index, part in enumerate(parts):
        if part.batch and part.batch[1] and part.varies:
            members[part.batch].append(index)
    signs = np.sign([part.scale for part in parts]) if members else np.empty(0)
    return Correlation([Batch(np.array(own), signs[own], rho) for (_, rho), own in members.items() if len(own) > 1])


def keep_in_proportion(parts: Sequence[Part], batch: Batch) -> bool:
    """Whether a batch's tolerances are all fixed, or all set by one decision."""
    members = [parts[index] for index in batch.members]
    return len({part.decision or (part.sized and part.adjustment) for part in members}) == 1


def independent_variances(correlation: Correlation, spreads: Floats) -> Floats:
    """For each part's slope × σ per half-width, the variance that it has whatever the rest of its batch does."""
    variances = spreads**2
    for members, _, rho in correlation.batches:
        variances[members] *= 1 - rho
    return variances


def variance_factors(parts: Sequence[Part], correlation: Correlation, spreads: Floats) -> Floats:
    """Factors q such that Σ q × half-width² is the output's variance where all batches `keep_in_proportion`.

    For any other batch it is less than the variance, so that rows made from it still pass every good design.
    """
    factors = independent_variances(correlation, spreads)
    for batch in filter(lambda batch: keep_in_proportion(parts, batch), correlation.batches):
        widths = np.array([abs(parts[at].scale) * (parts[at].zone.half_width or 1) for at in batch.members])
        shared = batch.rho * float(batch.signs * spreads[batch.members] @ widths) ** 2
        factors[batch.members] += shared / float(widths @ widths)
    return factors
