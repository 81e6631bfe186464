"""Elementary functions that take a number, a NumPy array or a Pyomo expression, so that one formula serves all."""

from __future__ import annotations

import math
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from invtol.errors import InputError

_NUMBER, _FLAG = (float, int), (bool, np.bool_)
_LARGEST_LOG = 300
_ROOT_TOLERANCE = 1e-15  # as a share of the bracket


def symbolic(value: object) -> bool:
    """Whether a value is a Pyomo variable, parameter or expression. It does not import Pyomo."""
    return hasattr(value, "is_expression_type")


def numbers_only(reason: str, *values: object) -> None:
    """Refuse Pyomo values where there is no closed form."""
    for value in values:
        if not isinstance(value, _NUMBER) and symbolic(value):
            raise InputError(f"{reason}, so it has no Pyomo expression; give numbers, or use scipy.optimize")


def _elementary(name: str) -> Callable[[float], float]:
    for_number, for_array = getattr(math, name), getattr(np, name)

    def function(x: float) -> float:
        if isinstance(x, _NUMBER):
            return for_number(x)
        return getattr(import_module("pyomo.core.expr"), name)(x) if symbolic(x) else for_array(x)

    return function


sin, cos, tan, asin, sqrt = map(_elementary, ("sin", "cos", "tan", "asin", "sqrt"))


def hypot(x: float, y: float) -> float:
    if isinstance(x, _NUMBER) and isinstance(y, _NUMBER):
        return math.hypot(x, y)
    return sqrt(x**2 + y**2)  # several times as fast as np.hypot


def atan2(y: float, x: float) -> float:
    return math.atan2(y, x) if isinstance(x, _NUMBER) and isinstance(y, _NUMBER) else np.atan2(y, x)


def isnan(x: float) -> bool:
    return math.isnan(x) if isinstance(x, _NUMBER) else np.isnan(x)


def maximum(x: float, y: float) -> float:
    return max(x, y) if isinstance(x, _NUMBER) and isinstance(y, _NUMBER) else np.maximum(x, y)


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    if isinstance(condition, _FLAG):
        return if_true if condition else if_false
    return np.where(condition, if_true, if_false)


def positive_power(base: float, exponent: float) -> float:
    """A power that is 0 for a negative base. It stops at e^300, since a steep law can pass the largest float."""
    if isinstance(base, _NUMBER) and isinstance(exponent, _NUMBER):
        return 0.0 if base <= 0 else math.exp(min(math.log(base) * exponent, _LARGEST_LOG))
    if symbolic(base) or symbolic(exponent):
        return base**exponent
    return np.minimum(np.maximum(base, 0) ** exponent, math.exp(_LARGEST_LOG))


def refuse(wrong: Any, value: Any, message: str) -> Any:
    """Pass a value on, unless it is wrong: then a number raises `InputError`, and an array holds NaN.

    A Pyomo expression has no value yet, and passes.
    """
    if isinstance(wrong, _FLAG):
        if wrong:
            raise InputError(message)
        return value
    return np.where(wrong, np.nan, value) if not symbolic(wrong) and wrong.any() else value


def root(function: Callable[..., float], high: float, *arguments: float) -> float:
    """The x from 0 to `high` at which function(x, *arguments) is 0."""
    if all(isinstance(each, _NUMBER) for each in (high, *arguments)):
        from scipy.optimize import brentq

        if math.isnan(high):
            return high
        return brentq(function, 0, high, arguments, xtol=high * _ROOT_TOLERANCE, maxiter=500)
    from scipy.optimize.elementwise import find_root

    found = find_root(function, (0.0, high), args=arguments)
    return where(found.success, found.x, np.nan)
