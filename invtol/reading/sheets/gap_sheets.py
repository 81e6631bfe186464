"""A sheet of measured gaps, with one row a frame and one column a joint."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from invtol.errors import Faults, InputError, located, quoted
from invtol.reading import units
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Grid, Line, address
from invtol.reading.sheets.grids import name_of, read_grids
from invtol.reading.sheets.headings import Vocabulary
from invtol.reading.sheets.left_out import columns_named, left_out, rows_named, sheets_named
from invtol.reading.sheets.tables import SheetTable, only_one, text_of
from invtol.reading.text import Read

_SIDES = {"l": "left", "left": "left", "links": "left", "r": "right", "right": "right", "rechts": "right"}
_GAP_WORDS = {"gap", "gaps", "measured", "y", "g", "j", "joint", "cross", "member", "crossmember", "no", "spalt"}
_NAME_HEADING = re.compile(r"(?i)\b(frame|name|bus|vehicle|chassis|serial|id|vin|no|nr|number|side)\b")
_BARE_HEADING = re.compile(r"#? ?[0-9]+( ?[(\[].*)?")
_SUMMARY_ROWS = ("mean", "average", "min", "max", "minimum", "maximum", "total", "sum", "std", "stdev")
_FIRST_ROWS = 50  # the headings are among these
_CURE = (
    "give one row a frame and one column a joint, with a row of headings such as 'frame, gap 1, gap 2, gap 3' "
    "over rows such as 'bus 7, 0, 5.2, 1.1'. For two sides, head the columns 'left 1, right 1' and so on. "
    "A sheet with one row a joint is not read, so transpose it"
)


class _Joint(NamedTuple):
    """What a column's heading says. `side` and `unit` are empty if it does not give them."""

    member: int
    side: str
    unit: str


def read_gaps(path: Path | Grid, sheet: str | None, cross_members: Any) -> Read:
    """Read each frame's gaps under its name. The columns' numbers are checked against the study's `cross_members`."""
    every = read_grids(path, sheet, lambda grid: len(_headings(grid)[1]))
    grid = only_one([each for each in every if _headings(each)[1]], "gaps", _CURE)
    start, joints = _headings(grid)
    table = SheetTable(grid, grid.lines[start:], Vocabulary({}))
    with located(grid.place(table.top)):
        sides = _columns_by_side(joints, cross_members)
        if len({bool(joint.unit or table.headings[at].unit) for at, joint in joints.items()}) > 1:
            raise InputError("only some of the gaps' headings have a unit; give it in each, as in gap 2 (mm)")
    table.learn_decimals([cell for line in table.rows for at in joints if isinstance(cell := line.get(at), str)])
    named = _name_column(table, joints)
    frames: dict[str, Any] = {}
    unused, faults = list(grid.lines[:start]), Faults()
    for line in table.rows:
        with faults.at(grid.place(line)):
            name = str(len(frames) + 1) if named is None else text_of(line.get(named))
            if name.lower() in _SUMMARY_ROWS or (not name and all(line.get(at) is None for at in joints)):
                unused.append(line)
                continue
            table.check_width(line)
            if not name or name in frames:
                raise InputError(f"{quoted(name)} comes twice; give each frame one row" if name else "name the frame")
            gaps = {side: [_gap(table, line, at, joints[at]) for at in columns] for side, columns in sides.items()}
            frames[name] = gaps.get("", gaps)
    faults.raise_any()
    if not frames:
        raise InputError("has headings but no gaps; give one row a frame")
    used = [*joints, *([] if named is None else [named])]
    rest = left_out(rows_named(unused), columns_named(table, used), sheets_named(every, grid))
    count = f"{len(frames)} frames" if len(frames) > 1 else "one frame"
    return Read(frames, [*table.notes, f"The gaps of {count} were read from {name_of(path)}.{rest}"])


def _headings(grid: Grid) -> tuple[int, dict[int, _Joint]]:
    """The place of the row of headings among the lines, and the joint in each of its columns."""
    for start, line in enumerate(grid.lines[:_FIRST_ROWS]):
        texts = {at: text_of(cell) for at, cell in enumerate(line.cells) if isinstance(cell, str | float)}
        joints = {at: joint for at, text in texts.items() if (joint := _joint(text))}
        worded = {at: joint for at, joint in joints.items() if not texts[at].isdigit()}
        numbers = [joint.member for joint in joints.values()]
        # Bare numbers are headings only where they count along, or else they are the first frame's gaps.
        counting = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[-1] + 1))
        if len(worded) > 1 or counting:
            return start, worded if len(worded) > 1 else joints
        if len(numbers) > 1:
            break
    return 0, {}


def _joint(heading: str) -> _Joint | None:
    """Read a heading such as "3", "gap 3 (mm)", "y3" or "L3". Any other, such as "torque 3", gives None."""
    text, unit = heading, ""
    if (last := re.search(r"[ _(\[]+([^\W\d_]+)[)\]]?$", heading)) and _is_length(last[1]):
        text, unit = heading[: last.start()], last[1]
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[^\W\d_]+", text.lower())
    sides = [_SIDES[word] for word in words if word in _SIDES]
    if len(numbers) != 1 or len(numbers[0]) > 3 or len(sides) > 1 or set(words) - _GAP_WORDS - set(_SIDES):
        return None
    # With no word, "3 (mm)" is a heading, but "3 mm" and "-3" are gaps.
    return _Joint(int(numbers[0]), "".join(sides), unit) if words or _BARE_HEADING.fullmatch(heading) else None


def _is_length(word: str) -> bool:
    if word.lower() in _SIDES:
        return False
    try:
        return bool(units.factor(word, "length"))
    except InputError:
        return False


def _columns_by_side(joints: dict[int, _Joint], cross_members: Any) -> dict[str, list[int]]:
    """Each side's columns, in the order of their cross members."""
    sides = defaultdict(list)
    for column in sorted(joints, key=lambda column: joints[column].member):
        sides[joints[column].side].append(column)
    if sorted(sides) not in ([""], ["left", "right"]):
        raise InputError("give every joint a left and a right column, or else one column that names no side")
    for columns in sides.values():
        members = [joints[column].member for column in columns]
        count = cross_members if isinstance(cross_members, int) else members[0] + members[-1] - 1
        first, last = members[0], members[-1]
        if (first, last) not in ((1, count), (2, count - 1)) or members != list(range(first, last + 1)):
            raise InputError(
                f"the columns are for cross members {', '.join(map(str, members))}; "
                f"give one for each from 1 to {count}, or from 2 to {count - 1} if the ends are tight"
            )
    return sides


def _name_column(table: SheetTable, joints: dict[int, _Joint]) -> int | None:
    """The column that names the frames: one that is headed so, or else a first column without a heading."""
    others = [column for column in range(len(table.headings)) if column not in joints]
    headed = (column for column in others if _NAME_HEADING.search(table.headings[column].text.replace("_", " ")))
    return next(headed, 0 if table.top.get(0) is None and table.filled(0) else None)


def _gap(table: SheetTable, line: Line, column: int, joint: _Joint) -> str:
    with located(f"cell {address(line.number, column)}"):
        if (cell := line.get(column)) is None:
            raise InputError(f"is empty; give the gap at cross member {joint.member}, or 0 if it is tight")
        gap = quantity(cell if isinstance(cell, float) else text_of(cell), table.decimals)
        return str(replace(gap, unit=gap.unit or joint.unit or table.headings[column].unit))
