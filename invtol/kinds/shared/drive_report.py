"""What the doser's and the filler's results both say of the drive."""

from __future__ import annotations

from collections.abc import Sequence

from invtol.analysis.magnitudes import Magnitude
from invtol.kinds.content import ReportContent
from invtol.kinds.shared import drive
from invtol.problem.decisions import Design
from invtol.reporting.numbers import rounded, show
from invtol.results.records import Figure


def report_stop_room(cases: Sequence[Magnitude], design: Design, limit: float, content: ReportContent) -> None:
    """Adds to `content` the stop error with which a design, found for exact stops, keeps its cases within the limit."""
    room = drive.stop_room(cases, design, limit) / drive.ARCMIN
    content.figures["max_angle_error"] = Figure(room, "arcmin")
    content.notes.append(
        f"With the stops taken as exact, this design leaves room for ±{show(rounded(room, 3))} arcmin at each stop."
    )
