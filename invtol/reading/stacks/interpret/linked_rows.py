"""What ties a sheet's rows to each other, or to a temperature: copies, batches and materials."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from invtol.errors import InputError, located, quoted
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Line
from invtol.reading.sheets.tables import text_of
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reporting.numbers import listed

# A row's data carries these until its part has its final name. No key of a study has a space.
BATCH, MATERIAL = "its batch", "its material"
_MILLIONTHS = re.compile(r"^(?:[x×] ?)?(?:1?e-0?6|10\^?-6|10⁻⁶|10-⁶)(?: 1)? ?(?=/)")


def batch_of(table: StackTable, line: Line) -> dict[str, Any]:
    """The row's batch and the correlation beside it, if it is in one."""
    name, given = table.text(line, "batch"), table.read(line, "correlation", quantity)
    if given and given.value and not name:
        raise InputError("there is a correlation but no batch; name the batch, or clear the correlation")
    if given and (unit := given.unit or table.unit("correlation")):
        return {BATCH: (name, given.inner("ratio", unit))} if name else {}
    return {BATCH: (name, given and given.value)} if name else {}


def material_of(table: StackTable, line: Line, *, length: bool) -> dict[str, Any]:
    """The row's own expansion, or else its material, as text. It is checked only once it counts."""
    for role in ("expansion", "material") if length else ("expansion",):
        cell = line.get(column := table.thermal.get(role))
        if column is not None and isinstance(cell, str | float) and cell not in ("-", "n/a"):
            text, unit = text_of(cell), table.headings[column].unit
            if role == "expansion" and unit and re.fullmatch(r"[-+0-9.,eE]+", text):
                text += " " + _MILLIONTHS.sub("ppm", unit)
            return {MATERIAL: {role: text}}
    return {}


def as_copy(name: str, original: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A `same as` row's keys. Whatever it repeats of the original, apart from the nominal's sign, must agree."""
    for key, value in own.items():
        theirs = original.get(key)
        if abs(value) != abs(theirs or 0) if key == "nominal" else value != theirs:
            raise InputError(f"it is the same as {quoted(name)}, but its {key} differs; make them agree, or clear it")
    return {"same_as": name}


def take_batches(
    dimensions: Mapping[str, dict[str, Any]], places: Mapping[str, str], notes: list[str]
) -> dict[str, Any]:
    """Takes the batches out of the rows' data, and returns them as a study's table. One part alone gets a note."""
    members: dict[str, dict[str, float | None]] = {}
    spellings: dict[str, str] = {}
    for part, data in dimensions.items():
        if BATCH in data:
            name, correlation = data.pop(BATCH)
            name = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
            members.setdefault(name, {})[part] = correlation
    batches = {}
    for name, parts in members.items():
        given = set(parts.values()) - {None}
        if len(parts) > 1:
            with located(places[f"dimensions.{next(iter(parts))}"]):
                if len(given) != 1:
                    raise InputError(
                        f"the batch {quoted(name)} has {len(given) or 'no'} correlations; give it one, from 0 to 1"
                    )
            batches[name] = {"parts": list(parts), "correlation": given.pop()}
    if alone := [quoted(name) for name in members if name not in batches]:
        notes.append(f"A batch with only one part has no effect: {listed(alone)}.")
    return batches


def take_materials(dimensions: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, str]]:
    """Takes the materials out of the rows' data, and returns them by part. A copy need not repeat its original's."""
    found = {part: data.pop(MATERIAL) for part, data in dimensions.items() if MATERIAL in data}
    return {part: keys for part, keys in found.items() if keys != found.get(dimensions[part].get("same_as", ""))}
