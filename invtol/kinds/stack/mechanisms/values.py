"""The formulas in loops, paths and equations, as steps of one expression, with lengths and angles told apart."""

from __future__ import annotations

import re
from collections.abc import Mapping

from invtol.errors import InputError, quoted
from invtol.expressions.expression import Expression
from invtol.expressions.functions import Formula
from invtol.kinds.stack.dimensional_analysis import Analysis, Measure
from invtol.kinds.stack.names import Meaning, Scope
from invtol.kinds.stack.quantities import output_of
from invtol.reading import units
from invtol.reading.formulas import AtNominal, WrittenQuantity, formula

_WRITES_RADIANS = re.compile(r"(?i)\bpi\b|\b(?:radians|a(?:rc)?(?:sin|cos|tan2?))\s*\(")


class Values:
    """Reads formulas into `built`, whose variables are the conditions and the other names that vary, as they stand.

    `own` has the names that the mechanism adds: its unknowns, and the ends of the paths read so far.
    """

    def __init__(self, scope: Scope, unknown_units: Mapping[str, str]) -> None:
        self._scope, self.built = scope, Expression()
        self.own = {name: scope.seen_as(self.built.variable(name), unit) for name, unit in unknown_units.items()}
        self.doubts: list[str] = []

    def length(self, text: str) -> int:
        """Adds a length in the study's unit, and returns its step."""
        node, measure = self._read(text)
        if measure is None and "angle" in self._plain_terms(text).values():
            raise InputError(f"{quoted(text)} is an angle, where a length belongs; check its unit")
        if measure is not None and measure.powers != units.LENGTH:
            raise InputError(f"{quoted(text)} does not give a length; check its units")
        return node if measure is None else self.built.scaled(1 / units.unit_of(self._scope.unit).scale, node)

    def angle(self, text: str) -> int:
        """Adds an angle in radians, and returns its step."""
        (node, measure), written = self._read(text), formula(text)
        if measure is not None and any(measure.powers):
            raise InputError(f"{quoted(text)} does not give an angle; check its units")
        last = written.expression.steps[written.output]
        if last.operation == "sum" and last.constant and not _WRITES_RADIANS.search(text):
            raise InputError(
                f'{abs(last.constant):g} needs a unit, as an angle; write it as in "{abs(last.constant):g} deg"'
            )
        for name, kind in self._plain_terms(text).items():
            if kind is None or (kind == "length" and "/" not in text):
                raise InputError(f'{name} is no angle; give its value a unit of angle, as in "30 deg"')
        return node

    def difference(self, left: str, right: str) -> int:
        """Adds one side of an equation less the other, and returns its step."""
        return self._read(f"({left}) - ({right})")[0]

    def _read(self, text: str) -> tuple[int, Measure | None]:
        """A formula's step. If it has more than lengths and angles, it is in SI units and comes with its measure."""
        written = formula(text)
        meanings = [self._meaning(name) for name in written.names]
        doubts = output_of(written, [each.kind for each in meanings], text).doubts
        if all(each.kind != "other" for each in meanings):
            self.doubts += doubts
            return self._grafted(written, [each.node for each in meanings]), None
        measures = [Measure.of(each.unit, reading=each.reading) for each in meanings]
        analysis = Analysis(written, measures, [each.unit for each in meanings])
        self.doubts += analysis.doubts
        return self._grafted(written, [each.in_si(self.built) for each in meanings]), analysis.result

    def _grafted(self, written: Formula, nodes: list[int]) -> int:
        return self.built.graft(written.expression, [written.output], nodes)[0]

    def _plain_terms(self, text: str) -> dict[str, units.Kind | None]:
        """The kind of each name that is a term of the formula on its own, or times a number."""
        written = formula(text)
        steps = written.expression.steps
        terms = steps[written.output].arguments if steps[written.output].operation == "sum" else [written.output]
        names = [written.names[int(steps[node].constant)] for node in terms if steps[node].operation == "var"]
        return {name: self._meaning(name).kind for name in names}

    def _meaning(self, name: str) -> Meaning:
        scope = self._scope
        if name in self.own:
            return self.own[name]
        if isinstance(name, AtNominal) and name.name in self.own:
            raise InputError(f"{name} is known only once the loops are solved; use it in a requirement")
        if isinstance(name, WrittenQuantity | AtNominal) or name in scope.constants or name in scope.conditions:
            return scope.resolve(name, self.built)
        # How a part enters a formula can depend on the requirement, so its name is resolved only there.
        return scope.resolve(name, Expression(), also=self.own)._replace(node=self.built.variable(name))
