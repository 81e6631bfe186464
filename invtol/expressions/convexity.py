"""Proves a formula convex by the rules of disciplined convex programming (Grant, Boyd and Ye, 2006)."""

from __future__ import annotations

from invtol.expressions.expression import Expression, Step


def is_convex(expression: Expression, output: int) -> bool:
    """Whether the composition rules prove a step convex. False means unproven, not that it is nonconvex."""
    straight, convex, squares = set[int](), set[int](), set[int]()

    def keeps_convex(step: Step) -> bool:
        arguments = set(step.arguments)
        match step.operation:
            case "sum":
                return all(node in (convex if factor > 0 else straight) for factor, node in _terms(step))
            case "max" | "exp":
                return arguments <= convex
            case "abs":
                return arguments <= straight
            case "pow":  # an even power, or the root of a sum of squares, which is a norm
                even = step.constant > 0 and not step.constant % 2
                return arguments <= straight if even else step.constant == 0.5 and arguments <= squares
        return False

    for node in expression.needed([output]):
        step = expression.steps[node]
        if step.operation == "var" or (step.operation == "sum" and set(step.arguments) <= straight):
            straight.add(node)
        if node in straight or keeps_convex(step):
            convex.add(node)
        square = step.operation == "pow" and step.constant == 2 and step.arguments[0] in straight
        added = step.operation == "sum" and step.constant >= 0 and all(f > 0 and n in squares for f, n in _terms(step))
        if square or added:
            squares.add(node)
    return output in convex


def _terms(step: Step) -> zip[tuple[float, int]]:
    return zip(step.factors, step.arguments, strict=True)
