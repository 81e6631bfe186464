"""A formula as a flat list of steps. It is evaluated in floating point, never by `eval`, and without recursion."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from invtol.errors import DomainError

OPERATIONS: dict[str, Callable[..., Any]] = {
    "mul": np.multiply,
    "max": np.maximum,
    "atan2": np.arctan2,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "abs": np.abs,
    "step": lambda x: np.heaviside(x, 1.0),
}
KINKS = ("abs", "max", "step")
_MOST_BRANCHES = 32


class Routine(ABC):
    """An operation with several results, which are worked out together. A step takes one of them, by its row."""

    smooth = True
    closes = ""
    """If its results are unknowns, the loops or equations that fix them, in words."""

    @abstractmethod
    def values(self, arguments: Sequence[Any]) -> Any:
        """Compute the results, one row each, with NaN where they do not exist."""

    @abstractmethod
    def bounds(self, arguments: Sequence[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
        """Compute an interval for each result, from an interval for each argument."""

    @abstractmethod
    def partials(self, built: Expression, arguments: Sequence[int], row: int) -> list[int]:
        """Adds the steps of one result's slope in each argument."""


class Step(NamedTuple):
    """An operation on earlier steps.

    A `sum` is constant + Σ factor × argument, so a plain number is a sum of nothing. A `pow` has its exponent as the
    constant, a `var` its index among the variables, and a `result` its row among those of its `routine`.
    """

    operation: str
    arguments: tuple[int, ...] = ()
    factors: tuple[float, ...] = ()
    constant: float = 0.0
    routine: Routine | None = None

    def apply(self, values: Sequence[Any]) -> Any:
        """Evaluate the step from its arguments' values. A routine's step gives all the routine's results."""
        if self.operation == "sum":
            total = self.constant
            for factor, value in zip(self.factors, values, strict=True):
                total = total + value if factor == 1 else total - value if factor == -1 else total + factor * value
            return total
        if self.operation == "pow":
            return np.power(values[0], self.constant)
        return self.routine.values(values) if self.routine else OPERATIONS[self.operation](*values)

    def complaint(self, values: Sequence[float]) -> str:
        """Explain why the step has no finite value."""
        if self.routine:
            return f"no solution of {self.routine.closes}" if self.routine.closes else "a dead point"
        if self.operation in ("asin", "acos"):
            return f"{self.operation} of {values[0]:.7g}, which is outside -1 to 1"
        if self.operation == "log":
            return f"log of {values[0]:.6g}, which is not positive"
        if self.operation == "pow" and values[0] == 0:
            return "division by zero"
        if self.operation == "pow" and values[0] < 0 and self.constant % 1:
            return (
                f"{'sqrt' if abs(self.constant) == 0.5 else 'a fractional power'} of {values[0]:.6g}, which is negative"
            )
        return "a value too large to compute"


class Expression:
    """Steps, each known by its index. Equal steps are shared, sums are merged and constants are folded."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.steps: list[Step] = []
        self._index: dict[Step, int] = {}
        self._variables: dict[str, int] = {}

    def copy(self) -> Expression:
        other = Expression()
        other.names, other.steps = [*self.names], [*self.steps]
        other._index, other._variables = {**self._index}, {**self._variables}
        return other

    def _add(self, step: Step) -> int:
        if step not in self._index:
            self._index[step] = len(self.steps)
            self.steps.append(step)
        return self._index[step]

    def variable(self, name: str) -> int:
        if name not in self._variables:
            self._variables[name] = self._add(Step("var", constant=len(self.names)))
            self.names.append(name)
        return self._variables[name]

    def number(self, value: float) -> int:
        return self.sum([], value)

    def constant_of(self, node: int) -> float | None:
        step = self.steps[node]
        return step.constant if step.operation == "sum" and not step.arguments else None

    def sum(self, terms: Iterable[tuple[float, int]], constant: float = 0.0) -> int:
        merged: dict[int, float] = {}
        for factor, node in terms:
            step = self.steps[node]
            if step.operation == "sum":
                constant += factor * step.constant
                for inner, argument in zip(step.factors, step.arguments, strict=True):
                    merged[argument] = merged.get(argument, 0.0) + factor * inner
            else:
                merged[node] = merged.get(node, 0.0) + factor
        if not all(map(math.isfinite, (constant, *merged.values()))):
            raise DomainError("a value too large to compute; check the formula's numbers")
        merged = {node: factor for node, factor in merged.items() if factor}
        if not constant and list(merged.values()) == [1]:
            return next(iter(merged))
        return self._add(Step("sum", tuple(merged), tuple(merged.values()), constant))

    def scaled(self, factor: float, node: int) -> int:
        return self.sum([(factor, node)])

    def product(self, left: int, right: int) -> int:
        for one, other in ((left, right), (right, left)):
            if (factor := self.constant_of(one)) is not None:
                return self.scaled(factor, other)
        return self.power(left, 2) if left == right else self.call("mul", left, right)

    def power(self, base: int, exponent: float) -> int:
        if exponent in (0, 1):
            return base if exponent else self.number(1)
        return self._folded(Step("pow", (base,), constant=float(exponent)))

    def call(self, operation: str, *arguments: int) -> int:
        return self._folded(Step(operation, arguments))

    def result(self, routine: Routine, arguments: Sequence[int], row: int) -> int:
        return self._folded(Step("result", tuple(arguments), constant=row, routine=routine))

    def copy_of(self, step: Step, arguments: Sequence[int]) -> int:
        """Adds another expression's step, with these arguments in place of its own."""
        if step.operation == "sum":
            return self.sum(zip(step.factors, arguments, strict=True), step.constant)
        if step.operation == "mul":
            return self.product(*arguments)
        return self._folded(step._replace(arguments=tuple(arguments)))

    def _folded(self, step: Step) -> int:
        values = [value for node in step.arguments if (value := self.constant_of(node)) is not None]
        if len(values) < len(step.arguments):
            return self._add(step)
        with np.errstate(all="ignore"):
            result = float(step.apply(values)[int(step.constant)] if step.routine else step.apply(values))
        if not math.isfinite(result):
            raise DomainError(f"{step.complaint(values)}; check the formula's numbers")
        return self.number(result)

    def graft(self, source: Expression, outputs: Sequence[int], variables: Sequence[int]) -> list[int]:
        """Adds another expression's outputs, with these steps in place of its variables."""
        copies: dict[int, int] = {}
        for node in source.needed(outputs):
            step = source.steps[node]
            if step.operation == "var":
                copies[node] = variables[int(step.constant)]
            else:
                copies[node] = self.copy_of(step, [copies[argument] for argument in step.arguments])
        return [copies[output] for output in outputs]

    def names_under(self, outputs: Iterable[int]) -> list[str]:
        """Find the variables that the outputs depend on."""
        steps = (self.steps[node] for node in self.needed(outputs))
        return [self.names[int(step.constant)] for step in steps if step.operation == "var"]

    def substituted(self, source: Expression, outputs: Sequence[int], value_of: Callable[[str], int]) -> list[int]:
        """Add another expression's outputs, as `graft` does, with `value_of` giving the step for each variable used."""
        found = {name: value_of(name) for name in source.names_under(outputs)}
        return self.graft(source, outputs, [found.get(name, -1) for name in source.names])

    def branches(self, node: int, depth: int = _MOST_BRANCHES) -> list[int]:
        """Split a step into steps whose maximum equals it, by expanding each added `max` and `abs` if they are few."""
        step, found = self.steps[node], [node]
        if depth and step.operation in ("max", "abs"):
            cases = step.arguments if step.operation == "max" else (*step.arguments, self.scaled(-1, *step.arguments))
            found = [branch for case in cases for branch in self.branches(case, depth - 1)]
        elif depth and step.operation == "sum":
            terms = zip(step.factors, step.arguments, strict=True)
            each = [self.branches(argument, depth - 1) if factor > 0 else [argument] for factor, argument in terms]
            if math.prod(map(len, each)) <= _MOST_BRANCHES:
                picks = itertools.product(*each)
                found = [self.sum(zip(step.factors, pick, strict=True), step.constant) for pick in picks]
        return found if len(found) <= _MOST_BRANCHES else [node]

    def degree(self, output: int, variable: int) -> float:
        """A step's degree as a polynomial in the variable of this index; infinite if it is no polynomial in it."""
        degrees: dict[int, float] = {}
        for node in self.needed([output]):
            step = self.steps[node]
            inner = [degrees[argument] for argument in step.arguments]
            if step.operation == "var":
                degrees[node] = step.constant == variable
            elif step.operation in ("sum", "mul") or not any(inner):
                degrees[node] = sum(inner) if step.operation == "mul" else max(inner, default=0)
            else:
                whole_power = step.operation == "pow" and step.constant > 0 and not step.constant % 1
                degrees[node] = inner[0] * step.constant if whole_power else math.inf
        return degrees[output]

    def needed(self, outputs: Iterable[int]) -> list[int]:
        """List the steps that the outputs depend on, in order."""
        wanted = set(outputs)
        for node in range(max(wanted, default=-1), -1, -1):
            if node in wanted:
                wanted.update(self.steps[node].arguments)
        return sorted(wanted)

    def run(
        self, nodes: Sequence[int], variables: Any, apply: Callable[[Step, Any], Any] = Step.apply
    ) -> dict[int, Any]:
        """Evaluate the `needed` steps. A step outside its domain gives NaN or infinity."""
        values: dict[int, Any] = {}
        results: dict[Any, Any] = {}
        with np.errstate(all="ignore"):
            for node in nodes:
                step = self.steps[node]
                if step.operation == "var":
                    values[node] = variables[int(step.constant)]
                elif step.routine:
                    if (call := (step.routine, step.arguments)) not in results:
                        results[call] = apply(step, [values[argument] for argument in step.arguments])
                    values[node] = results[call][int(step.constant)]
                else:
                    values[node] = apply(step, [values[argument] for argument in step.arguments])
        return values

    def angles(self, nodes: Sequence[int], variables: Any) -> list[Any]:
        """Evaluate the arguments of the sines and cosines among the `needed` steps."""
        values, steps = self.run(nodes, variables), (self.steps[node] for node in nodes)
        return [values[step.arguments[0]] for step in steps if step.operation in ("sin", "cos")]

    def gradient(self, output: int) -> list[int]:
        """Adds the steps of the output's derivative in each variable, by reverse accumulation."""
        pending: dict[int, list[tuple[float, int]]] = {output: [(1.0, self.number(1))]}
        slopes = [self.number(0)] * len(self.names)
        for node in reversed(self.needed([output])):
            step, seed = self.steps[node], self.sum(pending.pop(node, []))
            if step.operation == "var":
                slopes[int(step.constant)] = seed
            elif step.operation == "sum":
                for factor, argument in zip(step.factors, step.arguments, strict=True):
                    pending.setdefault(argument, []).append((factor, seed))
            else:
                for argument, partial in zip(step.arguments, self._partials(node), strict=True):
                    pending.setdefault(argument, []).append((1.0, self.product(seed, partial)))
        return slopes

    def _partials(self, node: int) -> list[int]:
        step = self.steps[node]
        if step.routine:
            return step.routine.partials(self, step.arguments, int(step.constant))
        x, y = step.arguments[0], step.arguments[-1]
        match step.operation:
            case "mul":
                return [y, x]
            case "pow":
                return [self.scaled(step.constant, self.power(x, step.constant - 1))]
            case "max":
                first = self.call("step", self.sum([(1, x), (-1, y)]))
                return [first, self.sum([(-1, first)], 1)]
            case "atan2":
                inverse = self.power(self.sum([(1, self.power(x, 2)), (1, self.power(y, 2))]), -1)
                return [self.product(y, inverse), self.scaled(-1, self.product(x, inverse))]
            case "exp":
                return [node]
            case "log":
                return [self.power(x, -1)]
            case "sin":
                return [self.call("cos", x)]
            case "cos":
                return [self.scaled(-1, self.call("sin", x))]
            case "tan":
                return [self.sum([(1, self.power(node, 2))], 1)]
            case "asin" | "acos":
                root = self.power(self.sum([(-1, self.power(x, 2))], 1), -0.5)
                return [self.scaled(1 if step.operation == "asin" else -1, root)]
            case "atan":
                return [self.power(self.sum([(1, self.power(x, 2))], 1), -1)]
            case "abs":
                return [self.sum([(2, self.call("step", x))], -1)]
        return [self.number(0)]
