"""Parts that err together, and what rows can say of their variance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from invtol.analysis.parts import Part
from invtol.analysis.readings import Readings, correlations
from invtol.expressions.arrays import Floats
from invtol.variation.copula import square_root
from invtol.variation.correlation import Batch, Block, Correlation


def correlation_of(parts: Sequence[Part]) -> Correlation:
    """That of the batches in which two or more of these parts vary, and of the other parts' readings."""
    members: dict[tuple[str, float], list[int]] = defaultdict(list)
    for index, part in enumerate(parts):
        if part.batch and part.batch[1] and part.varies:
            members[part.batch].append(index)
    signs = np.sign([part.scale for part in parts]) if members else np.empty(0)
    batches = [Batch(np.array(own), signs[own], rho) for (_, rho), own in members.items() if len(own) > 1]
    return Correlation(batches, _measured_together(parts))


def _measured_together(parts: Sequence[Part]) -> list[Block]:
    """Copies of a part share its readings, but only the first was in the assemblies that were measured."""
    firsts: dict[Readings, int] = {}
    for index, part in enumerate(parts):
        if part.readings and part.readings.assemblies is not None:
            firsts.setdefault(part.readings, index)
    if len(firsts) < 2:
        return []
    of_sizes, of_scores = correlations(tuple(firsts))
    signs = np.sign([parts[index].scale for index in firsts.values()])
    facing = np.outer(signs, signs)
    independent = np.allclose(of_sizes, np.eye(len(firsts)))
    return (
        [] if independent else [Block(np.array([*firsts.values()]), facing * of_sizes, square_root(facing * of_scores))]
    )


def keep_in_proportion(parts: Sequence[Part], batch: Batch) -> bool:
    """Whether a batch's tolerances are all fixed, or all set by one decision."""
    members = [parts[index] for index in batch.members]
    return len({part.decision or (part.sized and part.adjustment) for part in members}) == 1


def independent_variances(correlation: Correlation, spreads: Floats) -> Floats:
    """For each part's slope × σ per half-width, the variance that it has whatever the other parts do."""
    return spreads**2 * correlation.own_shares(len(spreads))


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
