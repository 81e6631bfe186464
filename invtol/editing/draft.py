"""A study that is being edited, and so need not be valid."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

from invtol.editing import sources
from invtol.editing.forms import Form, empty_row, form_of, is_row
from invtol.editing.keys import Data, KeyPath, as_typed, differences, parsed, place_of, value_at, with_value
from invtol.editing.saving import study_text
from invtol.editing.sheet_views import SheetView, sheet_views
from invtol.errors import InputError, located, quoted
from invtol.kinds import starter, study_class
from invtol.kinds.study import Study
from invtol.reading.formulas import as_name
from invtol.reading.quantities import quantity
from invtol.reading.stacks.corrections import PART, Correction
from invtol.reading.studies import Origin, doubtful_points, is_sheet, plain_copy, toml_data, with_sheets
from invtol.reading.text import decode, read_bytes, refuse_other_formats
from invtol.reporting import files
from invtol.reporting.numbers import listed
from invtol.results.records import Chosen

_PINNED = "pinned"


@dataclass(frozen=True, repr=False)
class Draft:
    """Make one with `open` or `new`. Each edit returns another draft, and `load` gives the study or its faults.

    `path` is the file that it came from, or that a starter would be. A key is given as the tuple of its steps, as in
    `("dimensions", "shaft", "nominal")`.
    """

    path: Path
    _source: sources.Source
    _data: Data
    _settled: tuple[str, ...] = ()

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Draft:
        """Open a study file or a sheet. Raises `InputError` only if there is nothing in it to edit."""
        file = Path(path)
        with located(file.name):
            refuse_other_formats(file, content := read_bytes(file))
            source = sources.of_sheet(file, ()) if is_sheet(file) else sources.of_text(decode(content)[0], file)
            if source.faults:
                sheet_views(file, ())  # it refuses a sheet that has no table to correct
        return cls(file, source, source.data)

    @classmethod
    def new(cls, kind: str, path: str | os.PathLike[str]) -> Draft:
        """Begin with a kind's starter, as if it were the file `path`. Nothing is written."""
        source = sources.of_text(starter(kind), Path(path))
        return cls(Path(path), source, source.data)

    @property
    def is_sheet(self) -> bool:
        """Whether it came from a sheet, and so has `sheet_views`."""
        return self._source.text is None

    def changed_files(self) -> list[str]:
        """List the files that have changed since it was opened. It keeps what it read then, and says so in a doubt."""
        return sources.changed_files(self._source.digests, self.path.parent)

    def load(self) -> Study:
        """Return the checked study. The faults of an `InputError` begin with their keys; see `place_of`."""
        if self._source.faults:
            raise InputError(*self._source.faults)
        origin = replace(self._source.origin.copy(), doubts=self.doubts, faults=doubtful_points(self._data))
        origin.faults += self._source.origin.faults
        if changed := self.changed_files():
            origin.doubts.append(f"{listed(changed)} changed after it was read, and this is what it held before.")
            origin.cells = {}  # so that nothing is written back to rows that may have moved
        data = with_sheets(plain_copy(self._data), self.path.parent, origin)
        return study_class(data["kind"])(origin, **data)

    def place_of(self, fault: str) -> KeyPath:
        """Return the key that a fault is about. The path is empty if it names none."""
        return place_of(fault, self._data)

    def form(self, path: KeyPath = ()) -> Form:
        """Return the study's keys with their values, or those of one table or row."""
        return form_of(self._data, path)

    def numbers(self) -> dict[str, str]:
        """Return each input that is one number, by its key as `thresholds` and `--set` take it."""
        return {".".join(path): as_typed(value, path) for path, value in _numbers(self._data, ())}

    def edited(self, path: KeyPath, text: str) -> Draft:
        """Set a key to what a user typed, which is read as by `--set`. An empty text removes the key."""
        value = parsed(text, path)
        return self._with(path, empty_row(self._data, path) if value is None and is_row(self._data, path) else value)

    def with_row(self, table: KeyPath, name: str) -> Draft:
        """Add an empty row to a grid."""
        path = (*table, self._free_name(table, name))
        return self._with(path, empty_row(self._data, path))

    def without_row(self, table: KeyPath, name: str) -> Draft:
        """Remove a row from a grid."""
        return self._with((*table, name), None)

    def renamed(self, table: KeyPath, old: str, new: str) -> Draft:
        """Rename a row of a grid. The requirements' formulas follow a dimension, and so do its copies and its pin."""
        name, rows = self._free_name(table, new), value_at(self._data, table)
        draft = self._with(table, {name if key == old else key: row for key, row in rows.items()})
        for path, value in _mentions(draft._data, old, name) if table == ("dimensions",) else ():
            draft = draft._with(path, value)
        return draft

    @property
    def pins(self) -> dict[str, str]:
        """The choices that are held, each with its value as text."""
        held = self._data.get(_PINNED)
        return {name: as_typed(each, (_PINNED, name)) for name, each in held.items()} if isinstance(held, dict) else {}

    def pinned(self, choices: Mapping[str, Chosen | str | None]) -> Draft:
        """Hold some choices, each as a result has it or as it was typed. None frees one."""
        draft = self
        for name, choice in choices.items():
            if not isinstance(choice, Chosen):
                draft = draft._with((_PINNED, name), parsed(choice or "", (_PINNED, name)))
            elif choice.cost is not None:  # the others follow from these
                draft = draft._with((_PINNED, name), choice.label if choice.drawn is None else choice.drawn)
        return draft

    def unpinned(self) -> Draft:
        """Free every choice."""
        return self._with((_PINNED,), None)

    @property
    def doubts(self) -> list[str]:
        """What may have been misread in its sheet, and has not been settled."""
        return [each for each in self._source.origin.doubts if each not in self._settled]

    @property
    def sheet_faults(self) -> list[str]:
        """Why its sheet is refused as it is now read, if it is."""
        return list(self._source.faults)

    def settled(self, doubt: str) -> Draft:
        """Record that the user has checked one of the `doubts`, which then leaves the headline."""
        return replace(self, _settled=(*self._settled, str(doubt)))

    def sheet_views(self) -> list[SheetView]:
        """Return how each table of its sheet was read. There are none once the sheet has changed."""
        return sheet_views(self.path, self._source.corrections) if self.is_sheet and not self.changed_files() else []

    def with_role(self, table: int, column: int, role: str | None) -> Draft:
        """Read the sheet again, with a column of one of the `sheet_views` in another role, or left out."""
        return self._reread(Correction(table, column, None, role))

    def with_part(self, table: int, row: int, *, counts: bool) -> Draft:
        """Read the sheet again, with a row of one of the `sheet_views` taken as a part, or left out."""
        return self._reread(Correction(table, None, row, PART if counts else None))

    def to_toml(self) -> str:
        """Return the text of a study file, to be kept beside `path`. The comments of the file that was opened stay."""
        return study_text(self._data, self._source, self.path, self.doubts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_toml` to a study file in the draft's own folder, in place of any file of that name."""
        if Path(path).parent != self.path.parent:
            raise InputError(
                f"{quoted(Path(path).name)}: save it beside {self.path.name}, so its files are still found"
            )
        if self._source.faults:
            raise InputError(*self._source.faults)
        files.write_all({files.checked(path, (".toml",)): self.to_toml().encode()})

    def to_dict(self) -> dict[str, Any]:
        """Return its state as plain data for JSON, which `from_dict` takes back."""
        source = self._source
        state = {
            "text": source.text,
            "corrections": source.corrections,
            "settled": self._settled,
            "digests": source.digests,
        }
        return state | {"opened": tomli_w.dumps(source.data), "data": tomli_w.dumps(self._data)}

    @classmethod
    def from_dict(cls, state: Mapping[str, Any], path: str | os.PathLike[str]) -> Draft:
        """Restore the draft of a file, with the very values that it had."""
        file, corrections, text = Path(path), tuple(Correction(*each) for each in state["corrections"]), state["text"]
        if sources.changed_files(state["digests"], file.parent):
            source = sources.Source(toml_data(state["opened"]), Origin(), text, corrections, (), state["digests"])
        else:
            source = sources.of_sheet(file, corrections) if text is None else sources.of_text(text, file)
        return cls(file, source, toml_data(state["data"]), tuple(state["settled"]))

    def with_values_of(self, other: Draft) -> Draft:
        """Return a draft of this one's file, with all the values of another draft."""
        return replace(self, _data=other._data)

    def _with(self, path: KeyPath, value: Any) -> Draft:
        data = with_value(self._data, path, value)
        for length in range(len(path) - 1, 0, -1):  # a table that has lost its last key goes too
            if value_at(data, path[:length]) == {} and not is_row(data, path[:length]):
                data = with_value(data, path[:length], None)
        return replace(self, _data=data)

    def _free_name(self, table: KeyPath, name: str) -> str:
        if not name.strip() or name.strip() in (value_at(self._data, table) or ()):
            raise InputError(f"{'.'.join(table)}: {quoted(name)} is empty or taken; give each row a name of its own")
        return name.strip()

    def _reread(self, correction: Correction) -> Draft:
        if self.changed_files():
            raise InputError(f"{self.path.name}: has changed since it was read; read it again, and then correct it")
        corrections = (*self._source.corrections, correction)
        sheet_views(self.path, corrections)  # it refuses a correction that cannot be made
        source = sources.of_sheet(self.path, corrections)
        return replace(self, _source=source, _data=_edited_alike(source.data, self._source.data, self._data))


def _edited_alike(data: Data, before: Data, after: Data) -> Data:
    """Make the edits that led from `before` to `after` in other data."""
    if data == before:
        return after
    for path, value in differences(before, after):
        if value_at(data, path[:-1]) is not None:  # its row may be gone
            data = with_value(data, path, value)
    return data


def _mentions(data: Data, old: str, new: str) -> Iterator[tuple[KeyPath, Any]]:
    """Yield each key that names a dimension, with the value that it has once the dimension is renamed."""
    in_formula = re.compile(rf"`{re.escape(old)}`|(?<![\w.`]){re.escape(old)}(?![\w`(])|(`[^`]*`)")
    for name in value_at(data, ("requirements",)) or ():
        if isinstance(formula := value_at(data, path := ("requirements", name, "formula")), str):
            yield path, in_formula.sub(lambda match: match[1] or as_name(new), formula)
    for name in data["dimensions"]:
        if value_at(data, path := ("dimensions", name, "same_as")) == old:
            yield path, new
    if (pin := value_at(data, (_PINNED, old))) is not None:
        yield (_PINNED, new), pin
        yield (_PINNED, old), None


def _numbers(table: Data, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from () if name in ("report", _PINNED) else _numbers(value, (*path, name))
        elif not isinstance(value, bool | list) and name != "format":
            with suppress(InputError):
                quantity(value)
                yield (*path, name), value
