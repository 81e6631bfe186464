"""How a stack study becomes a problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from pydantic import ValidationError

from invtol.analysis.methods import METHODS
from invtol.analysis.stack_models import StackModel
from invtol.errors import Faults, InputError, located
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.sections import Costing
from invtol.kinds.stack import links
from invtol.kinds.stack.callouts import as_labelled, callout_of
from invtol.kinds.stack.choices import for_copies
from invtol.kinds.stack.conditions import posed_conditions
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.factory.notes import readings_notes
from invtol.kinds.stack.geometric.offsets import Offsets
from invtol.kinds.stack.geometric.zones import check_ties, posed_zone, tied_to
from invtol.kinds.stack.mechanisms.mechanism import Mechanism
from invtol.kinds.stack.names import Scope
from invtol.kinds.stack.requirements import PosedRequirement, posed_requirement
from invtol.kinds.stack.schema import Dimension, RequirementSection, StackStudy
from invtol.kinds.stack.thermal import DEFAULT_CONDITION, posed_expansions
from invtol.problem.constraints import CasedModel
from invtol.problem.decisions import Design
from invtol.problem.default_cost import DEFAULT_COST_NOTE, RULE_OF_THUMB
from invtol.problem.problem import Problem
from invtol.reading import units
from invtol.reading.formulas import AtNominal
from invtol.reporting.numbers import listed
from invtol.results.frontier_point import Drawing
from invtol.results.records import Chosen
from invtol.runtime import caps

_MOST_DOUBTS = 6


class StackBuilder(ProblemBuilder):
    """Takes a stack study. Its `problem` has each dimension's decisions and a constraint for each requirement."""

    assumptions = (
        "The parts are rigid. They vary independently, unless they are in one batch or were measured together.",
        "Unless a part says otherwise it is normal about its zone's centre, with the zone's half-width at 3σ.",
    )

    def __init__(self, study: StackStudy, prefix: str = "") -> None:
        super().__init__(study.kind, study.units, prefix)
        study.cost.check(study.dimensions)
        self.study, self._sections = study, study.requirements or {"gap": RequirementSection()}
        self.dimensions = self._posed_dimensions(study)
        self.scope = Scope(self.unit, self.dimensions, study.constants, prefix=prefix)
        if any(each.is_zone for each in study.dimensions.values()):
            check_ties(self.dimensions)
            self.scope = replace(self.scope, offsets=Offsets(self.dimensions))
        thermal = study.conditions or any(
            each.given.temperature or each.alpha is not None for each in self.dimensions.values()
        )
        thermal_notes = self._add_conditions() if thermal else []
        self.has_mechanism = bool(study.unknowns or study.loops or study.paths or study.equations)
        if self.has_mechanism:
            self.mechanism = Mechanism(study, self.scope)
            self.scope = replace(self.scope, derived=self.mechanism.derived, conditions=self.mechanism.conditions)
            self.notes += self.mechanism.notes
        posed = self._posed_requirements()
        decisions = [each for dimension in self.dimensions.values() for each in dimension.decisions]
        decisions += [each.constraint.model.decision for each in posed if isinstance(each.constraint.model, CasedModel)]
        self.problem = Problem(decisions, [each.constraint for each in posed])
        self.notes += [note for each in posed for note in each.notes] + thermal_notes
        felt = {condition.name for each in posed for condition in each.conditions}
        if idle := [name for name in self.scope.conditions if name not in felt]:
            self.notes.append(f"No requirement depends on {listed(idle)}, by its formula or by a part's material.")
        self._add_notes()

    def _add_conditions(self) -> list[str]:
        """Put the conditions and the parts' thermal growth in scope, and return the notes on that growth."""
        conditions = posed_conditions(self.study.conditions, self.unit)
        expansions, notes = posed_expansions(self.dimensions, conditions)
        if DEFAULT_CONDITION in self.study.constants and any(each.alpha for each in self.dimensions.values()):
            raise InputError(
                f"constants.{DEFAULT_CONDITION}: parts grow only with a condition; move it under [conditions]"
            )
        self.scope = replace(self.scope, conditions=conditions, expansions=expansions)
        return notes

    def _posed_requirements(self) -> list[PosedRequirement]:
        posed, faults = [], Faults()
        for name, section in self._sections.items():
            with faults.at(f"requirements.{name}"):
                posed.append(posed_requirement(name, section, self.scope))
        faults.raise_any()
        self._check_plan(posed)
        models = {each.constraint.name: each.constraint.model for each in posed}
        self.stacks = {name: model.stack for name, model in models.items() if isinstance(model, StackModel)}
        return self._with_closures(posed) if any(section.ways for section in self._sections.values()) else posed

    def _check_plan(self, posed: list[PosedRequirement]) -> None:
        """Refuse what the search for a plan cannot estimate, in a study that needs that search."""
        has_rows = all(
            each.constraint.model.has_rows for each in posed if isinstance(each.constraint.model, StackModel)
        )
        if has_rows and not any(section.failure_cost is not None for section in self._sections.values()):
            return
        has_choices = any(each.decisions for each in self.dimensions.values())
        for name, section in self._sections.items():
            if key := next(iter(section.ways), "fit" if section.fit and has_choices else None):
                raise InputError(
                    f"requirements.{name}.{key}: cannot be weighed against failure_cost, a process's sigma, an "
                    "inspection or a tolerance in % of an adjusted nominal; give this requirement a study of its own"
                )

    def _with_closures(self, posed: list[PosedRequirement]) -> list[PosedRequirement]:
        from invtol.kinds.stack.closing.problem import check_shared_parts, closed  # it brings in SciPy

        found, faults = [], Faults()
        for each, (name, section) in zip(posed, self._sections.items(), strict=True):
            try:
                found.append(closed(name, section, each, self.scope) if section.ways else each)
            except InputError as error:
                faults.found += [f"requirements.{name}.{fault}" for fault in error.faults]
        faults.raise_any()
        check_shared_parts(self._sections, self.stacks)
        return found

    def design_callouts(self, design: Design, choices: Mapping[str, Chosen]) -> dict[str, str]:
        drawn = as_labelled(design, choices)
        return {
            name: callout_of(each, drawn, choices, self.unit)
            for name, each in self.dimensions.items()
            if not each.given.is_play
        }

    def drawing(self, design: Design, choices: Mapping[str, Chosen]) -> Drawing:
        callouts = self.design_callouts(design, choices)
        if not self.problem.cased:
            return Drawing(callouts)
        from invtol.kinds.stack.closing.drawing import closed_drawing  # it brings in SciPy

        return closed_drawing(self.problem, self.dimensions, as_labelled(design, choices), design, callouts)

    def _posed_dimensions(self, study: StackStudy) -> dict[str, PosedDimension]:
        posed, faults, originals = dict[str, PosedDimension](), Faults(), links.originals(study.dimensions)
        for name, given in study.dimensions.items():
            try:
                if given.is_zone:
                    posed[name] = posed_zone(
                        name, given, study.dimensions, self.unit, study.cost, study.step, self.prefix
                    )
                elif name not in originals:
                    posed[name] = self._posed(name, given)
            except InputError as error:
                faults.found += [f"dimensions.{name}: {fault}" for fault in error.faults]
        faults.raise_any()
        for name, original in originals.items():
            given = links.as_copy(posed[original].given, study.dimensions[name])
            with located(f"dimensions.{name}"):
                measured = name in study.measurements and not (posed[original].decisions or given.is_zone)
                posed[name] = self._posed(name, given) if measured else posed[original].copied(name, given)
        for name, more in Counter(originals.values()).items():
            posed[name].decisions = [
                replace(each, alternatives=tuple(for_copies(one, 1 + more) for one in each.alternatives))
                for each in posed[name].decisions
            ]
        if study.batches:
            links.add_batches(study.batches, posed)
        return {name: posed[name] for name in study.dimensions}

    def _posed(self, name: str, given: Dimension) -> PosedDimension:
        study = self.study
        measured = study.measurements.get(name) if given.takes_readings else None
        if measured and given.samples and not given.same_as:
            raise InputError("has samples, and readings in measurements too; keep one of them")
        return PosedDimension(name, given, self.unit, study.cost, study.step, self.prefix, study.production, measured)

    @classmethod
    def partial_faults(cls, data: dict[str, Any]) -> list[str]:
        dimensions, unit, faults = data.get("dimensions"), data.get("units", "mm"), Faults()
        if isinstance(dimensions, dict) and isinstance(unit, str) and unit in units.COMMON["length"]:
            for name, each in islice(dimensions.items(), caps.DIMENSIONS):
                with suppress(ValidationError), faults.at(f"dimensions.{name}"):
                    if (given := Dimension.model_validate(each)).is_zone:
                        posed_zone(name, given, {}, unit, Costing.model_construct(), None)
                    elif not (given.same_as or given.has_routes):
                        PosedDimension(name, given, unit, Costing.model_construct())
        return faults.found

    def _add_notes(self) -> None:
        dimensions = self.dimensions.values()
        doubts = list(dict.fromkeys(note for each in dimensions for note in each.notes))
        self.notes += doubts[:_MOST_DOUBTS]
        if len(doubts) > _MOST_DOUBTS:
            self.notes.append(f"{len(doubts) - _MOST_DOUBTS} similar notes are not shown.")
        if defaults := [each.name for each in dimensions if each.default_cost]:
            self.default_priced = True
            self.has_prices = any(each.part.decision and not each.default_cost for each in dimensions)
            mixed = f"The {RULE_OF_THUMB} prices {listed(defaults)}; weight it to match your other prices."
            self.notes.append(mixed if self.has_prices else DEFAULT_COST_NOTE)
        if self.study.step and (unstepped := [each.name for each in dimensions if each.has_free_number]):
            self.notes.append(
                f"The study's step is for lengths; give {listed(unstepped)} a step of its own if need be."
            )
        used = {part.reported_as or part.name for stack in self.stacks.values() for part in stack.parts}
        if self.scope.offsets:
            used |= {tied for name in used for tied in tied_to(self.dimensions[name], self.dimensions)}
        if unused := [name for name in self.dimensions if name not in used]:
            self.notes.append(f"No requirement uses {listed(unused)}.")
        may_jam = self.has_mechanism and self.mechanism.may_jam
        if may_jam and not any(stack.function.may_jam for stack in self.stacks.values()):
            self.notes.append("No requirement uses an unknown, so parts that cannot close a loop would go unnoticed.")
        adjusted = [each.name for each in dimensions if each.part.adjustment]
        formulas = (each.formula for each in self._sections.values())
        if adjusted and any(isinstance(name, AtNominal) for each in formulas for name in getattr(each, "names", ())):
            self.notes.append(f"nominal() takes {listed(adjusted)} at the nominal as written, and not as chosen.")
        self.notes += readings_notes(self.study, self.dimensions)
        for name, section in self._sections.items():
            if section.formula is None and not section.fit and len(self.dimensions) > 1:
                self.notes.append(f"{name} is the sum of all the dimensions, each by its direction or sign.")
            method = METHODS[section.method_name]
            if section.reject_rate and not method.counts_rejects:
                self.notes.append(f"For {name}, reject_rate has no effect under the method {section.method_name}.")
            if section.count > 1 and method.linearises:
                self.notes.append(f"For {name}, count changes the reject rate, but not the range that RSS judges.")
            if section.formula is not None and any(
                self.dimensions[each.reported_as or each.name].given.direction != 1 for each in self.stacks[name].parts
            ):
                self.notes.append(
                    f"For {name}, the signs are the formula's own; "
                    "the dimensions' directions count only without a formula."
                )
