"""A stack whose parts' distributions follow the processes and the inspections that are chosen."""

from __future__ import annotations

from collections.abc import Callable

from invtol.analysis.methods import Method
from invtol.analysis.stack_models import StackModel, Wrapper
from invtol.analysis.stacks import Stack
from invtol.problem.decisions import Design
from invtol.problem.outcomes import Bounds, Outcome
from invtol.problem.rows import Columns
from invtol.variation.assembly import Assembly
from invtol.variation.sampling import Simulation

Pose = Callable[[Stack, Method], StackModel]


class ByRoute(Wrapper):
    """For each design, `pose` makes the model of the `whole` stack with its parts as they are then made."""

    def __init__(self, whole: Stack, method: Method, pose: Pose, columns: Columns | None = None) -> None:
        self._whole, self._pose, self._columns = whole, pose, columns
        super().__init__(self._posed(whole, method))
        if method.counts_rejects and any(part.routed and part.batch for part in whole.parts):
            self.sampled, self.costly, self.provable = True, True, False  # a batch of sorted parts is not normal

    def _around(self, inner: StackModel) -> StackModel:
        return ByRoute(self._whole, inner.method, self._pose, self._columns)

    def settled(self, columns: Columns) -> StackModel:
        return ByRoute(self._whole, self.method, self._pose, columns)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        return self._made(design).evaluate(design, bounds, seed, detail=detail)

    def stack_at(self, design: Design) -> Stack:
        return self._made(design).stack_at(design)

    def taken_at(self, design: Design) -> dict[str, float]:
        return self._made(design).taken_at(design)

    def to_simulate(self, design: Design) -> Assembly:
        return self._made(design).to_simulate(design)

    def simulate(self, design: Design, bounds: Bounds, samples: int, seed: int) -> Simulation:
        return self._made(design).simulate(design, bounds, samples, seed)

    def _made(self, design: Design) -> StackModel:
        whole = self._whole
        return self._posed(type(whole)(whole.function, [part.made(design) for part in whole.parts]), self.method)

    def _posed(self, stack: Stack, method: Method) -> StackModel:
        model = self._pose(stack, method)
        return model.settled(self._columns) if self._columns else model
