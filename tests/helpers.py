"""What many tests share."""

import copy
import csv
import os
import tomllib
from pathlib import Path

import xlsxwriter

import invtol

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


def seeds(count):
    """INVTOL_SEEDS=10 runs ten times as many random studies."""
    return range(count * int(os.environ.get("INVTOL_SEEDS", "1")))


def case(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text("utf-8"))


def solved(name, changes=None, **options):
    return invtol.solve(invtol.load(case(name), changes), **options)


def stack(dimensions, **requirement):
    """A stack study with one requirement, named y."""
    return {"kind": "stack", "dimensions": copy.deepcopy(dimensions), "requirements": {"y": requirement}}


def checked(dimensions, **requirement):
    return invtol.solve(stack(dimensions, **requirement)).requirements["y"]


def figure(result, name):
    return result.figures[name].value


def table_cell(name, size, column):
    """A cell of a shipped table, read without the package's code."""
    with (ROOT / "invtol" / "standards" / "data" / f"{name}.csv").open() as file:
        return next(float(row[column]) for row in csv.DictReader(file) if size <= float(row["to_mm"] or "inf"))


def rule_cost(size, width):
    return (0.045 * max(size, 3) ** (1 / 3) / width) ** 0.55


def beside(table, cells, separator=","):
    """A CSV table with more cells at the end of each row."""
    return "".join(f"{row},{cell}\n" for row, cell in zip(table.splitlines(), cells.split(separator), strict=True))


def objection(solve):
    """The refusal that a call raises, or else the doubts of its result. There must be one or the other."""
    try:
        doubts = solve().doubts
    except invtol.InputError as error:
        return str(error)
    assert doubts, "the reading is sure"
    return " ".join(doubts)


def calculated(path, **sheets):
    """Save worksheets given as rows with | between their cells. A formula has its saved value after a →."""

    def typed(text):
        try:
            return float(text)
        except ValueError:
            return text

    with xlsxwriter.Workbook(path) as book:
        book.calc_on_load = False
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(rows.splitlines()):
                for column, cell in enumerate(line.split("|")):
                    if cell.startswith("="):
                        formula, _, value = cell.partition("→")
                        sheet.write_formula(row, column, formula, None, typed(value))
                    elif cell:
                        sheet.write(row, column, typed(cell))
    return path
