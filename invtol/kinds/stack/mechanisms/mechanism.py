"""A study's mechanism: each unknown, and each end of a path, as an expression in the study's other names."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invtol.errors import Faults, InputError, located
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.implicit.blocks import cut_out, split
from invtol.expressions.implicit.matrices import batched
from invtol.expressions.implicit.motion import Motion, Stuck
from invtol.expressions.implicit.routines import PROVIDED, Solution
from invtol.expressions.implicit.system import Unknown
from invtol.kinds.stack.mechanisms.keys import AXES
from invtol.kinds.stack.mechanisms.poses import axes_for, why_stuck, with_poses
from invtol.kinds.stack.mechanisms.tracing import Vector, traced
from invtol.kinds.stack.mechanisms.values import Values
from invtol.kinds.stack.names import Derived, Scope
from invtol.kinds.stack.schema import StackStudy
from invtol.reading import units
from invtol.reporting.numbers import amount, listed
from invtol.runtime import caps

_TYPICAL_LENGTH = 0.25  # of the longest one
_FAR_FROM_GUESS = math.pi / 4


class _Closure(NamedTuple):
    """A step that must be 0, and the loop or equation that it comes from."""

    node: int
    table: str
    name: str


class Mechanism:
    """Takes a study and its other names. `derived` has the names that it adds, and `notes` any doubts.

    `points` has those of each loop and path, under its dotted key, as steps of `built`. `conditions` are the study's,
    with the poses that the motion needs.
    """

    def __init__(self, study: StackStudy, scope: Scope) -> None:
        _check_counts(study)
        self._study, self._scope, self._solved = study, scope, dict[str, int]()
        self.conditions = dict(scope.conditions)
        self.units = {name: guess.unit or scope.unit for name, guess in study.unknowns.items()}
        self._values = values = Values(scope, self.units)
        self.built, self.points = values.built, dict[str, list[Vector]]()
        closures = self._read()
        self.notes = [f"In the loops and equations, {doubt}." for doubt in dict.fromkeys(values.doubts)]
        self._solve(closures)
        self._tie_together()
        self.points = {key: [tuple(self._known(each)) for each in points] for key, points in self.points.items()}
        self.derived = {
            name: Derived(self.built, each._replace(node=self._known([each.node])[0]), self.units.get(name, scope.unit))
            for name, each in values.own.items()
        }

    @property
    def may_jam(self) -> bool:
        """Whether some parts could fail to close it."""
        return any(self.built.steps[node].routine for node in self.built.needed(self._solved.values()))

    def _read(self) -> list[_Closure]:
        study, values, faults, closures = self._study, self._values, Faults(), []
        for name, route in study.paths.items():
            with located(key := f"paths.{name}"):
                self.points[key] = traced(route, values)
            for axis, node in zip(AXES, self.points[key][-1], strict=True):
                values.own[f"{name}.{axis}"] = self._scope.seen_as(node, self._scope.unit)
        for name, route in study.loops.items():
            with faults.at(key := f"loops.{name}"):
                self.points[key] = traced(route, values)
                # A loop that stays in a plane, or on a line, says nothing across it.
                ends = [node for node in self.points[key][-1] if self.built.constant_of(node) != 0]
                closures += [_Closure(node, "loops", name) for node in ends]
        for name, sides in study.equations.items():
            with faults.at(f"equations.{name}"):
                closures.append(_Closure(values.difference(*sides), "equations", name))
        faults.raise_any()
        return closures

    def _solve(self, closures: Sequence[_Closure]) -> None:
        unknowns = self._unknowns()
        held = [set(self.built.names_under([each.node])) for each in closures]
        _check_balance(closures, list(self.units), held)
        if not unknowns:
            return
        blocks, rest = split([[each.name in names for each in unknowns] for names in held])
        if rest.unknowns:
            raise InputError(
                f"{_keys([closures[each] for each in rest.equations])}: has too many equations for its unknowns, while "
                f"too few are left for {listed([unknowns[each].name for each in rest.unknowns])}; "
                "check which unknowns each one holds"
            )
        for block in blocks:
            own = [closures[each] for each in block.equations]
            with located(_keys(own)):
                self._solve_block(own, [unknowns[each] for each in block.unknowns])

    def _solve_block(self, closures: Sequence[_Closure], unknowns: Sequence[Unknown]) -> None:
        built, names = self.built, [each.name for each in unknowns]
        caps.at_most(len(names), caps.COUPLED_UNKNOWNS, "unknowns that fix one another", "work some out by a formula")
        system, inputs = cut_out(built, [each.node for each in closures], unknowns)
        inputs = self._known(inputs)
        if len(names) == 1 and (slope := system.expression.constant_of(system.by_unknown[0])):
            self._solved[names[0]] = built.number(0)  # it is only added in, so it is minus all the rest
            self._solved[names[0]] = built.scaled(-1 / slope, self._known([closures[0].node])[0])
            return
        nominal = Expression()
        outputs = self._scope.exact_steps(built, inputs, nominal)
        conditions, nodes = [self._scope.conditions[name] for name in nominal.names], nominal.needed(outputs)

        def inputs_at(poses: Floats) -> Floats:
            found = nominal.run(nodes, poses)
            return batched([np.zeros(poses.shape[1]), *(found[node] for node in outputs)])[0][1:]

        def angles_at(poses: Floats) -> Floats:
            guessed = [*(each.guess for each in unknowns), *inputs_at(poses)]
            angles = [*nominal.angles(nodes, poses), *system.expression.angles(system.nodes, guessed)]
            return batched([np.zeros(poses.shape[1]), *angles])[0]

        try:
            motion = Motion(system, axes_for(conditions, angles_at), inputs_at)
        except Stuck as stuck:
            raise InputError(why_stuck(stuck, conditions, names)) from None
        for name, axis in zip(nominal.names, motion.axes, strict=True):
            self.conditions[name] = with_poses(self.conditions[name], axis)
        solution = Solution(motion, listed(list(dict.fromkeys(f"{each.table[:-1]} {each.name}" for each in closures))))
        arguments = [*inputs, *map(built.variable, nominal.names)]
        for row, (each, value) in enumerate(zip(unknowns, motion.start.tolist(), strict=True)):
            self._solved[each.name] = built.result(solution, arguments, row)
            if each.angular and abs(value - each.guess) > _FAR_FROM_GUESS:
                found = amount(value / units.factor(self.units[each.name], "angle"), self.units[each.name])
                self.notes.append(f"{each.name} comes to {found}, far from its guess; check that you mean this branch.")

    def _tie_together(self) -> None:
        """An assembly that cannot close has no unknown at all, even one that another loop fixes."""
        built = self.built

        def solutions(nodes: Sequence[int]) -> dict[object, int]:
            return {routine: node for node in built.needed(nodes) if (routine := built.steps[node].routine)}

        every = solutions(list(self._solved.values()))
        for name, node in self._solved.items():
            own = solutions([node])
            if others := [each for routine, each in every.items() if routine not in own]:
                self._solved[name] = built.result(PROVIDED, [node, *others], 0)

    def _known(self, nodes: Sequence[int]) -> list[int]:
        """The steps, with each unknown that has been solved put in."""
        built, solved = self.built, self._solved
        return built.substituted(built, nodes, lambda name: solved[name] if name in solved else built.variable(name))

    def _unknowns(self) -> list[Unknown]:
        own, parts = self._values.own, [self._scope.dimensions.get(name) for name in self.built.names]
        guesses = {name: each.in_unit(own[name].unit, own[name].kind) for name, each in self._study.unknowns.items()}
        lengths = [abs(each.part.nominal * each.part.scale) for each in parts if each and each.kind == "length"]
        longest = max([0, *lengths, *(abs(guess) for name, guess in guesses.items() if own[name].kind == "length")])
        found = []
        for name, guess in guesses.items():
            angular, least = own[name].kind == "angle", _TYPICAL_LENGTH * longest * (own[name].kind == "length")
            found.append(Unknown(name, guess, 1.0 if angular else max(abs(guess), least) or 1.0, angular))
        return found


def _check_counts(study: StackStudy) -> None:
    for table in ("unknowns", "loops", "paths", "equations"):
        with located(table):
            caps.at_most(len(getattr(study, table)), caps.LOOPS, table, "split the mechanism into several studies")


def _check_balance(closures: Sequence[_Closure], unknowns: list[str], held: Sequence[set[str]]) -> None:
    if loose := [name for name in unknowns if not any(name in names for names in held)]:
        raise InputError(f"unknowns.{loose[0]}: is in no loop or equation; use it in one, or leave it out")
    if len(closures) != len(unknowns):
        many = len(closures) > len(unknowns)
        cure = (
            "add an unknown for each size or angle that the assembly settles for itself, make an open loop a path, "
            "or write a loop that lies in a plane along x and y alone"
            if many
            else "add a loop or an equation, or make an input of the mechanism a condition or a dimension"
        )
        given = f"{len(closures)} for {len(unknowns)} unknown{'s' * (len(unknowns) != 1)}"
        raise InputError(f"{_keys(closures)}: too {'many' if many else 'few'} equations, {given}; {cure}")


def _keys(closures: Sequence[_Closure]) -> str:
    return listed(list(dict.fromkeys(f"{each.table}.{each.name}" for each in closures)))
