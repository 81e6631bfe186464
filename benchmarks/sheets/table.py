"""The usual stack sheet: a table of parts, with totals, results and limits around it."""

import math
from string import ascii_uppercase

from book import Formula
from stacks import close_loop, random_part, requirement, worst_case

SIZES = {
    "plus-minus": ["nominal", "tolerance"],
    "micron": ["nominal", "micron"],
    "deviations": ["nominal", "upper,lower"],
    "magnitudes": ["nominal", "plus,minus"],
    "limits": ["max,min"],
    "callout": ["callout"],
    "zone": ["nominal", "zone"],
}
TEXT_SIZES = ("callout", "zone")
EXTRAS = ["supplier", "revision", "material", "cpk", "note"]
MASTER = "Dimensions"


def choose_parts(book):
    rng = book.rng
    ways = ["signs", "signs", "words", "ones", "ones", "sensitivity", "signed nominals", "none"]
    way = book.pick("directions", ways + (["in total"] * 2 if book.live else []))
    sizes = ["plus-minus", "plus-minus", "micron"]
    if way != "signed nominals":
        sizes += ["deviations", "deviations", "magnitudes", "limits"]
        sizes += [] if book.live else TEXT_SIZES
    symmetric = book.pick("sizes", sizes) in ("plus-minus", "micron")
    names = book.several("parts", rng.randint(3, 9))
    parts = [random_part(rng, name, symmetric) for name in names]
    if way == "sensitivity":
        rng.choice(parts[1:]).sensitivity = rng.choice([0.5, 0.5, 2])
    if way != "in total" and book.has("quantities", 0.12):
        rng.choice(parts[1:]).count = rng.randint(2, 4)
    if way != "none":
        close_loop(rng, parts)
    return parts


def choose_columns(book):
    """Return the table's headings, by the key of each column."""
    rng, way, size = book.rng, book.features["directions"], book.features["sizes"]
    keys = list(SIZES[size])
    if way in ("signs", "words", "ones", "sensitivity"):
        key = "sensitivity" if way == "sensitivity" else "direction"
        keys.insert(rng.choice([0, len(keys)]), key)
    if book.features.get("quantities"):
        keys.append("count")
    before = ["item"] if book.has("item numbers", 0.4) else []
    before += ["name", "number"] if book.has("part numbers", 0.3) else ["name"]
    computed = []
    if book.live or book.has("computed columns", 0.25):
        if size != "plus-minus":
            computed += ["half"] if size == "micron" else ["mean", "half"]
        if book.features["total"] == "signed column":
            computed += ["signed", "effect"] if is_scaled(book) else ["signed"]
        computed += [key for key in ("square", "share") if book.has(key, 0.3)]
    headings = {}
    for key in before + keys + computed + [key for key in EXTRAS if book.has(key, 0.15)]:
        headings.update(zip(key.split(","), book.say(key).split(","), strict=True))
    return headings


def is_scaled(book):
    return book.features.get("quantities") or book.features["directions"] == "sensitivity"


def choose_total(book):
    way = book.features["directions"]
    if is_scaled(book):
        choices = ["signed column"] + (["SUMPRODUCT"] if way in ("ones", "sensitivity") else [])
    elif way == "in total":
        choices = ["term by term", "term by term", "subtotals"]
    elif way in ("none", "signed nominals"):
        choices = ["SUM"]
    else:
        choices = ["signed column", "SUMPRODUCT" if way == "ones" else "SUMIF"] * 2
        choices.append("term by term")
    return book.pick("total", choices)


def typed_cells(book, part, item, ways):
    """Return what an engineer would type for a part, under every possible column."""
    rng, number = book.rng, book.number
    zone = f"{number(part.upper, '+')}/{number(part.lower, '+')}"
    if part.upper == -part.lower:
        zone = f"±{number(part.upper)}"
    negated = book.features["directions"] == "signed nominals" and part.sensitivity < 0
    return {
        "item": item,
        "name": part.name,
        "number": rng.choice([f"PN-{rng.randint(1000, 9999)}", rng.randint(100000, 999999)]),
        "nominal": -part.nominal if negated else part.nominal,
        "tolerance": part.upper,
        "micron": round(part.upper * 1000),
        "upper": part.upper,
        "lower": part.lower,
        "plus": part.upper,
        "minus": -part.lower,
        "max": part.nominal + part.upper,
        "min": part.nominal + part.lower,
        "zone": zone,
        "callout": f"{number(part.nominal)} {zone}",
        "direction": ways[0] if part.sensitivity > 0 else ways[1],
        "sensitivity": part.sensitivity,
        "count": part.count,
        "supplier": rng.choice(["In-house", "SKF", "Misumi", None]),
        "revision": rng.choice("ABC"),
        "material": rng.choice(["6061-T6", "1.4301", "POM", "Steel", "PC/ABS"]),
        "cpk": rng.choice([1, 1.33, 1.33, 1.67]),
        "note": rng.choice([None, book.say("remarks")]),
    }


def link_to_master(book, cells, at, headings):
    """Move a part's sizes to the master tab, and leave formulas that fetch them."""
    keys = ",".join(SIZES[book.features["sizes"]]).split(",")
    master = book.tab(MASTER)
    if not master:
        master.add(*(headings[key] for key in ["name", *keys]))
    row = master.add(*(cells[key] for key in ["name", *keys]))
    for index, key in enumerate(keys, 1):
        letter = ascii_uppercase[index]
        match = f"MATCH({at['name']},{MASTER}!$A$2:$A$40,0)"
        texts = {
            "reference": f"{MASTER}!{letter}{row}",
            "VLOOKUP": f"VLOOKUP({at['name']},{MASTER}!$A$2:$D$40,{index + 1},FALSE)",
            "INDEX": f"INDEX({MASTER}!${letter}$2:${letter}$40,{match})",
        }
        cells[key] = Formula(texts[book.features["master"]], cells[key])


def computed_cells(book, part, at, ways, halves, spread):
    """Return a part's formulas. `at` holds the addresses of its row's cells."""
    mean, half = {
        "micron": ("", "{micron}/1000"),
        "deviations": ("{nominal}+({upper}+{lower})/2", "({upper}-{lower})/2"),
        "magnitudes": ("{nominal}+({plus}-{minus})/2", "({plus}+{minus})/2"),
        "limits": ("({max}+{min})/2", "({max}-{min})/2"),
    }.get(book.features["sizes"], ("", ""))
    signed, effect = at.get("mean", at.get("nominal")), at.get("half", at.get("tolerance"))
    if "sensitivity" in at:
        signed, effect = f"{signed}*{at['sensitivity']}", f"{effect}*ABS({at['sensitivity']})"
    elif "direction" in at and ways[0] == 1:
        signed = f"{signed}*{at['direction']}"
    elif "direction" in at:
        signed = f'IF({at["direction"]}="{ways[0]}",{signed},-{signed})'
    if "count" in at:
        signed, effect = f"{signed}*{at['count']}", f"{effect}*{at['count']}"
    width = abs(part.weight) * part.half
    return {
        "mean": Formula(mean.format(**at), part.mean),
        "half": Formula(half.format(**at), part.half),
        "signed": Formula(signed, part.weight * part.mean),
        "effect": Formula(effect, width),
        "square": Formula(f"({effect})^2", width**2),
        "share": Formula(f"100*{effect}/{halves}", 100 * width / spread),
    }


def total_formulas(book, letters, rows, ways, first, last):
    """Return the formulas of the stack's mean, its worst-case ± and its RSS ±."""
    span = {key: f"{letter}{first}:{letter}{last}" for key, letter in letters.items()}
    mean = "mean" if "mean" in span else "nominal"
    sizes, halves = span.get(mean), span.get("effect", span.get("half", span.get("tolerance")))
    way = span.get("direction", span.get("sensitivity"))
    counts = f",{span['count']}" if "count" in span else ""
    terms = [f"{'+' if p.weight > 0 else '-'}{letters.get(mean)}{row}" for row, p in rows.items()]
    total = {
        "SUM": f"SUM({sizes})",
        "signed column": f"SUM({span.get('signed')})",
        "SUMPRODUCT": f"SUMPRODUCT({sizes},{way}{counts})",
        "SUMIF": f'SUMIF({way},"{ways[0]}",{sizes})-SUMIF({way},"{ways[1]}",{sizes})',
    }.get(book.features["total"], "".join(terms).lstrip("+"))
    if book.features["total"] == "SUMPRODUCT" and is_scaled(book):
        factors = f"{halves}*ABS({way}){counts.replace(',', '*')}"
        return total, f"SUMPRODUCT({factors})", f"SQRT(SUMPRODUCT(({factors})^2))"
    return total, f"SUM({halves})", f"SQRT(SUMSQ({halves}))"


def write_limits(book, tab, truth, row, column):
    """Write the limits in a usual wording, and return the addresses of those that are numbers."""
    least, most = book.number(truth["min"]), book.number(truth["max"])
    wording = book.pick("limit wording", ["pair"] * 4 + ["min only", "range", "target"])
    if wording == "range":
        word = {"English": " to ", "German": " bis ", "Chinese": "~"}[book.features["language"]]
        tab.place(row, column, book.say("spec"), f"{least}{word}{most}")
        return {}
    if wording == "target":
        half = (truth["max"] - truth["min"]) / 2
        text = f"{book.number(truth['min'] + half)} ±{book.number(half)}"
        tab.place(row, column, book.say("target"), text)
        return {}
    labels = book.say("limits").split(",")
    at = {"min": tab.place(row, column, labels[0], truth["min"])}
    if wording == "min only":
        truth["max"] = None
    else:
        at["max"] = tab.place(row + 1, column, labels[1], truth["max"])
    return at


def write_verdict(book, tab, truth, results, limits, mean, rss):
    """Write the cells that judge a stack. `results` and `limits` hold addresses."""
    tests, met = [f"{results['low']}>={limits['min']}"], truth["low"] >= truth["min"]
    if "max" in limits:
        tests.append(f"{results['high']}<={limits['max']}")
        met = met and truth["high"] <= truth["max"]
    if book.has("margin", 0.3):
        margin = Formula(f"{results['low']}-{limits['min']}", truth["low"] - truth["min"])
        tab.labelled("Margin", margin)
    if "max" in limits and book.has("result Cpk", 0.3):
        text = f"MIN({limits['max']}-{mean.text},{mean.text}-{limits['min']})/{rss.text}"
        room = min(truth["max"] - mean.value, mean.value - truth["min"])
        tab.labelled("Cpk", Formula(text, room / rss.value))
    verdict = Formula(f'IF(AND({",".join(tests)}),"PASS","FAIL")', "PASS" if met else "FAIL")
    tab.labelled("Status", verdict)


def write_heading(book, tab):
    if book.has("title", 0.6):
        tab.add(book.say("title"))
        for fact in book.several("facts", book.rng.randint(0, 3)):
            tab.add(*fact.split(","))
        tab.row += book.rng.randint(0, 1)


def write_parts(book, tab, parts, headings, letters, ways):
    """Write the table, and return its parts by row and the formulas of its totals."""
    top = tab.add(*headings.values())
    rows = dict(enumerate(parts, top + 1))
    spare = 3 if book.has("spare rows", 0.15) else 0
    last = top + len(parts) + spare
    totals = total_formulas(book, letters, rows, ways, top + 1, last)
    low, high = worst_case(parts)
    for row, part in rows.items():
        at = {key: f"{letter}{row}" for key, letter in letters.items()}
        cells = typed_cells(book, part, row - top, ways)
        if book.features.get("master"):
            link_to_master(book, cells, at, headings)
        cells |= computed_cells(book, part, at, ways, totals[1], (high - low) / 2)
        tab.add(*(cells[key] for key in headings))
    for row in range(last - spare, last):
        tab.add(row - top + 1 if "item" in headings else None)
    return rows, totals


def write_subtotals(book, tab, rows, letters, key):
    """Sum the added and the subtracted parts, and return the formula of their difference."""
    addresses = []
    for sign, mark in [(1, "A"), (-1, "B")]:
        group = {row: part for row, part in rows.items() if part.weight == sign}
        text = f"SUM({letters[key]}{min(group)}:{letters[key]}{max(group)})"
        total = Formula(text, sum(part.mean for part in group.values()))
        cells = {"name": f"{book.say('subtotal')} {mark}", key: total}
        addresses.append(f"{letters[key]}{tab.add(*map(cells.get, letters))}")
    return "-".join(addresses)


def write_totals(book, tab, rows, letters, formulas, truth, limits):
    """Write a row of totals and a block of results, and return the results' addresses."""
    total, spread, rss = formulas
    mean, half = (truth["high"] + truth["low"]) / 2, (truth["high"] - truth["low"]) / 2
    sums = next((key for key in ("signed", "mean", "nominal") if key in letters), "name")
    halves = next((key for key in ("effect", "half", "tolerance") if key in letters), "name")
    if book.features["total"] == "subtotals":
        total = write_subtotals(book, tab, rows, letters, sums)
    if book.features.get("slip"):
        row = max(rows)
        book.slip = {"row": row, "name": rows[row].name}
        total = total.replace(f":{letters[sums]}{row})", f":{letters[sums]}{row - 1})")
        mean -= rows[row].weight * rows[row].mean
    if book.live or halves != "name":
        cells = {sums: Formula(total, mean), halves: Formula(spread, half)}
        row = tab.add(*map((cells | {"name": book.say("total")}).get, letters))
        total, spread = f"{letters[sums]}{row}", f"{letters[halves]}{row}"
    if not book.has("results", 0.75 if book.live else 0.5):
        return {}
    tab.add()
    if book.has("caption", 0.5):
        tab.add(book.say("results"))
    low, high = book.say("low,high").split(",")
    shown = truth | {"low": mean - half, "high": mean + half}
    results = {
        "low": tab.labelled(low, Formula(f"{total}-{spread}", shown["low"])),
        "high": tab.labelled(high, Formula(f"{total}+{spread}", shown["high"])),
    }
    root = Formula(rss, math.hypot(*(part.weight * part.half for part in rows.values())))
    if book.has("RSS", 0.5):
        tab.labelled("RSS ±", root)
    if limits and book.has("verdict", 0.6):
        write_verdict(book, tab, shown, results, limits, Formula(total, mean), root)
    return results


def write_table(book, tab):
    """Write one stack on a tab, and return the addresses of its results, if it shows any."""
    parts = choose_parts(book)
    if choose_total(book) == "subtotals":
        parts.sort(key=lambda part: -part.weight)
    headings = choose_columns(book)
    letters = dict(zip(headings, ascii_uppercase, strict=False))
    ways = {"signs": "+-", "words": book.say("ways").split(",")}.get(book.features["directions"], (1, -1))
    truth = requirement(book.rng, *worst_case(parts))
    book.requirements.append(truth)
    where = book.pick("limits", ["above", "above", "below", "below", "beside", "none"])
    limits = {}
    write_heading(book, tab)
    if where == "above":
        limits = write_limits(book, tab, truth, tab.row, 0)
        tab.add()
    top = tab.row
    rows, formulas = write_parts(book, tab, parts, headings, letters, ways)
    if where == "beside":
        limits = write_limits(book, tab, truth, top + 1, len(headings) + 1)
    can_slip = book.features["total"] in ("SUM", "signed column") and len(book.tabs) == 1
    if book.live and can_slip and book.features["layout"] == "table":
        book.has("slip", 0 if book.features["spare rows"] else 0.15)
    results = {}
    if book.live or book.has("totals", 0.5):
        results = write_totals(book, tab, rows, letters, formulas, truth, limits)
    if where == "below":
        write_limits(book, tab, truth, tab.row + 1, 0)
    if where == "none":
        truth.update(min=None, max=None)
    if book.has("footer", 0.3):
        tab.add()
        tab.add(book.say("footer"))
    return results
