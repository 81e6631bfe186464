"""The table files of Zeiss Calypso. Only chr.txt holds characteristics."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from invtol.errors import InputError, located
from invtol.reading.measurements.records import CUT_OFF, Feature, Measurements, limit_at, machine_number, unit_named

_NEEDED = {"id", "actual", "nominal", "uppertol", "lowertol"}
_NATURAL_BOUND = "2"


def is_calypso(text: str) -> bool:
    return text.startswith("planid\t")


def read(text: str) -> Measurements:
    top, *lines = text.rstrip().split("\n")
    headings = top.lower().split("\t")
    if not _NEEDED.issubset(headings):
        return Measurements(notes=["Calypso's files without characteristics, such as hdr.txt, were left out."])
    if not lines or lines.pop().strip() != "END":
        raise InputError(f"the last line is not END, {CUT_OFF}")
    parts: dict[str, list[tuple[int, dict[str, str]]]] = {}
    for number, line in enumerate(lines, 2):
        row = dict(zip(headings, map(str.strip, line.split("\t")), strict=False))
        if line.strip() in ("", "END", top.strip()):
            continue
        if not _NEEDED.issubset(row):
            raise InputError(f"line {number}: some of the fields are missing; export the file again")
        parts.setdefault(row.get("partnb", ""), []).append((number, row))
    if len(parts) > 1:
        raise InputError(f"holds {len(parts)} parts; give the chr.txt file of each part")
    found = Measurements()
    for rows in parts.values():
        counts = Counter(row["id"] for _, row in rows)
        for number, row in rows:
            detail = " ".join(filter(None, [row.get("featureid"), row.get("idsymbol")]))
            with located(f"line {number}"):
                found.add(_feature(row["id"] if counts[row["id"]] == 1 else f"{row['id']} ({detail})", row))
    return found


def _feature(name: str, row: dict[str, str]) -> Feature:
    actual, nominal = machine_number(row["actual"]), machine_number(row["nominal"])
    lower, upper = (
        None if row.get(f"nat{side}id") == _NATURAL_BOUND else machine_number(row[side])
        for side in ("lowertol", "uppertol")
    )
    if lower == upper == 0:  # it is reported, but has no tolerance
        lower = upper = None
    values = np.array([math.nan if actual is None else actual])
    invalid = int(actual is None)
    limits = limit_at(nominal, lower), limit_at(nominal, upper)
    return Feature(name, values, unit_named(row.get("unit")), [row.get("partnb")], nominal, *limits, invalid)
