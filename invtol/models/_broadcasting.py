"""Lets a formula that is written for numbers take arrays, pandas Series and indexed Pyomo variables too."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import is_dataclass
from functools import partial, wraps
from typing import Any, ClassVar, Literal, ParamSpec, Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from invtol.errors import InputError
from invtol.models._elementary import symbolic

_PLAIN = frozenset({float, int, np.float64, type(None)})
_P = ParamSpec("_P")
_R_co = TypeVar("_R_co", covariant=True)
_R = TypeVar("_R")

Value: TypeAlias = float | Any  # a number, or else an array, a Series or a Pyomo expression


class _Record(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]


class _Series(Protocol):
    def to_numpy(self) -> Any: ...


class _Symbolic(Protocol):
    def is_expression_type(self) -> Any: ...


_Plain: TypeAlias = float | Sequence[float] | _Record | Literal["best"] | None
_Foreign: TypeAlias = _Plain | _Series | _Symbolic
_Operand: TypeAlias = _Foreign | NDArray[Any]


class Formula(Protocol[_P, _R_co]):
    """A formula's type: numbers give what its signature says, and arrays give an array in place of a float."""

    @overload
    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> _R_co: ...
    @overload  # mypy skips the first for a call that unpacks its arguments
    def __call__(self, *args: _Plain, **kwargs: _Plain) -> _R_co: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, *args: _Foreign, **kwargs: _Foreign) -> Any: ...
    @overload
    def __call__(self: Formula[..., float], *args: _Operand, **kwargs: _Operand) -> NDArray[np.float64]: ...
    @overload
    def __call__(self, *args: _Operand, **kwargs: _Operand) -> Any: ...


def formula(function: Callable[_P, _R]) -> Formula[_P, _R]:
    """Give a function the type of a `Formula`, and change nothing else."""
    return cast("Formula[_P, _R]", function)


def elementwise(function: Callable[_P, _R]) -> Formula[_P, _R]:
    """Make a function broadcast over its arguments, and over the fields of those that are dataclasses."""

    @wraps(function)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if _plain(args) and (not kwargs or _plain(kwargs.values())):
            return function(*args, **kwargs)
        return _Call(function, args, kwargs).result()

    return formula(call)


def floats(values: Any) -> NDArray[np.float64]:
    """An array of floats from a list, an array or a Series. A missing or masked value becomes NaN."""
    try:
        if hasattr(values, "to_numpy"):
            return values.to_numpy(dtype=float, na_value=np.nan)
        if hasattr(values, "filled"):
            return values.astype(float).filled(np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            "a list or an array must hold numbers only; where a function takes Pyomo variables, "
            "pass one at a time, or one indexed variable"
        ) from None


def _plain(values: Iterable[object]) -> bool:
    for value in values:
        if type(value) not in _PLAIN and not (hasattr(value, "__dataclass_fields__") and _plain(vars(value).values())):
            return False
    return True


class _Call:
    """One call of a formula, with arguments that are not all plain numbers."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        self._function, self._args, self._kwargs = function, args, kwargs
        self._values: list[Any] = []
        for each in (*args, *kwargs.values()):
            self._values += vars(each).values() if is_dataclass(each) else [each]

    def result(self) -> Any:
        arrays = [each for each in self._values if _is_array(each)]
        variables = [each for each in self._values if symbolic(each)]
        if arrays and variables:
            raise InputError("an array and a Pyomo variable cannot share a call; call the function for each element")
        if indexed := [each for each in variables if each.is_indexed()]:
            return self._for_each_index(indexed)
        return self._for_arrays(arrays) if arrays else self._with(_converted)

    def _with(self, convert: Callable[[Any], Any]) -> Any:
        """The function's result, after converting each of its arguments."""
        args = [_mapped(convert, each) for each in self._args]
        return self._function(*args, **{name: _mapped(convert, each) for name, each in self._kwargs.items()})

    def _for_each_index(self, indexed: list[Any]) -> dict[Any, Any]:
        keys = list(indexed[0].keys())
        if any(set(each.keys()) != set(keys) for each in indexed):
            raise InputError("the indexed Pyomo components have different indices; pass single members, as in x[i]")

        def member(key: Any, value: Any) -> Any:
            return value[key] if symbolic(value) and value.is_indexed() else _converted(value)

        return {key: self._with(partial(member, key)) for key in keys}

    def _for_arrays(self, arrays: list[Any]) -> Any:
        shapes = [floats(each).shape for each in arrays]
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise InputError(
                f"arrays of the shapes {', '.join(map(str, shapes))} do not broadcast; "
                "give them one length, or make one a column, as in x[:, None]"
            ) from None
        index = _shared_index(arrays, shape)

        def spread(value: Any) -> Any:
            return None if value is None else np.broadcast_to(floats(value), shape)

        def finished(value: Any) -> Any:
            whole = value if np.shape(value) == shape else spread(value).copy()
            return whole if index is None else sys.modules["pandas"].Series(whole, index, copy=False)

        with np.errstate(all="ignore"):
            try:
                result = self._with(_converted)
            except InputError:  # the plain numbers alone are at fault, and so every element is
                result = self._with(spread)
        return tuple(map(finished, result)) if isinstance(result, tuple) else _mapped(finished, result)


def _is_array(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | range) or hasattr(value, "to_numpy")


def _converted(value: Any) -> Any:
    """An array as floats, since whole numbers overflow, and a NumPy scalar as a plain number."""
    if _is_array(value):
        return floats(value)
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def _mapped(convert: Callable[[Any], Any], value: Any) -> Any:
    """Convert a value, or each field of a dataclass."""
    if hasattr(value, "__dataclass_fields__"):
        return type(value)(**{name: convert(each) for name, each in vars(value).items()})
    return convert(value)


def _shared_index(arrays: list[Any], shape: tuple[int, ...]) -> Any:
    """The index of the pandas Series among the arrays, if the result has their shape."""
    pandas = sys.modules.get("pandas")
    series = [each for each in arrays if pandas and isinstance(each, pandas.Series)]
    if not all(each.index.equals(series[0].index) for each in series):
        raise InputError("the Series have different indices; align them first, or pass x.to_numpy() to go by position")
    return series[0].index if series and series[0].shape == shape else None
