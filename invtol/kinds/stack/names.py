"""What each name in a stack's formula stands for: an expression in the parts and conditions, with its unit.

A new kind of name needs a case in `Scope.resolve`, and nothing else.
"""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np

from invtol.analysis.conditions import Condition
from invtol.errors import InputError, quoted, suggestion
from invtol.expressions.arrays import Floats
from invtol.expressions.expression import Expression
from invtol.expressions.functions import Formula, Function, PythonFunction
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.geometric.offsets import AXES, WIDTH, Hidden, Offsets
from invtol.kinds.stack.geometric.zones import PosedZone
from invtol.kinds.stack.thermal import Expansion
from invtol.problem.decisions import Design
from invtol.reading import units
from invtol.reading.formulas import AtNominal, WrittenQuantity
from invtol.reading.quantities import Quantity
from invtol.reading.units import Kind


class Meaning(NamedTuple):
    """A name's value, as a step of an expression in the parts and conditions.

    Its `unit` is the study's for a length, rad for an angle, and otherwise its own. A `reading` is a temperature, as
    opposed to a difference of two.
    """

    node: int
    unit: str
    kind: Kind | None
    reading: bool = False

    def in_si(self, built: Expression) -> int:
        """Adds the value in SI units to its expression, and returns that step."""
        size = units.unit_of(self.unit)
        return built.sum([(size.scale, self.node)], size.zero)


class Derived(NamedTuple):
    """A name whose `meaning` is a step of an expression in other names, such as an unknown. It is `typed_in` a unit."""

    expression: Expression
    meaning: Meaning
    typed_in: str


@dataclass(frozen=True)
class Scope:
    """The names that a study's formulas may use. `expansions` has each dimension that has an α and a temperature."""

    unit: str
    dimensions: Mapping[str, PosedDimension]
    constants: Mapping[str, Quantity] = field(default_factory=dict)
    conditions: Mapping[str, Condition] = field(default_factory=dict)
    expansions: Mapping[str, Expansion] = field(default_factory=dict)
    derived: Mapping[str, Derived] = field(default_factory=dict)
    offsets: Offsets | None = None
    """What builds the geometric zones' offsets, if the study has any."""
    prefix: str = ""
    """What goes before each decision's name."""

    @property
    def hidden(self) -> dict[str, Hidden]:
        """The parts that stand for the zones that have been resolved so far."""
        return self.offsets.hidden if self.offsets else {}

    @property
    def inputs(self) -> Mapping[str, PosedDimension | Hidden]:
        """What each variable of a resolved name stands for, unless it is a condition."""
        return ChainMap[str, Any](self.hidden, cast(dict[str, Any], self.dimensions))

    @property
    def names(self) -> list[str]:
        """Every name."""
        return [*self.dimensions, *self.constants, *self.conditions, *self.derived]

    def resolve(self, name: str, built: Expression, also: Iterable[str] = ()) -> Meaning:
        """Adds a name's value to `built`, whose variables are parts and conditions, and returns its meaning.

        If it is unknown, the error may suggest one of the names in `also`.
        """
        if isinstance(name, AtNominal):
            return self._exact(name.name, built, None)
        if derived := self.derived.get(name):
            (node,) = self._steps(derived.expression, [derived.meaning.node], built, self.resolve)
            return derived.meaning._replace(node=node)
        if isinstance(name, WrittenQuantity):
            return self._constant(self._written(name), built)
        if isinstance(zone := self.dimensions.get(name), PosedZone):
            return self._zone(zone, None, built)
        if name in self.dimensions:
            return self._dimension(self.dimensions[name], built)
        if name in self.constants:
            return self._constant(self.constants[name], built)
        if name in self.conditions:
            reading = name == "temperature" or any(each.temperature == name for each in self.expansions.values())
            meaning = self._seen(built.variable(name), self.conditions[name].unit, built)
            return meaning._replace(reading=reading and units.unit_of(meaning.unit).powers == units.TEMPERATURE)
        stem, _, axis = name.rpartition(".")
        if axis in AXES and isinstance(zone := self.dimensions.get(stem), PosedZone):
            return self._zone(zone, axis, built)
        if axis == WIDTH and self.offsets and isinstance(zone := self.dimensions.get(stem), PosedZone):
            return Meaning(self.offsets.width(zone, built), self.unit, "length")
        raise InputError(f"{quoted(name)} is not a dimension; {suggestion(name, [*self.names, *also])}")

    def composed(self, outer: Formula, built: Expression, values: Sequence[int]) -> Function:
        """Substitute these steps of `built` for a formula's names, giving a function of the parts and conditions."""
        (output,) = built.graft(outer.expression, [outer.output], values)
        ordered, (output,) = self._ordered(built, [output])
        return Formula(ordered, output).simplest()

    def called(self, function: Callable[..., Any], built: Expression, values: Mapping[str, int]) -> Function:
        """Wrap a Python function as `composed` wraps a formula, with `values` as the steps for its parameters."""
        ordered, nodes = self._ordered(built, list(values.values()))
        if [*values] == ordered.names and all(ordered.steps[node].operation == "var" for node in nodes):
            return PythonFunction(function, ordered.names)
        call, unknown = _Call(function, ordered, dict(zip(values, nodes, strict=True))), _any_unknown(ordered, nodes)
        return _FunctionOfUnknowns(call, unknown) if unknown else PythonFunction(call, ordered.names)

    def exact_steps(
        self, source: Expression, nodes: Sequence[int], built: Expression, design: Design | None = None
    ) -> list[int]:
        """Adds steps of an expression in names to `built`, with each part at its nominal or a design's centre."""
        return self._steps(source, nodes, built, lambda name, _: self._exact(name, built, design))

    def seen_as(self, node: int, unit: str) -> Meaning:
        """Return the `Meaning` of a step that has the dimension of `unit`, and is in the unit that formulas use."""
        kind = units.stack_kind(unit)
        return Meaning(node, self._seen_unit(unit, kind), kind)

    def _steps(
        self, source: Expression, nodes: Sequence[int], built: Expression, meaning: Callable[[str, Expression], Meaning]
    ) -> list[int]:
        return built.substituted(
            source, nodes, lambda name: built.variable(name) if name in self.conditions else meaning(name, built).node
        )

    def _exact(self, name: str, built: Expression, design: Design | None) -> Meaning:
        if name in self.constants or name in self.conditions:
            return self.resolve(name, built)
        if derived := self.derived.get(name):
            (node,) = self.exact_steps(derived.expression, [derived.meaning.node], built, design)
            return derived.meaning._replace(node=node)
        if (dimension := self.dimensions.get(name)) is None:  # an offset, of which exact parts have none
            return self.resolve(name, Expression())._replace(node=built.number(0))
        node = built.number(dimension.exact_size(design))
        if expansion := self.expansions.get(name):
            node = built.product(node, expansion.growth(built, self.conditions))
        return Meaning(node, self._seen_unit(dimension.unit, dimension.kind), dimension.kind)

    def _ordered(self, built: Expression, outputs: Sequence[int]) -> tuple[Expression, list[int]]:
        ordered = Expression()
        for name in sorted(built.names, key=lambda name: name in self.conditions):
            ordered.variable(name)
        return ordered, ordered.graft(built, outputs, [ordered.variable(name) for name in built.names])

    def _dimension(self, dimension: PosedDimension, built: Expression) -> Meaning:
        node = built.variable(dimension.name)  # its part's scale has converted a length or an angle already
        if expansion := self.expansions.get(dimension.name):
            node = built.product(node, expansion.growth(built, self.conditions))
        return Meaning(node, self._seen_unit(dimension.unit, dimension.kind), dimension.kind)

    def _zone(self, zone: PosedZone, axis: str | None, built: Expression) -> Meaning:
        """Add the step for a zone's offset along `axis`. With no axis, it is the basic dimension plus the x offset."""
        assert self.offsets is not None
        node = self.offsets.offset(zone, axis or "x", built, self._growth)
        if axis is None:
            node = built.sum([(1, self.offsets.basic(zone, built)), (1, node)])
        node = built.product(node, self._growth(zone.name, built))
        return Meaning(node, self._seen_unit(zone.unit, zone.kind), zone.kind)

    def _growth(self, name: str, built: Expression) -> int:
        return self.expansions[name].growth(built, self.conditions) if name in self.expansions else built.number(1)

    def _constant(self, value: Quantity, built: Expression) -> Meaning:
        return self._seen(built.number(value.value), value.unit or "1", built)

    def _seen(self, node: int, unit: str, built: Expression) -> Meaning:
        kind = units.stack_kind(unit)
        seen = self._seen_unit(unit, kind)
        return Meaning(built.scaled(Quantity(1, unit).in_unit(seen, kind), node), seen, kind)

    def _seen_unit(self, unit: str, kind: Kind | None) -> str:
        return {"length": self.unit, "angle": "rad", None: "1"}.get(kind, unit)

    def _written(self, name: WrittenQuantity) -> Quantity:
        for word in re.findall(r"[^\W\d]+", name.quantity.unit or ""):
            if any(word in table for table in (self.dimensions, self.constants, self.conditions, self.derived)):
                raise InputError(
                    f"in {quoted(name)}, {word} could be the unit or your own {word}; "
                    f"for yours write ' * {word}' or ' / {word}', and for the unit name the quantity under [constants]"
                )
        return name.quantity


def _any_unknown(expression: Expression, nodes: Sequence[int]) -> Formula | None:
    return next((each for node in nodes if (each := Formula(expression, node)).may_jam), None)


class _FunctionOfUnknowns(PythonFunction):
    """A Python function of unknowns. It is undefined wherever they are, even if it returns a number for NaN."""

    may_jam = True

    def __init__(self, function: Callable[..., Any], unknown: Formula) -> None:
        super().__init__(function, unknown.names)
        self._unknown = unknown

    def __call__(self, x: Floats) -> Floats:
        return super().__call__(x) + 0 * self._unknown(x)

    def complaint(self, x: Floats) -> str:
        return super().complaint(x) if np.isfinite(self._unknown(x)) else self._unknown.complaint(x)


class _Call:
    """A Python function, called with its parameters worked out from the parts and conditions."""

    def __init__(self, function: Callable[..., Any], expression: Expression, parameters: Mapping[str, int]) -> None:
        self._function, self._expression, self._parameters = function, expression, parameters
        self._nodes = expression.needed(parameters.values())

    def __call__(self, /, **variables: Any) -> Any:
        found = self._expression.run(self._nodes, [variables[name] for name in self._expression.names])
        values = {name: found[node] for name, node in self._parameters.items()}
        return self._function(**{name: value if np.ndim(value) else float(value) for name, value in values.items()})
