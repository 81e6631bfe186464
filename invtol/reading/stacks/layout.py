"""A layout: where a workbook's parts, results and limits are, and what each column holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from invtol.errors import quoted
from invtol.reading.sheets.cells import Grid, Line, Ref, column_letter

LONE_REQUIREMENT = "gap"
AS_ASKED = "as asked"  # the reason for leaving out what the user left out
ANOTHER_NAMED = "another column was named"
DEVIATIONS = ("tolerance", "upper", "lower", "minus")
LIMITS_OF_SIZE = ("min", "max", "lmc", "mmc")
TOLERANCES = (*DEVIATIONS, "width", "class", *LIMITS_OF_SIZE)
SIZES = ("nominal", "subtracted", *TOLERANCES)
FREE = ("range", "range_min", "range_max", "options", "processes", "quotes")
MEASURES = (*SIZES, *FREE, "samples", "mean", "sigma")
DIRECTIONS = ("direction", "sensitivity", "adds", "subtracts")
GIVE_DIRECTIONS = "put + or - for each part in a column headed 'direction'"
THERMAL = ("material", "expansion")
ROLES = (
    *("name", "id", *MEASURES, *DIRECTIONS, "count", "include", "unit", "tolerance_unit", "cost", "weight", "adjust"),
    *("distribution", "cp", "cpk", "sigma_level", "mean_shift", "same_as", "batch", "correlation", "step", "stock"),
    *("series", *THERMAL, "geometric", "of", "modifier", "over", "projection", "more_keys", "description"),
)
LIMIT_ROLES = ("min", "max", "range", "nominal", *DEVIATIONS)


@dataclass(frozen=True)
class Column:
    """A column has a `role`, or else the reason why it is `left_out`."""

    heading: str
    role: str | None = None
    unit: str | None = None
    left_out: str = ""


@dataclass(frozen=True)
class OtherRow:
    """A row that is no part. `text` is its first words, by which it is known again in another workbook."""

    text: str
    reason: str


@dataclass(frozen=True)
class LimitCell:
    """A number in a cell. Where the cell's text holds several, `nth` counts them from 0."""

    cell: Ref
    nth: int = 0
    unit: str | None = None


@dataclass(frozen=True)
class RequirementLayout:
    """A requirement is the sum of its table's parts by their directions, unless one of these three is given.

    `result` is a cell whose formula gives it, `formula` a cell that holds one as text, and `factors` a column of
    sensitivities. `limits` has a cell for some of the `LIMIT_ROLES`.
    """

    name: str
    result: Ref | None = None
    formula: Ref | None = None
    factors: int | None = None
    limits: Mapping[str, LimitCell] = field(default_factory=dict)

    @property
    def cells(self) -> list[Ref]:
        """All the cells that it names."""
        return [*filter(None, (self.result, self.formula)), *(each.cell for each in self.limits.values())]

    @property
    def is_summed(self) -> bool:
        return self.result is None and self.formula is None and self.factors is None


@dataclass(frozen=True)
class TableLayout:
    """A table with a row for each part. One with no requirements only lists parts that others refer to.

    `headings` is the row of the headings, or 0. A `turned` table has a column for each part, and its rows and columns
    are those of the turned grid. `directions` gives the sign of each of the sheet's own words, and `offsets` the rows
    that need no nominal. Nothing stands under an `open_ended` table, so in another workbook it may have more rows.
    """

    sheet: str
    headings: int
    rows: tuple[int, ...]
    columns: Mapping[int, Column]
    requirements: tuple[RequirementLayout, ...] = ()
    left_out: Mapping[int, OtherRow] = field(default_factory=dict)
    turned: bool = False
    directions: Mapping[str, float] = field(default_factory=dict)
    offsets: tuple[int, ...] = ()
    general_tolerance: Ref | None = None
    open_ended: bool = False

    def ref(self, row: int, column: int) -> Ref:
        """The worksheet's cell at one of the table's rows and columns."""
        return Ref(self.sheet, column + 1, row - 1) if self.turned else Ref(self.sheet, row, column)

    def column_name(self, column: int) -> str:
        """A column as a message names it: by its heading, or else by its letter."""
        if heading := self.columns[column].heading if column in self.columns else "":
            return f"the {'row' if self.turned else 'column'} {quoted(heading)}"
        return f"row {column + 1}" if self.turned else f"column {column_letter(column)}"


@dataclass(frozen=True)
class Layout:
    """`passed_over` has the names of the worksheets that hold no stack."""

    tables: tuple[TableLayout, ...]
    passed_over: tuple[str, ...] = ()


@dataclass
class Remarks:
    """What a user should know of a reading. `doubts` go in the headline, and `faults` refuse the table."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def __add__(self, other: Remarks) -> Remarks:
        return Remarks(self.notes + other.notes, self.doubts + other.doubts, self.faults + other.faults)


@dataclass(frozen=True)
class Turned(Grid):
    """A grid with one column a part, turned so that its columns are lines."""

    @classmethod
    def of(cls, grid: Grid) -> Turned:
        columns: dict[int, dict[int, Line]] = {}
        for line in grid.lines:
            for column in (at for at, cell in enumerate(line.cells) if cell is not None):
                columns.setdefault(column, {})[line.number] = line
        lines = [
            Line(column + 1, [rows[row].get(column) if row in rows else None for row in range(1, max(rows) + 1)])
            for column, rows in sorted(columns.items())
        ]
        return cls(grid.name, lines, grid.delimiter, grid.notes)

    def place(self, line: Line) -> str:
        column = f"column {column_letter(line.number - 1)}"
        return f"sheet {quoted(self.name)}, {column}" if self.name else column


def where(grid: Grid, line: Line) -> str:
    """A line's place within its worksheet."""
    return replace(grid, name="").place(line)
