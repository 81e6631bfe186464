"""The base class of studies: checked when it is made, and never changed in place."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, PrivateAttr, ValidationError

from invtol.errors import InputError, located, quoted
from invtol.kinds import builder_class, fields
from invtol.kinds.builder import ProblemBuilder
from invtol.kinds.free import FreeInput, apply_changes, flattened, starting_values
from invtol.kinds.sections import Costing, Section, TitleBlock, as_given, faults_of, prices_in
from invtol.reading.prices import one_currency
from invtol.reading.studies import Origin, assign, plain_copy, with_sheets
from invtol.reporting import files
from invtol.results.base import FORMAT


def _format(value: Any) -> int:
    if value != FORMAT or isinstance(value, bool):
        raise InputError(
            f"{quoted(value)} is unknown, and this version reads format {FORMAT}; upgrade invtol or mend the line"
        )
    return FORMAT


def _pin(value: Any) -> str | float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError('give an option or a number, as in grade = "IT8" or shaft = 0.02')
    return value


class Study(Section):
    """A study, checked. It takes the keys of a study file as keyword arguments, with dicts for the tables."""

    kind: str
    format: Annotated[int, PlainValidator(_format)] = FORMAT
    title: fields.Text = ""
    units: fields.LengthUnit = "mm"
    report: TitleBlock = TitleBlock.model_construct()
    free: dict[str, FreeInput] = Field(default_factory=dict)
    pinned: dict[str, Annotated[str | float, PlainValidator(_pin)]] = Field(default_factory=dict)
    _origin: Origin = PrivateAttr()
    _builder: ProblemBuilder = PrivateAttr()

    def __init__(self, origin: Origin | None = None, /, **data: Any) -> None:
        origin, own = origin or Origin(), type(self).model_fields["kind"].default
        try:
            data = with_sheets(as_given(plain_copy({"kind": own} | data)), Path(), origin)
            origin.give_materials(data)
            if str(data["kind"]).strip().lower() != own:
                raise InputError(f"kind: this is a {own} study; use invtol.load for a {quoted(data['kind'])}")
            if "free" in data:
                data["free"] = flattened(data["free"])
                self._build_at_some_values(data | {"kind": own}, origin)
            else:
                self._build(data | {"kind": own}, origin)
        except InputError as error:
            raise origin.locate(error) from None
        self._data, self._origin = data, origin

    def _build(self, data: dict[str, Any], origin: Origin) -> None:
        faults, builder = [], builder_class(data["kind"])
        try:
            super().__init__(**data)
        except ValidationError as error:
            faults = [fault for each in error.errors() for fault in faults_of(each)]
        if faults := [*origin.faults, *faults, *([] if origin.faults else self._cross_faults(data))]:
            raise InputError(*faults, *builder.partial_faults(data))
        currency = one_currency((key, price.currency) for key, price in prices_in(self))
        # Building is the last check: sizes against tables, strokes against linkages.
        self._builder = builder(self)
        self._builder.problem.currency = currency

    def _build_at_some_values(self, data: dict[str, Any], origin: Origin) -> None:
        """Build the study as written or, failing that, at the first values of its free inputs that are valid.

        A free input need not be written elsewhere, nor be valid there. So `_builder` may differ from `_data`.
        """
        errors = []
        for values in itertools.chain([{}], starting_values(data["free"])):
            variant = plain_copy(data)
            try:
                for key, value in values.items():
                    assign(variant, key, value)
                return self._build(variant, origin)
            except InputError as error:
                errors.append(error)
        # The first two are the study as written and at the inputs' middles. The one with fewer faults is the clearer.
        raise min(errors[:2], key=lambda error: len(error.faults))

    @classmethod
    def _cross_faults(cls, data: dict[str, Any]) -> list[str]:
        """Faults between sections that can be found even when a section has faults of its own."""
        return []

    @property
    def _default_exponent(self) -> float | None:
        """The default cost's exponent, if that cost prices any choice."""
        costing, used = getattr(self, "cost", None), self._builder.default_priced
        return costing.exponent if used and isinstance(costing, Costing) else None

    @property
    def _cost_basis(self) -> str:
        """What the costs are measured in, in words. Only costs on one basis can be ranked or added."""
        builder, currency = self._builder, self._builder.problem.currency
        if not builder.problem.decisions:
            return "nothing to choose, and so no cost"
        if builder.counted:
            return f"a count of {builder.counted}"
        prices = f"prices in {currency}" if currency else "prices with no currency"
        if self._default_exponent is None:
            return prices
        default = f"the default cost with exponent {self._default_exponent:g}"
        return f"{prices} and {default}" if builder.has_prices or currency else default

    def offers(self) -> dict[str, list[str]]:
        """The labels of the options of each choice that is made from a list, as `check` and `[pinned]` take them."""
        return {
            each.name: [one.label for one in each.options] for each in self._builder.problem.decisions if each.discrete
        }

    def to_dict(self) -> dict[str, Any]:
        """The study as it was given, with any sheets that it names read in."""
        return plain_copy(self._data)

    def save(self, path: files.PathLike) -> None:
        """Writes a study file (.toml) that loads to an equal study, with the contents of any sheets in it.

        Raises `InputError` for a value that a file cannot hold, such as a Python function, and for a `path` that the
        study was read from.
        """
        from invtol.reading.study_text import as_toml

        target = files.checked(path, (".toml",), self._origin.files)
        with located(str(target)):
            contents = as_toml(self._data)
        files.write_all({target: contents})

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values, as in `study.changed({"require.fit": 70})`. None removes a key."""
        data = self.to_dict()
        apply_changes(data, changes)
        origin = self._origin.copy()
        origin.note_replaced(changes)
        return type(self)(origin, **data)

    def _remade(self, data: dict[str, Any]) -> Self:
        return type(self)(self._origin.copy(), **data)

    def copy(self, *, update: Mapping[str, Any] | None = None, **_: Any) -> Self:
        """As `model_copy`."""
        return self.model_copy(update=update)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and self._data == other._data

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self), self._origin, self._data)


def _rebuilt(kind: type[Study], origin: Origin, data: dict[str, Any]) -> Study:
    return kind(origin, **data)
