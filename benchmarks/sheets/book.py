"""A workbook under construction, which is saved as XLSX or CSV."""

import csv
from typing import NamedTuple

import xlsxwriter
from words import LANGUAGES
from xlsxwriter.utility import xl_rowcol_to_cell

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t"}


class Formula(NamedTuple):
    text: str
    value: float | str


class Tab(dict):
    """The cells of a worksheet, by row and column from 0."""

    row = 0  # The next free row.

    def put(self, row, column, cells):
        for offset, cell in enumerate(cells):
            if cell is not None:
                self[row, column + offset] = cell

    def add(self, *cells):
        """Append a row, and return its number as a spreadsheet shows it."""
        self.put(self.row, 0, cells)
        self.row += 1
        return self.row

    def place(self, row, column, label, cell):
        """Write a label with a cell on its right, and return that cell's address."""
        self.put(row, column, [label, cell])
        self.row = max(self.row, row + 1)
        return xl_rowcol_to_cell(row, column + 1)

    def labelled(self, label, cell):
        return self.place(self.row, 0, label, cell)


class Book:
    """The tabs of one file, with its features and its truth."""

    def __init__(self, rng):
        self.rng = rng
        self.tabs, self.names, self.features = {}, {}, {}
        self.requirements = []
        self.slip = None
        self.live = rng.random() < 0.4
        self.format = self.pick("format", ["xlsx"] if self.live else ["xlsx", *DELIMITERS])
        self.words = LANGUAGES[self.pick("language", ["English"] * 3 + list(LANGUAGES))]

    def pick(self, feature, choices):
        """Choose a feature, once for the whole file."""
        if feature not in self.features:
            self.features[feature] = self.rng.choice(choices)
        return self.features[feature]

    def has(self, feature, chance):
        return self.features.setdefault(feature, self.rng.random() < chance)

    def say(self, key):
        return self.rng.choice(self.words[key].split("|"))

    def several(self, key, count):
        return self.rng.sample(self.words[key].split("|"), count)

    def tab(self, name):
        return self.tabs.setdefault(name, Tab())

    def number(self, value, sign=""):
        text = f"{round(value, 6) + 0:{sign}.10g}" if value else "0"
        return text.replace(".", ",") if self.format == "semicolon" else text

    def shown(self, cell):
        value = cell.value if isinstance(cell, Formula) else cell
        return value if isinstance(value, str) else self.number(value)

    def save(self, stem):
        """Write the file, and return its path."""
        if self.format == "xlsx":
            return self.save_xlsx(stem.with_suffix(".xlsx"))
        (tab,) = self.tabs.values()
        width = 1 + max(column for _, column in tab)
        path = stem.with_suffix(".csv")
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file, delimiter=DELIMITERS[self.format])
            for row in range(tab.row):
                writer.writerow(self.shown(tab.get((row, column), "")) for column in range(width))
        return path

    def save_xlsx(self, path):
        with xlsxwriter.Workbook(path, {"in_memory": True}) as workbook:
            workbook.calc_on_load = False  # As in a workbook that Excel saved.
            for name, tab in self.tabs.items():
                sheet = workbook.add_worksheet(name)
                for place, cell in sorted(tab.items()):
                    if isinstance(cell, Formula) and self.live:
                        sheet.write_formula(*place, "=" + cell.text, None, cell.value)
                        continue
                    value = cell.value if isinstance(cell, Formula) else cell
                    sheet.write(*place, value if isinstance(value, str) else round(value, 6))
            for name, address in self.names.items():
                workbook.define_name(name, "=" + address)
        return path
