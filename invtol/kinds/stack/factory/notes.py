"""The notes on a study's readings: what they stand for, which are not used, and which come from an unsteady process."""

from __future__ import annotations

from collections.abc import Mapping

from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.schema import StackStudy
from invtol.reporting.numbers import listed


def readings_notes(study: StackStudy, dimensions: Mapping[str, PosedDimension]) -> list[str]:
    """Return the notes, of which a study without readings has none."""
    measured, notes = {name: each.readings for name, each in dimensions.items() if each.readings}, []
    if measured:
        counts = [f"{name} ({len(readings.sizes)})" for name, readings in measured.items()]
        notes.append(
            f"Measured samples stand for {listed(counts)}. They are smoothed, "
            "and say little about rates rarer than one in their number."
        )
    if unused := [name for name in study.measurements if name not in measured]:
        notes.append(
            f"The readings of {listed(unused)} are not used. They can stand only for a size with a fixed ± tolerance; "
            "fix it, or give them to one of its processes as samples."
        )
    for name in (name for name in study.measurements if name in measured):  # samples may be in any order
        from invtol.variation.stability import instability

        if finding := instability(measured[name].sizes):
            notes.append(f"The process of {name} is not stable, so later parts may differ from these. {finding}")
    return notes
