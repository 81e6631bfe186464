"""Generate ordinary stack sheets, each with its true worst cases and limits."""

import itertools
import math
import random
from string import ascii_uppercase

from book import Book, Formula
from stacks import Part, close_loop, random_part, requirement, worst_case
from table import write_heading, write_limits, write_table


def one_table(book):
    write_table(book, book.tab(book.rng.choice(["Sheet1", "Stack", book.say("stacks")])))


def master_tab(book):
    book.pick("master", ["reference", "VLOOKUP", "INDEX"])
    one_table(book)


def several_tabs(book):
    summary = book.tab("Summary") if book.has("summary", 0.5) else None
    if summary is not None:
        book.features.update(totals=True, results=True)
        summary.add("Stack", "WC min", "WC max")
    for name in book.several("stacks", book.rng.randint(2, 3)):
        results = write_table(book, book.tab(name))
        truth = book.requirements[-1]
        if summary is not None:
            ends = [Formula(f"'{name}'!{results.get(end)}", truth[end]) for end in ("low", "high")]
            summary.add(name, *ends)


def loop(book, count):
    parts = [random_part(book.rng, name) for name in book.several("parts", count)]
    close_loop(book.rng, parts)
    return parts


def column_for_each_part(book):
    tab, parts = book.tab("Stack"), loop(book, book.rng.randint(3, 6))
    write_heading(book, tab)
    tab.add(book.say("name"), *(part.name for part in parts))
    tab.add(book.say("nominal"), *(part.nominal for part in parts))
    tab.add(book.say("tolerance"), *(part.upper for part in parts))
    tab.add(book.say("direction"), *("+" if part.weight > 0 else "-" for part in parts))
    book.requirements.append(requirement(book.rng, *worst_case(parts)))
    write_limits(book, tab, book.requirements[-1], tab.row + 1, 0)


def shared_parts(book, tab, titles):
    """Write a list of parts, and return its rows and, for each title, a stack of some by row."""
    parts = [random_part(book.rng, name) for name in book.several("parts", 8)]
    rows = dict(enumerate(parts, tab.row + 1))
    stacks = []
    for first in list(rows)[: len(titles)]:
        # Each stack has its own enclosing part, so closing one loop leaves the others closed.
        others = book.rng.sample(list(rows)[len(titles) :], book.rng.randint(2, 4))
        rows[first].nominal = round(sum(rows[row].nominal for row in others) + 0.5, 2)
        stack = {row: Part(**vars(rows[row]) | {"sensitivity": -1}) for row in sorted(others)}
        stacks.append({first: rows[first]} | stack)
        book.requirements.append(requirement(book.rng, *worst_case(stacks[-1].values())))
    for part in parts:
        tab.add(part.name, part.nominal, part.upper)
    return rows, stacks


def matrix(book):
    tab, titles = book.tab("Matrix"), book.several("stacks", book.rng.randint(2, 3))
    write_heading(book, tab)
    tab.add(*map(book.say, ["name", "nominal", "tolerance"]), *titles)
    rows, stacks = shared_parts(book, tab, titles)
    first, last = min(rows), max(rows)
    labels = [book.say("total"), "WC ±", *book.say("low,high").split(",")]
    for label in labels + book.say("limits").split(","):
        tab.add(label)
    for column, (stack, truth) in enumerate(zip(stacks, book.requirements, strict=True), 3):
        letter, low, high = ascii_uppercase[column], truth["low"], truth["high"]
        signs = f"{letter}{first}:{letter}{last}"
        for row, part in stack.items():
            tab[row - 1, column] = part.weight
        cells = [
            Formula(f"SUMPRODUCT($B{first}:$B{last},{signs})", (low + high) / 2),
            Formula(f"SUMPRODUCT($C{first}:$C{last},ABS({signs}))", (high - low) / 2),
            Formula(f"{letter}{last + 1}-{letter}{last + 2}", low),
            Formula(f"{letter}{last + 1}+{letter}{last + 2}", high),
            truth["min"],
            truth["max"],
        ]
        for row, cell in enumerate(cells, last):
            tab[row, column] = cell


def list_of_results(book):
    tab, titles = book.tab("Parts"), book.several("stacks", book.rng.randint(1, 3))
    tab.add(*map(book.say, ["name", "nominal", "tolerance"]))
    rows, stacks = shared_parts(book, tab, titles)
    sizes = {row: f"Parts!B{row}" for row in rows}
    if book.has("named cells", 0.4):
        sizes = {row: f"dim_{ascii_uppercase[row - 2]}" for row in rows}
        book.names = {name: f"Parts!$B${row}" for row, name in sizes.items()}
    checks = book.tab(book.rng.choice(["Checks", "Requirements", "Gaps"]))
    checks.add("Requirement", "Nominal", "WC ±", *book.say("limits").split(","))
    for title, stack, truth in zip(titles, stacks, book.requirements, strict=True):
        low, high = truth["low"], truth["high"]
        mean = Formula("-".join(sizes[row] for row in stack), (low + high) / 2)
        half = Formula("+".join(f"Parts!C{row}" for row in stack), (high - low) / 2)
        checks.add(title, mean, half, truth["min"], truth["max"])


def trigonometry(book):
    rng, tab = book.rng, book.tab("Lever")
    arm = Part("Arm length", rng.randint(30, 80), 0.1, -0.1)
    angle = Part("Arm angle", rng.randint(20, 60), 0.5, -0.5)
    base, stop = random_part(rng, "Pivot height"), Part("Stop height", 4, 0.05, -0.05)
    name, function = rng.choice([("SIN", math.sin), ("COS", math.cos)])

    def height(length, degrees, pivot, lower):
        return length * function(math.radians(degrees)) + pivot - lower

    parts = [arm, angle, base, stop]
    tab.add(*map(book.say, ["name", "nominal", "tolerance"]), "Unit")
    for part in parts:
        tab.add(part.name, part.nominal, part.upper, "deg" if part is angle else "mm")
    zones = [(part.nominal + part.lower, part.nominal + part.upper) for part in parts]
    corners = [height(*corner) for corner in itertools.product(*zones)]
    book.requirements.append(requirement(rng, min(corners), max(corners)))
    tab.add()
    nominal = height(*(part.nominal for part in parts))
    tab.add("Tip height", Formula(f"B2*{name}(RADIANS(B3))+B4-B5", nominal))
    write_limits(book, tab, book.requirements[-1], tab.row, 0)


LAYOUTS = {
    "table": one_table,
    "transposed": column_for_each_part,
    "tabs": several_tabs,
    "master": master_tab,
    "matrix": matrix,
    "result list": list_of_results,
    "trigonometry": trigonometry,
}


def generate(folder, seed, index):
    """Write one sheet, and return its file's name, its features and its truth."""
    book = Book(random.Random(f"{seed}-{index}"))
    layouts = ["table"] * 14 + (["tabs"] * 3 if book.format == "xlsx" else [])
    if book.live:
        layouts += ["master", "master", "matrix", "result list"] * 2 + ["trigonometry"]
    else:
        layouts.append("transposed")
    layout = book.pick("layout", layouts)
    if book.format == "xlsx" and book.has("cover", 0.15):
        cover = book.tab("Cover")
        cover.add(book.say("title"))
        for fact in book.several("facts", 3):
            cover.add(*fact.split(","))
    LAYOUTS[layout](book)
    features = book.features | {"formulas": book.live}
    return {
        "file": book.save(folder / f"{seed}-{index:04}").name,
        "features": [key if value is True else f"{key}={value}" for key, value in features.items() if value],
        "requirements": book.requirements,
        "slip": book.slip,
    }
