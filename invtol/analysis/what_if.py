"""The rejects that a stack would have if some of its parts were spread in another way."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from invtol.analysis.methods import Statistical
from invtol.analysis.repeated import growth
from invtol.analysis.routes import LEAST_YIELD, routes_of
from invtol.analysis.stack_models import StackModel
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds
from invtol.problem.rows import Columns
from invtol.runtime import deadline
from invtol.variation.assembly import Assembly
from invtol.variation.correlation import Correlation
from invtol.variation.distributions import Distribution, rescaled
from invtol.variation.propagation import Rejects, rejects, true_tails

_CENTRED = 1e-9  # of the half-width


class Alterations:
    """Takes a requirement's model under any method, and the design to alter. Rates are those of all its sets."""

    def __init__(self, model: StackModel, columns: Columns, design: Design, bounds: Bounds, seed: int) -> None:
        statistical = model.under(Statistical.like(model.method)).settled(columns)
        self.stack, self.assembly = statistical.stack_at(design), statistical.to_simulate(design)
        self._count, self._bounds, self.seed = model.count, bounds, seed
        self._routes = routes_of(design)
        self._round_off = self.stack.first_order(self.assembly).round_off

    def rejects(self, assembly: Assembly) -> Rejects:
        """Count the rejects of the assembly, or of an altered copy of it."""
        deadline.check()
        least = None if self._bounds.min is None else self._bounds.min - self._round_off
        most = None if self._bounds.max is None else self._bounds.max + self._round_off
        tails = true_tails(assembly, self.seed, (most is not None, least is not None))
        below, above, total, error = rejects(*tails, least, most)
        factor = growth(total, self._count)
        return Rejects(below and factor * below, above and factor * above, factor * total, factor * error)

    def cured(self, index: int) -> Iterator[tuple[str, Assembly | None]]:
        """Yield the assembly with one part centred, sorted and exact. It is None where that changes nothing."""
        from invtol.variation.inspection import kept, rejected_shares  # it brings in SciPy

        own = self.assembly.distributions[index]
        yield "centred", self._with({index: self._centred(index)}) if abs(own.mean) > _CENTRED else None
        if (outside := sum(rejected_shares(own, 0))) < 1 - LEAST_YIELD:
            yield "sorted", self._with({index: kept(own)}) if outside else None
        half_widths = self.assembly.half_widths.copy()
        half_widths[index] = 0
        yield "exact", replace(self.assembly, half_widths=half_widths)

    def as_drawn(self, distributions: Mapping[str, Distribution]) -> Assembly:
        """Return the assembly in which the parts named have these distributions, and nothing was measured together."""
        changes = {
            index: distributions[part.name] if part.scale > 0 else distributions[part.name].mirrored()
            for index, part in enumerate(self.stack.parts)
            if part.name in distributions
        }
        return replace(self._with(changes), correlation=Correlation(self.assembly.correlation.batches))

    def _centred(self, index: int) -> Distribution:
        """An inspected part's process is centred before its parts are sorted."""
        part, own = self.stack.parts[index], self.assembly.distributions[index]
        if part.decision not in self._routes:
            return rescaled(own, -own.mean, 1)
        centred = self._routes[part.decision].centred().distribution
        return centred if part.scale > 0 else centred.mirrored()

    def _with(self, changes: Mapping[int, Distribution]) -> Assembly:
        distributions = [changes.get(index, own) for index, own in enumerate(self.assembly.distributions)]
        return replace(self.assembly, distributions=distributions)
