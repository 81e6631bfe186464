"""Fixes the conditions of a function, leaving a function of the parts alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from invtol.expressions.expression import Expression
from invtol.expressions.extremal import Extremal
from invtol.expressions.functions import Formula, Function, Linear


def held(function: Function, values: Sequence[float]) -> Function:
    """Fix the function's last variables at `values`. A formula that is then linear becomes a `Linear`."""
    count = len(function.names) - len(values)
    if isinstance(function, Linear):
        constant = function.constant + float(function.coefficients[count:] @ values)
        return Linear(function.names[:count], function.coefficients[:count], constant)
    if not isinstance(function, Formula):
        return Extremal(function, np.array(values)[:, None], 1)
    expression = Expression()
    inputs = [*map(expression.variable, function.names[:count]), *map(expression.number, values)]
    found = Formula(expression, expression.graft(function.expression, [function.output], inputs)[0]).simplest()
    return found if function.resolution is None else found.resolving(function.resolution[:count])


def with_values(formula: Formula, values: Mapping[int, float]) -> Function:
    """Substitute numbers for the variables at some indices. The formula still takes all its variables."""
    expression = Expression()
    inputs = [expression.variable(name) for name in formula.names]
    inputs = [expression.number(values[index]) if index in values else node for index, node in enumerate(inputs)]
    return Formula(expression, expression.graft(formula.expression, [formula.output], inputs)[0]).simplest()
