"""An expression in Excel's syntax."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from invtol.expressions.expression import Expression, Step

_LONGEST = 4000  # characters, well within Excel's 8,192
_DEEPEST = 60  # Excel nests 64 levels
_TEMPLATES = {
    "mul": "{0}*{1}",
    "max": "MAX({0},{1})",
    "atan2": "ATAN2({1},{0})",  # Excel takes x first
    "log": "LN({0})",
    "step": "IF({0}>=0,1,0)",
    **{name: f"{name.upper()}({{0}})" for name in ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "abs")},
}


def number(value: float) -> str:
    return f"{value + 0.0:.15G}"


def weighted_sum(terms: Iterable[tuple[float, str]], constant: float = 0.0) -> str:
    """Write a sum of factors times terms.

    >>> weighted_sum([(1, "A1"), (-0.5, "B1"), (0, "C1")], 2), weighted_sum([])
    ('A1-0.5*B1+2', '0')
    """
    pieces = [{1: term, -1: f"-{term}"}.get(factor, f"{number(factor)}*{term}") for factor, term in terms if factor]  # type: ignore[call-overload]
    if constant or not pieces:
        pieces.append(number(constant))
    return "+".join(pieces).replace("+-", "-")


def in_excel(expression: Expression, output: int, cells: Sequence[str]) -> str | None:
    """Write an output in terms of the variables' `cells`. Return None if no single Excel formula can hold it."""
    texts: dict[int, str] = {}
    depths: dict[int, int] = {}
    for node in expression.needed([output]):
        step = expression.steps[node]
        if step.routine:
            return None
        texts[node] = _step(step, [texts[each] for each in step.arguments], cells)
        depths[node] = 1 + max((depths[each] for each in step.arguments), default=0)
        if len(texts[node]) > _LONGEST or depths[node] > _DEEPEST:
            return None
    return texts[output]


def _step(step: Step, arguments: Sequence[str], cells: Sequence[str]) -> str:
    if step.operation == "var":
        return cells[int(step.constant)]
    if step.operation == "sum":
        return f"({weighted_sum(zip(step.factors, arguments, strict=True), step.constant)})"
    if step.operation == "pow":
        return f"POWER({arguments[0]},{number(step.constant)})"  # -x^2 would be (-x)² in Excel
    return _TEMPLATES[step.operation].format(*arguments)
