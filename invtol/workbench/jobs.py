"""The work that is done in other processes. Each job yields its results piece by piece, the most wanted first."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import invtol
from invtol.editing import KINDS, Draft


class Verdict(NamedTuple):
    """`offers` has the labels that each choice could be pinned to."""

    summary: str
    status: str
    met: bool
    has_doubts: bool
    choices: Mapping[str, Any]
    callouts: Mapping[str, str]
    offers: Mapping[str, Sequence[str]]
    requirements: Sequence[str]


class Text(NamedTuple):
    """A result's sentences and tables, as HTML."""

    html: str


class Picture(NamedTuple):
    title: str
    svg: str


class Curve(NamedTuple):
    """A frontier's points, and where each lies on its two axes."""

    points: Sequence[Any]
    places: Sequence[tuple[float, float]]
    x_label: str
    y_label: str
    is_logarithmic: bool


class File(NamedTuple):
    """A download, and anything that its maker has to say."""

    name: str
    content: bytes
    remarks: str = ""


Piece = Verdict | Text | Picture | Curve | File


def warm_up(folder: Path) -> Iterator[Piece]:
    """Load all that a solve needs, so that the first edit is as quick as the rest."""
    yield from answer(Draft.new(KINDS[-1], folder / "starter.toml"))


def answer(draft: Draft) -> Iterator[Piece]:
    """Solve a draft."""
    study = draft.load()
    result = invtol.solve(study)
    yield Verdict(
        result.summary,
        result.status_text,
        result.met,
        bool(result.doubts),
        result.choices or result.closest,
        result.callouts,
        study.offers(),
        list(result.requirements),
    )
    yield from _shown(result)


def cost_curve(draft: Draft, requirement: str | None, against: str) -> Iterator[Piece]:
    """Trace the frontier."""
    curve = invtol.frontier(draft.load(), requirement=requirement, against=against)
    points = [*curve.points, *([curve.solution] if curve.solution and curve.solution not in curve.points else [])]
    places = [curve.place_of(each) for each in points]
    yield Curve(points, places, *curve.axis_labels, against == "rejects" and all(y > 0 for _, y in places))
    yield Text(curve.to_html())


def design_chart(draft: Draft, key: str, low: str, high: str) -> Iterator[Piece]:
    """Find how the answer follows one input."""
    yield from _shown(invtol.thresholds(draft.load(), key, low, high))


def comparison(drafts: Mapping[str, Draft]) -> Iterator[Piece]:
    """Set variants side by side, and say what changed from each one to the next."""
    studies = {name: each.load() for name, each in drafts.items()}
    yield from _shown(invtol.compare(studies))
    for (old, before), (new, after) in pairwise(studies.items()):
        if before.kind == after.kind:
            yield Text(replace(invtol.diff(before, after), title=f"{old} to {new}").to_html())


def download(draft: Draft, ending: str, scratch: Path) -> Iterator[Piece]:
    """Make the report or the export."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, f"{draft.path.stem}-result{ending}")
        invtol.solve(draft.load()).save(path)
        yield File(path.name, path.read_bytes())


def written_back(draft: Draft, scratch: Path) -> Iterator[Piece]:
    """Make a copy of the study's workbook, with the chosen tolerances in their cells."""
    study = draft.load()
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, f"{draft.path.stem}-chosen{'.xlsm' if draft.path.suffix.lower() == '.xlsm' else '.xlsx'}")
        written = invtol.write_back(study, invtol.solve(study), path)
        yield File(path.name, path.read_bytes(), str(written).replace(str(path), path.name))


def _shown(result: Any) -> Iterator[Piece]:
    yield Text(result.to_html())
    for title, svg in result.to_svgs():
        yield Picture(title, svg)
