"""The tables of a study file, checked and read-only, and the sections that several kinds have."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any, NoReturn, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, PrivateAttr, ValidationError, model_validator

from invtol.analysis.methods import DEFAULT_REJECT_RATE, METHODS, Method
from invtol.errors import InputError, KeyFault, placed, quoted, suggestion
from invtol.kinds import fields
from invtol.problem.default_cost import DEFAULT_EXPONENT, default_cost
from invtol.reading.prices import Price
from invtol.reading.quantities import Quantity
from invtol.reading.studies import assign, plain_copy

_IN_PLACE = 'a study cannot be changed in place; use study.changed({"key.subkey": value})'


@dataclass(frozen=True)
class _Stray:
    """Stands in for an unknown key's value, so that its error can suggest a known key."""

    known: Sequence[str]


class _ReadOnly(dict[str, Any]):
    """A study is posed when it is made, so a table that changed later would be passed over in silence."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(_IN_PLACE)

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReadOnly, (dict(self),)


class Section(BaseModel):
    """A table of a study file. It takes the table's keys, refuses unknown ones, and is read-only."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, arbitrary_types_allowed=True)
    _data: dict[str, Any] = PrivateAttr(default={})

    @model_validator(mode="wrap")
    @classmethod
    def _checked(cls, data: Any, check: Callable[[Any], Self]) -> Self:
        if not isinstance(data, dict):
            return check(data)
        known = cls.model_fields
        section = check({name: value if name in known else _Stray(list(known)) for name, value in data.items()})
        section._data = data
        vars(section).update({name: _ReadOnly(value) for name, value in vars(section).items() if type(value) is dict})
        return section

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with other values for some keys, checked anew; pydantic's own would keep the old study's problem."""
        data = as_given(self._data)
        for key, value in (update or {}).items():
            assign(data, key, as_given(value))
        return self._remade(data)

    def _remade(self, data: dict[str, Any]) -> Self:
        try:
            return self.model_validate(data)
        except ValidationError as error:
            raise InputError(*(fault for each in error.errors() for fault in faults_of(each))) from None


def as_given(value: Any) -> Any:
    """Plain data, with each section in it as the keys that it was made from."""
    if isinstance(value, Section):
        return as_given(value._data)
    if isinstance(value, Mapping):
        return {name: as_given(each) for name, each in value.items() if each is not None}
    return plain_copy(value)


def prices_in(value: Any, key: str = "") -> Iterator[tuple[str, Price]]:
    """Each price anywhere in a checked section, with its dotted key."""
    if isinstance(value, Price):
        yield key, value
    elif isinstance(value, list | tuple):
        for each in value:
            yield from prices_in(each, key)
    elif isinstance(value, dict | Section) or (
        not isinstance(value, Quantity) and not callable(value) and is_dataclass(value)
    ):
        for name, each in (value if isinstance(value, dict) else vars(value)).items():
            if each is not None:
                yield from prices_in(each, f"{key}.{name}" if key else name)


class Costing(Section):
    """`[cost]`: the default cost's exponent, and a weight for each named part."""

    exponent: Annotated[float, PlainValidator(fields.plain(least=0.01, most=5))] = DEFAULT_EXPONENT
    weights: dict[str, fields.Positive] = Field(default_factory=dict)

    def of(self, part: str, size: float, width: float) -> float:
        """The default cost of one of a part's features, with its size and full width in mm."""
        return self.weights.get(part, 1.0) * default_cost(size, width, self.exponent)

    def check(self, parts: Iterable[str]) -> None:
        """Raises `InputError` if a weight names none of these parts."""
        known = list(parts)
        if unknown := [name for name in self.weights if name not in set(known)]:
            raise InputError(f"cost.weights.{unknown[0]}: there is no such part; {suggestion(unknown[0], known)}")


def _as_typed(value: Any) -> str:
    if isinstance(value, float | bool):  # 1.10 would be printed as 1.1
        raise InputError('write it in quotes, as in "1.10", so that it is printed as you typed it')
    return fields.text(value)


_AsTyped = Annotated[str, PlainValidator(_as_typed)]


class TitleBlock(Section):
    """`[report]`: the entries of the report's title block."""

    author: _AsTyped = ""
    project: _AsTyped = ""
    drawing: _AsTyped = ""
    revision: _AsTyped = ""
    date: _AsTyped = ""


class Judged(Section):
    """A section that says how its limit is judged."""

    method: fields.PaperMethod = "worst-case"
    reject_rate: fields.RejectRate | None = None

    @model_validator(mode="after")
    def _rate_needs_statistics(self) -> Self:
        if self.reject_rate and "method" not in self.model_fields_set:
            raise InputError('reject_rate has no effect on the worst case; add method = "statistical"')
        return self

    def variation(self) -> Method:
        """The section's method and reject rate, as a `Method`."""
        return METHODS[self.method](self.reject_rate or DEFAULT_REJECT_RATE)


def faults_of(error: Mapping[str, Any]) -> list[str]:
    """One of pydantic's errors as sentences that name the key and the cure."""
    place = ".".join(map(str, error["loc"]))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return [placed(place, fault) for fault in cause.faults]
    if isinstance(error["input"], _Stray):
        return [KeyFault(f"{place}: is an unknown key; {suggestion(str(error['loc'][-1]), error['input'].known)}")]
    if error["type"] == "missing":
        return [KeyFault(f"{place}: is missing; add it ('invtol new' writes an example of each kind)")]
    if error["type"] in ("model_type", "dict_type"):
        return [f"{place}: must be a table of keys; write it under [{place}] or in {{ braces }}"]
    return [f"{place}: {quoted(error['input'])} is not allowed; {error['msg'][0].lower()}{error['msg'][1:]}"]
