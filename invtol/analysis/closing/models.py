"""A requirement that may be closed in several ways, as a model, a cost and a list of cases for the optimiser."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from invtol.analysis.batches import variance_factors
from invtol.analysis.closing.chain import Chain, Limit, Procedure, Way, Window
from invtol.analysis.closing.fitting import Fitting
from invtol.analysis.closing.groups import Groups
from invtol.analysis.closing.kits import Kit
from invtol.analysis.closing.swing import Drift
from invtol.analysis.losses import Loss
from invtol.analysis.methods import Method
from invtol.analysis.parts import DecisionEffects
from invtol.analysis.stack_models import PlainStack, StackModel
from invtol.analysis.stack_rows import RangeRule, closed_rows
from invtol.analysis.stacks import Stack
from invtol.errors import DomainError
from invtol.expressions.arrays import Floats
from invtol.problem import caveats
from invtol.problem.constraints import Case, CasedModel
from invtol.problem.cost_terms import CostTerm, LinearisedCost
from invtol.problem.decisions import NO_CHOICE, Decision, Design, Option, Setting, Span, taking
from invtol.problem.models import Approximation, Relaxation, RowModel
from invtol.problem.outcomes import Bounds, Contribution, Outcome, RateCheck, keeps_rate
from invtol.problem.rows import Columns, Row
from invtol.runtime import deadline
from invtol.variation.distributions import normal_z

_STEP = 1e-3  # of a half-width, for slopes by differences
_RATES = (1e-13, 0.49)  # beyond these a rate says nothing of its slope
_MOST_LISTED = 20_000
_REMEMBERED = 32
_MOST_ROUNDS = 12
_SEARCHED_SETTLING = 1e-4  # of the window, which is as finely as the step of a statistical kit is found


@dataclass(frozen=True)
class Plan:
    """A way, or None for plain assembly; its number of sizes or groups; and the limits that it works to."""

    way: Way | None
    count: int
    limits: Window


class Closure(CasedModel):
    """The `decision` takes a `Plan`. `stack` is the linear chain at 20 °C, and `plain` the model of plain assembly."""

    by_spread = True

    def __init__(
        self,
        decision: str,
        stack: Stack,
        plain: StackModel,
        drift: Drift,
        loss: Loss | None,
        ways: Sequence[Way],
        limits: Window,
        *,
        plain_competes: bool,
    ) -> None:
        self.stack, self.plain, self.drift, self.loss = stack, plain, drift, loss
        self.method, self.method_name, self.permitted_rate = plain.method, plain.method_name, plain.permitted_rate
        self.ways, self._limits = ways, limits
        plans = [Plan(None, 0, limits)] * plain_competes
        plans += sorted(
            (Plan(way, count, limits) for way in ways for count in way.counts), key=lambda plan: plan.count or math.inf
        )
        self.decision = Decision(decision, tuple(map(_option, plans)))
        self.reads = [*plain.reads, decision]
        self._procedures: dict[Any, Procedure] = {}

    def only(self, way: Way | None, method: Method | None = None) -> Closure:
        """With just one of its ways; or, for None, with plain assembly alone, judged by a `method`."""
        plain = self.plain if method is None else self.plain.under(method)
        ways, loss = [way] if way else [], self.loss and replace(self.loss, model=plain)
        return Closure(
            self.decision.name, self.stack, plain, self.drift, loss, ways, self._limits, plain_competes=not way
        )

    def settled(self, columns: Columns) -> Closure:
        other = copy.copy(self)
        other.plain = self.plain.settled(columns)
        return other

    def chain(self, design: Design) -> Chain:
        """Return the chain at 20 °C under a design."""
        return Chain(self.stack, self.method, design, self.stack.assembly(design))

    def procedure(self, design: Design) -> Procedure | None:
        """What the shop does for a design; None for plain assembly."""
        deadline.check()
        plan: Plan = design[self.decision.name].value
        if plan.way is None:
            return None
        key = (id(plan.way), plan.count, plan.limits, *(design[name].value for name in self.plain.reads))
        if key not in self._procedures:
            self._procedures[key] = self.procedure_within(plan.way, self.chain(design), plan.count, plan.limits)
            if len(self._procedures) > _REMEMBERED:
                del self._procedures[next(iter(self._procedures))]
        return self._procedures[key]

    def procedure_within(self, way: Way, chain: Chain, count: int, limits: Window) -> Procedure:
        """Returns a way's procedure within what the conditions leave of some limits at that procedure's own sizes.

        The sizes and their growth depend on each other, but only weakly, so a few rounds settle both.
        """
        sets_growing_sizes = not isinstance(way, Groups) and self.drift.growths[way.parts[0]]
        window = limits if sets_growing_sizes else self.drift.swing(chain).narrowed(limits)
        for _ in range(_MOST_ROUNDS):
            deadline.check()
            procedure = way.procedure(chain, count, window)
            try:
                window = self.drift.swing(chain, procedure).narrowed(limits)
            except DomainError:  # it fails its verdict, which shows by how much
                break
            searched = chain.method.counts_rejects and isinstance(way, Kit)
            precision = _SEARCHED_SETTLING * (limits[1] - limits[0]) if searched else procedure.slack / 2
            if abs(np.subtract(window, procedure.window)).max() <= precision:
                break
        return procedure

    def swing_follows_design(self, way: Way) -> bool:
        """Returns whether any part grows whose size is set by this way or is chosen."""
        set_by_way = () if isinstance(way, Groups) else way.parts
        parts = enumerate(self.stack.parts)
        return any(self.drift.growths[at] for at, part in parts if part.adjustment or at in set_by_way)

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        if (procedure := self.procedure(design)) is None:
            return self.plain.evaluate(design, bounds, seed, detail=detail)
        return self.outcome(procedure, bounds, detail=detail)

    def outcome(self, procedure: Procedure, bounds: Bounds, *, detail: bool = False) -> Outcome:
        """The output after a procedure."""
        swing = self.drift.swing(procedure.chain, procedure)
        statistical, rate = procedure.chain.method.counts_rejects, self.method.reject_rate
        low, high = (
            procedure.after.ends(rate / 2) if statistical else (procedure.ranges().min(), procedure.ranges().max())
        )
        found = Outcome(
            float(low + swing.low),
            float(high + swing.high),
            round_off=procedure.slack,
            low_at=dict(swing.low_at),
            high_at=dict(swing.high_at),
        )
        if not procedure.proven:
            found = replace(found, proven=False, caveats=(caveats.SearchedKit(),))
        if not (detail or statistical or bounds.max_sigma is not None):
            return found
        after = procedure.after
        found = replace(
            found,
            mean=after.mean + self._nearest_swing(procedure),
            sigma=after.sigma,
            contributions=_contributions(procedure),
        )
        if bounds.min is None or bounds.max is None:
            return found
        below = after.below(bounds.min - swing.low - procedure.slack)
        above = after.above(bounds.max - swing.high + procedure.slack)
        found = replace(found, reject_rate=min(below + above, 1), reject_below=below, reject_above=above)
        if not statistical:
            return found
        met = keeps_rate(below + above, rate) and not procedure.impossible
        return replace(found, rate_check=RateCheck(met, -_rate_excess(below + above, rate, after.sigma)))

    def unseen_growth(self, design: Design) -> float:
        """The most that the output can gain from the growth of the parts' deviations from their nominals."""
        procedure = self.procedure(design)
        zones = [part.drawn(design)[1] for part in self.stack.parts]
        deviations = np.array([abs(zone.centre) + zone.half_width for zone in zones])
        if procedure and len(sizes := procedure.sizes_in_use):
            zone = procedure.way.zone_of(procedure.chain, float(sizes.max()))
            deviations[procedure.way.parts[0]] = abs(zone.centre) + zone.half_width
        return float(deviations * [abs(part.scale) for part in self.stack.parts] @ self.drift.growths)

    def running_cost(self, procedure: Procedure) -> float:
        """A procedure's own cost, and the quality loss after it."""
        if self.loss is None:
            return procedure.cost()
        mean = procedure.after.mean + self._nearest_swing(procedure)
        return procedure.cost() + self.loss.at(mean, procedure.after.sigma)

    def extra_cost(self, design: Design) -> float:
        """Return what a design's way of closing adds to the decisions' own costs."""
        try:
            procedure = self.procedure(design)
        except DomainError:  # it fails its verdict
            return 0.0
        return self.running_cost(procedure) if procedure else self.loss(design) if self.loss else 0.0

    def cases(self, bounds: Bounds, columns: Columns) -> Iterator[Case]:
        for option in columns.decisions[self.decision.name].options:
            plan: Plan = option.value
            if (limits := _limits_under(bounds, plan.limits)) != plan.limits:
                option = _option(plan := replace(plan, limits=limits))
            taken = {self.decision.name: option}
            if plan.way is None:
                yield Case(self.plain, taken, [self.loss] if self.loss else [])
                continue
            model, part = WayModel(self, option), self.stack.parts[plan.way.parts[0]]
            if part.adjustment and not isinstance(
                plan.way, Groups
            ):  # the way sets that part's sizes, and pays for them
                offered = columns.decisions[part.adjustment].alternatives[0]
                size = offered.low if isinstance(offered, Span) else offered.value
                taken[part.adjustment] = Option(NO_CHOICE, size, 0.0, reported=NO_CHOICE)
            yield Case(model, taken, [model] if plan.way.has_running_cost or self.loss else [])

    def _nearest_swing(self, procedure: Procedure) -> float:
        swing = self.drift.swing(procedure.chain, procedure)
        return swing.high if procedure.after.mean > sum(procedure.window) / 2 else swing.low


class ClosureCost(CostTerm):
    """What the way of closing adds, whichever way a design takes."""

    deferred = True

    def __init__(self, closure: Closure) -> None:
        self._closure = closure

    def __call__(self, design: Design) -> float:
        return self._closure.extra_cost(design)


class WayModel(RowModel, LinearisedCost):
    """A closure under one plan. Where its rows are not exact, it and its cost are linearised by differences."""

    by_spread = True

    def __init__(self, closure: Closure, option: Option) -> None:
        self._closure, self._option, self._stack = closure, option, closure.stack
        self.reads, self.method_name, self.permitted_rate = closure.reads, closure.method_name, closure.permitted_rate
        self._method, self._plain = closure.method, PlainStack(closure.stack, closure.method)

    def settled(self, columns: Columns) -> WayModel:
        other, decisions = copy.copy(self), columns.decisions.values()
        other.provable = (
            all(each.discrete for each in decisions)
            and math.prod(len(each.alternatives) for each in decisions) <= _MOST_LISTED
        )
        return other

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        return self._closure.evaluate(design, bounds, seed, detail=detail)

    def __call__(self, design: Design) -> float:
        return self._closure.extra_cost(design)

    def relax(self, columns: Columns, bounds: Bounds) -> Relaxation:
        plan, stack, effects = self._option.value, self._stack, self._plain.effects(columns)
        if bounds == Bounds():
            return Relaxation([], exact=True)
        tightest = self._closure.chain({name: _tightest(columns.decisions[name]) for name in self.reads})
        # Where the swing follows the design, the window is only known to be no wider than the limits.
        unsettled = self._closure.swing_follows_design(plan.way)
        try:
            window = plan.limits if unsettled else self._closure.drift.swing(tightest).narrowed(plan.limits)
        except DomainError:
            return Relaxation([effects.row(none := np.zeros(len(stack.parts)), none, none, -1.0)], exact=True)
        if tightest.method.counts_rejects and not isinstance(plan.way, Fitting):
            return Relaxation(self._coverage_rows(effects, tightest, plan, window), exact=False)
        if bounds.min is None and isinstance(plan.way, Groups):  # sorting does not centre the output in the limits
            width = plan.way.width_limit(plan.count, window)
            return Relaxation([_row(effects, tightest, plan.way, width)], exact=False)
        limits, exact = plan.way.limits(tightest, plan.count, window)
        if unsettled:
            limits, exact = [limit for limit in limits if not limit.sign], False
        rows = [_row(effects, tightest, plan.way, limit) for limit in limits]
        by_spread_of_rejects = self._method.counts_rejects and bounds.min is None
        return Relaxation(rows, exact and stack.diagonal and bounds.max_sigma is None and not by_spread_of_rejects)

    def linearise(
        self, columns: Columns, bounds: Bounds, design: Design, seed: int | None, memory: list[Any]
    ) -> Approximation:
        if not memory and isinstance(way := self._option.value.way, Kit) and way.stock:
            memory.append(True)  # sizes chosen for the tightest design would say nothing of the best
            return Approximation()
        return Approximation(self._linearised(columns, design, lambda procedure: self._excesses(procedure, bounds)))

    def cost_row(self, columns: Columns, design: Design) -> Row:
        return self._linearised(columns, design, lambda procedure: np.array([self._closure.running_cost(procedure)]))[0]

    def _excesses(self, procedure: Procedure, bounds: Bounds) -> Floats:
        """By how much each limit is passed. Each is smooth in the design, where their greatest would not be."""
        found, (low, high) = [], procedure.window
        if bounds.max_sigma is not None:
            found.append(procedure.after.sigma - bounds.max_sigma)
        if bounds.max_spread is not None:
            found.append(self._closure.outcome(procedure, Bounds()).spread - bounds.max_spread)
        if bounds.min is not None and procedure.chain.method.counts_rejects:
            found.append(_rate_excess(procedure.reject_rate(), self._method.reject_rate, (high - low) / 6))
        elif bounds.min is not None:
            found += ((procedure.ranges() - procedure.window) * [-1, 1]).ravel().tolist()
        return np.array(found)

    def _linearised(self, columns: Columns, design: Design, values: Callable[[Procedure], Floats]) -> list[Row]:
        """Rows that match values ≤ 0 in value and slope."""
        procedure, effects = self._closure.procedure(design), self._plain.effects(columns)
        assert procedure is not None
        here, assembly = values(procedure), procedure.chain.assembly
        slopes = np.zeros((2, len(here), len(self._stack.parts)))
        for which, moved in enumerate((effects.centre, effects.half)):
            for part in np.unique(effects.part[moved != 0]).tolist():
                step = _STEP * (assembly.half_widths[part] or assembly.half_widths.max())
                chain = procedure.chain.stepped(part, *step * np.eye(2)[which])
                slopes[which, :, part] = (values(procedure.again(chain)) - here) / step
        return [
            effects.matching(
                assembly.centres,
                assembly.half_widths,
                value,
                by_centre,
                by_half,
                curved=not self._method.covers_extremes,
            )
            for value, by_centre, by_half in zip(here.tolist(), *slopes, strict=True)
        ]

    def _coverage_rows(self, effects: DecisionEffects, tightest: Chain, plan: Plan, window: Window) -> list[Row]:
        """N sizes can catch no more of a normal chain than lies within N windows about its mean."""
        if not (isinstance(plan.way, Kit) and self._stack.normal) or plan.way.stock:
            return []
        covered, z = (
            Bounds(max_spread=plan.count * (window[1] - window[0]) / 2),
            normal_z(self._method.reject_rate / 2),
        )
        return closed_rows(self._stack, effects, covered, 0.0, tightest.assembly.slopes, RangeRule(0, z))


def _option(plan: Plan) -> Option:
    if plan.way is None:
        return Option("plain", plan, 0.0, reported="plain")
    label = {"kit": f"kit of {plan.count}", "groups": f"{plan.count} groups"}.get(plan.way.name, plan.way.name)
    return Option(label, plan, plan.way.overhead + plan.way.price * plan.count, reported=plan.way.name)


def _limits_under(bounds: Bounds, own: Window) -> Window:
    """Those that a way works to: the ones given, or a spread about the study's middle, or else the study's."""
    if bounds.min is not None and bounds.max is not None:
        return bounds.min, bounds.max
    middle, half = sum(own) / 2, bounds.max_spread
    return own if half is None else (middle - half, middle + half)


def _tightest(decision: Decision) -> Setting:
    settings = [taking(each) if isinstance(each, Option) else Setting(each, each.low) for each in decision.alternatives]
    return min(settings, key=lambda each: getattr(each.value, "half_width", each.value) if decision.tolerance else 0)


def _row(effects: DecisionEffects, chain: Chain, way: Way, limit: Limit) -> Row:
    stack, rest = chain.stack, chain.without(way.parts)
    slopes, (reach, sigmas) = chain.assembly.slopes * rest, chain.span_method.weights(chain.varying(rest))
    by_centre, by_half = limit.sign * slopes, limit.spans * reach * abs(slopes)
    by_half += limit.sign * slopes * stack.means * chain.method.linearises
    for part, (of_centre, of_half) in limit.others.items():
        by_centre[part], by_half[part] = (
            of_centre * chain.assembly.slopes[part],
            of_half * abs(chain.assembly.slopes[part]),
        )
    squared = (limit.spans * sigmas) ** 2 * variance_factors(stack.parts, stack.correlation, slopes * stack.sigmas)
    at_base = limit.sign * float(stack.function(np.zeros(len(slopes)))) + float(by_centre @ effects.base)
    return effects.row(by_centre, by_half, squared, limit.bound - at_base, 1e-14 * float(abs(chain.centres).sum()))


def _rate_excess(rate: float, permitted: float, sigma: float) -> float:
    """About how far the limits would have to move out for a rate to be the permitted one."""
    return sigma * (normal_z(permitted / 2) - normal_z(float(np.clip(rate / 2, *_RATES))))


def _contributions(procedure: Procedure) -> dict[str, Contribution]:
    """A part that the procedure leaves alone keeps its variance. The others share what is left, in proportion."""
    chain, total = procedure.chain, procedure.after.sigma**2
    variances, kept = chain.stack.first_order(chain.assembly).variances, procedure.untouched
    left = (total - variances[kept].sum()) / (variances[~kept].sum() or 1)
    shares = np.where(kept, variances, variances * left) / (total or 1)
    return {
        part.name: Contribution(chain.sensitivity(at), float(shares[at])) for at, part in enumerate(chain.stack.parts)
    }
