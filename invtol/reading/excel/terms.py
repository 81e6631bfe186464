"""Expressions in a workbook's cells."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from invtol.reading.sheets.cells import Ref
from invtol.runtime import caps

_FUNCTIONS: dict[str, Callable[..., float]] = {
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "abs": abs,
    "min": lambda *numbers: min(numbers),
    "max": lambda *numbers: max(numbers),
    **{
        name: getattr(math, name)
        for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "atan2")
    },
}
_ANGLE_FACTORS = {" * 180 / pi": 180 / math.pi, " * pi / 180": math.pi / 180}
_SIMPLIFY = "simplify the formulas that lead to this cell"


@dataclass(frozen=True, eq=False)
class _Call:
    """A nonlinear function of terms. `depth` and `size` measure it as it would be written out."""

    function: str
    arguments: tuple[Term, ...]
    depth: int
    size: int


@dataclass(frozen=True)
class Term:
    """An offset plus a flat sum of `parts`, each a cell or a nonlinear function, with its factor.

    >>> a, b = Ref("", 1, 0), Ref("", 2, 0)
    >>> (2 * (variable(a) - variable(b) / 4) + 1).text({a: "bore", b: "pin"})
    '2 * bore - 0.5 * pin + 1'
    """

    offset: float
    parts: Mapping[Ref | _Call, float]

    @cached_property
    def variables(self) -> frozenset[Ref]:
        """The cells that it is written in."""
        inner = (each.variables for part in self.parts if isinstance(part, _Call) for each in part.arguments)
        return frozenset(part for part in self.parts if isinstance(part, Ref)).union(*inner)

    def linear(self) -> tuple[float, dict[Ref, float]] | None:
        """Returns the constant and each cell's coefficient, zeros too, or None if the term is not linear."""
        factors = {part: factor for part, factor in self.parts.items() if isinstance(part, Ref)}
        return (self.offset, factors) if len(factors) == len(self.parts) else None

    def value(self, values: Mapping[Ref, float]) -> float:
        """Works out the term from its cells' values. The result is nan where it is undefined."""
        result = self.offset
        for part, factor in self.parts.items():
            if isinstance(part, Ref):
                result += factor * values[part]
            else:
                result += factor * _computed(part.function, [each.value(values) for each in part.arguments])
        return result

    def substituted(self, by: Mapping[Ref, Term]) -> Term:
        """Returns the term with some of its cells replaced by other terms."""
        terms = [constant(self.offset)]
        for part, factor in self.parts.items():
            if isinstance(part, Ref):
                terms.append(by.get(part, variable(part)) * factor)
            else:
                terms.append(call(part.function, *(each.substituted(by) for each in part.arguments)) * factor)
        return total(terms)

    def text(self, names: Mapping[Ref, str]) -> str:
        """Writes the term as a study's formula, with the given name for each cell."""
        pieces = [(factor, _scaled(abs(factor), _written(part, names))) for part, factor in self.parts.items()]
        if self.offset or not pieces:
            pieces.append((self.offset, f"{abs(self.offset):.15g}"))
        text = "".join(f" {'-' if factor < 0 else '+'} {piece}" for factor, piece in pieces)
        return f"-{text[3:]}" if pieces[0][0] < 0 else text[3:]

    def __add__(self, other: Term | float) -> Term:
        return total([self, _term(other)])

    def __radd__(self, other: float) -> Term:
        return self + other

    def __neg__(self) -> Term:
        return self * -1.0

    def __sub__(self, other: Term | float) -> Term:
        return self + -other

    def __rsub__(self, other: float) -> Term:
        return -self + other

    def __mul__(self, other: Term | float) -> Term:
        if isinstance(other, Term):
            return call("*", self, other)
        return Term(self.offset * other, {part: factor * other + 0.0 for part, factor in self.parts.items()})

    def __rmul__(self, other: float) -> Term:
        return self * other

    def __truediv__(self, other: Term | float) -> Term:
        return call("/", self, _term(other))

    def __rtruediv__(self, other: float) -> Term:
        return call("/", constant(other), self)


def constant(number: float) -> Term:
    """Makes a term of a number."""
    return Term(float(number), {})


def variable(cell: Ref) -> Term:
    """Makes a term of a cell."""
    return Term(0.0, {cell: 1.0})


def total(terms: Iterable[Term]) -> Term:
    """Adds terms up, in a time that is linear in their length."""
    offset = 0.0
    parts: dict[Ref | _Call, float] = {}
    for term in terms:
        offset += term.offset
        shared = {part: parts[part] + term.parts[part] for part in parts.keys() & term.parts.keys()}
        parts.update(term.parts)
        parts.update(shared)
    return Term(offset, parts)


def call(function: str, *arguments: Term) -> Term:
    """Applies *, /, ^ or a function of a study's formulas, and folds what is constant."""
    first, last = arguments[0], arguments[-1]
    if not any(each.parts for each in arguments):
        return constant(_computed(function, [each.offset for each in arguments]))
    if function == "*" and not first.parts:
        return last * first.offset
    if function in ("*", "/") and not last.parts:
        return first * _computed(function, [1.0, last.offset])
    if (function == "^" and last == constant(1)) or (function in ("min", "max") and len(arguments) == 1):
        return first
    calls = [part for each in arguments for part in each.parts if isinstance(part, _Call)]
    depth = 1 + max((each.depth for each in calls), default=0)
    size = sum(len(each.parts) for each in arguments) + sum(each.size for each in calls)
    caps.at_most(depth, caps.FUNCTION_DEPTH, "functions of dimensions inside one another", _SIMPLIFY)
    caps.at_most(size, caps.FORMULA_TERMS, "terms in a formula once it is written out", _SIMPLIFY)
    return Term(0.0, {_Call(function, arguments, depth, size): 1.0})


def _term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else constant(value)


def _computed(function: str, numbers: list[float]) -> float:
    try:
        return math.nan if any(map(math.isnan, numbers)) else _FUNCTIONS[function](*numbers)
    except (ArithmeticError, ValueError):
        return math.nan


def _scaled(factor: float, text: str) -> str:
    """Writes a factor before a part, but a change between degrees and radians after it."""
    for suffix, angle in _ANGLE_FACTORS.items():
        rest = float(f"{factor / angle:.6g}")
        if factor and math.isclose(rest * angle, factor, rel_tol=1e-14):
            return _scaled(rest, text) + suffix
    return text if math.isclose(factor, 1, rel_tol=1e-14) else f"{factor:.15g} * {text}"


def _written(part: Ref | _Call, names: Mapping[Ref, str]) -> str:
    if isinstance(part, Ref):
        return names[part]
    if part.function.isidentifier():
        return f"{part.function}({', '.join(each.text(names) for each in part.arguments)})"
    left, right = (each.text(names) if _is_single(each) else f"({each.text(names)})" for each in part.arguments)
    return f"{left}^{right}" if part.function == "^" else f"{left} {part.function} {right}"


def _is_single(term: Term) -> bool:
    """Whether a term needs no brackets beside an operator."""
    if len(term.parts) != 1:
        return not term.parts and term.offset >= 0
    [(part, factor)] = term.parts.items()
    return not term.offset and factor == 1 and (isinstance(part, Ref) or part.function.isidentifier())
