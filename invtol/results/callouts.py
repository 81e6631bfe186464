"""What goes on a part's drawing."""

from __future__ import annotations

from collections.abc import Iterable

from invtol.standards.processes import usual_processes
from invtol.standards.zones import Zone, plain

_MOST_PROCESSES = 3


def callout(size: float, zone: Zone, name: str | None = None, unit: str = "") -> str:
    """Format a size with its ISO class, if any, and its deviations. Give a `unit` only where a drawing would.

    >>> callout(140, Zone(-0.16, 0), "h10"), callout(150, Zone(-0.02, 0.02), "IT7"), callout(47, Zone(0, 0), unit="N")
    ('140 h10 0/-0.16', '150 ±0.02', '47 N')
    """
    on_drawings = name is not None and not name.startswith("IT")  # a bare grade is not an ISO 286 class
    deviations = None if zone == Zone(0, 0) else zone.deviations
    return " ".join(filter(None, [plain(size), name if on_drawings else None, deviations, unit]))


def process_hint(grades: Iterable[int]) -> list[str]:
    """A note that names the usual processes for some IT grades; none if the chart has no entry for them."""
    hints = [
        f"IT{grade} by {', '.join(found[:_MOST_PROCESSES])}"
        for grade in sorted(set(grades))
        if (found := usual_processes(grade))
    ]
    return [f"As a hint only, the usual processes are: {'; '.join(hints)}."] if hints else []
