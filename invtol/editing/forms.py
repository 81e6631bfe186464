"""A study's keys as forms and grids, which are made from its kind's schema and explained by its starter."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import PlainValidator

from invtol.editing.keys import Data, KeyPath, as_typed, value_at
from invtol.kinds import starter, study_class
from invtol.kinds.fields import Word
from invtol.kinds.sections import Section

_VALUE = "value"
"""The one column of a grid whose rows are plain values."""
_FIXED = ("kind", "format")
_FIRST_FIELDS = ("title", "units")
_NAMES_A_FILE = ("measurements",)
_USUAL_COLUMNS = {
    "dimensions": ("nominal", "tolerance", "options", "range"),
    "requirements": ("formula", "min", "max", "method"),
    "products": ("density", "viscosity"),
}
_LEADING_COLUMNS = ("nominal", "tolerance", "direction")  # so that they are seen without scrolling
_FIRST_COLUMNS = 3  # of any other grid, which are shown even if they are empty
_STARTER_LINE = re.compile(r"(?:# )?(?:\[(?P<table>[\w.]+)\]|(?P<key>\w+) = (?P<example>.+?)(?: +# (?P<hint>.+))?)")


@dataclass(frozen=True)
class Field:
    """One key, and its value as `text`. `words` are the values on offer, if it takes one of a few."""

    path: KeyPath
    text: str
    words: Sequence[str] = ()
    example: str = ""
    hint: str = ""


@dataclass(frozen=True)
class Grid:
    """A table with a row for each name, such as the dimensions. `columns` maps each column to any words on offer.

    If it `has_forms`, `Draft.form` gives all the keys of a row.
    """

    path: KeyPath
    columns: Mapping[str, Sequence[str]]
    rows: Mapping[str, Sequence[str]]
    has_forms: bool

    @property
    def is_used(self) -> bool:
        """Whether it has any rows, or is one that every study of its kind needs."""
        return bool(self.rows) or self.path[-1] in _USUAL_COLUMNS

    def cell(self, row: str, column: str) -> KeyPath:
        """Return the path of a cell's key."""
        return (*self.path, row, column) if self.has_forms else (*self.path, row)


@dataclass(frozen=True)
class Form:
    """A table with fixed keys: its `fields`, and the `tables` within it. `about` says what it is for."""

    path: KeyPath
    about: str
    fields: Sequence[Field]
    tables: Sequence[Form | Grid]
    is_used: bool


def form_of(data: Data, path: KeyPath) -> Form:
    """Return the form of a study, or of a table or a row in it."""
    section, given = _section(_annotation_at(data, path)), value_at(data, path)
    assert section is not None
    given = given if isinstance(given, dict) else {}
    fields, tables = list[Field](), list[Form | Grid]()
    first = [*(() if path else _FIRST_FIELDS), *inspect.get_annotations(section)]  # its own, before those it inherits
    names = [name for name in [*first, *section.model_fields] if name in section.model_fields]
    for name in dict.fromkeys([*names, *given]):  # an unknown key is shown, so that it can be cleared
        own, annotation = (*path, name), _annotation_of(section, name)
        may_be_table = isinstance(given.get(name, {}), dict) and own != _NAMES_A_FILE
        if may_be_table and _section(annotation):
            tables.append(form_of(data, own))
        elif may_be_table and _entries(annotation):
            tables.append(_grid(data, own, _entries(annotation)))
        elif path or name not in _FIXED:
            example, hint = _examples(_kind(data)).get(own, ("", ""))
            fields.append(Field(own, as_typed(given.get(name), own), _words(annotation), example, hint))
    about = _about(section) if path else _purpose(_kind(data))
    return Form(path, about, fields, tables, bool(given))


def is_row(data: Data, path: KeyPath) -> bool:
    """Whether a key is a row of a grid, which stays even when it is empty."""
    return bool(path) and path[:-1] != _NAMES_A_FILE and bool(_entries(_annotation_at(data, path[:-1])))


def empty_row(data: Data, path: KeyPath) -> Any:
    """Return the value of a grid's row that has nothing in it."""
    return {} if _section(_annotation_at(data, path)) else ""


def _grid(data: Data, path: KeyPath, entry: Any) -> Grid:
    rows = value_at(data, path) or {}
    if (section := _section(entry)) is None:
        return Grid(path, {_VALUE: ()}, {name: [as_typed(each, (*path, name))] for name, each in rows.items()}, False)
    used = {key: None for row in rows.values() if isinstance(row, dict) for key in row}
    usual = _USUAL_COLUMNS.get(path[-1], list(section.model_fields)[:_FIRST_COLUMNS])
    keys = list(dict.fromkeys([*usual, *(key for key in section.model_fields if key in used), *used]))
    keys.sort(key=lambda key: key not in _LEADING_COLUMNS)
    texts = {name: [as_typed(value_at(row, (key,)), (*path, name, key)) for key in keys] for name, row in rows.items()}
    return Grid(path, {key: _words(_annotation_of(section, key)) for key in keys}, texts, True)


def _kind(data: Data) -> str:
    return str(data["kind"]).strip().lower()


def _annotation_at(data: Data, path: KeyPath) -> Any:
    annotation: Any = study_class(_kind(data))
    for step in path:
        section = _section(annotation)
        annotation = _annotation_of(section, step) if section else _entries(annotation)
    return annotation


def _annotation_of(section: type[Section], name: str) -> Any:
    return section.model_fields[name].rebuild_annotation() if name in section.model_fields else None


def _members(annotation: Any) -> Iterator[Any]:
    """Yield the types in a union, and the validators that they are annotated with."""
    yield annotation
    for each in () if get_origin(annotation) in (dict, list, tuple) else get_args(annotation):
        yield from _members(each)


def _tables(annotation: Any) -> list[Any]:
    """A value that has a reader of its own is typed as one text, whatever that makes of it."""
    members = list(_members(annotation))
    return [] if any(isinstance(each, PlainValidator) for each in members) else members


def _section(annotation: Any) -> type[Section] | None:
    classes = (each for each in _tables(annotation) if isinstance(each, type) and not get_origin(each))
    return next((each for each in classes if issubclass(each, Section)), None)


def _entries(annotation: Any) -> Any:
    """Return the type of a table's entries, if its keys are the user's own names."""
    return next((get_args(each)[1] for each in _tables(annotation) if get_origin(each) is dict), None)


def _words(annotation: Any) -> Sequence[str]:
    if annotation is bool:
        return "true", "false"
    readers = (each.func for each in _members(annotation) if isinstance(each, PlainValidator))
    return next((each.words for each in readers if isinstance(each, Word)), ())


def _about(section: type[Section]) -> str:
    """A section's docstring says what its table is for, after the table's name."""
    text = re.sub(r"^`[^:]*`: |`", "", (inspect.getdoc(section) or "").partition("\n\n")[0])
    return text[:1].upper() + text[1:]


@cache
def _purpose(kind: str) -> str:
    """A starter's first sentence says what its kind is for."""
    return starter(kind).removeprefix("# ").replace("\n", " ").partition(". ")[0] + "."


@cache
def _examples(kind: str) -> dict[KeyPath, tuple[str, str]]:
    """Each key that the starter sets or suggests, with its value there and the comment beside it."""
    found, table = {}, list[str]()
    for match in filter(None, map(_STARTER_LINE.fullmatch, starter(kind).splitlines())):
        if match["table"]:
            table = match["table"].split(".")
        else:
            found[(*table, match["key"])] = (match["example"].strip('"'), match["hint"] or "")
    return found
