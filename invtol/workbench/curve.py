"""The cost curve, on which a click takes a design."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import events, ui

from invtol.workbench import jobs, widgets
from invtol.workbench.workspace import Workspace

_MET, _FAILS, _TAKEN = "#0b6e99", "#9aa5b1", "#d97706"
_SIZE, _TAKEN_SIZE = 14, 24  # pixels


class CurvePane:
    """It is traced while it `is_open`. Taking a point pins all of its choices."""

    def __init__(self, space: Workspace, is_open: Callable[[], bool]) -> None:
        self._space, self._is_open = space, is_open
        self._traced: Any = None
        with ui.row().classes("tools"):
            self._requirement = ui.select([], label="requirement", on_change=self.update).classes("grow")
            self._against = ui.select(["accuracy", "rejects"], value="accuracy", label="against", on_change=self.update)
            self._point = ui.select({}, label="take a design", on_change=self._picked).classes("grow")
            for each in (self._requirement, self._against, self._point):
                each.props("outlined dense options-dense")
        widgets.state(space.curve)
        self._chart = ui.echart({}, on_point_click=self._clicked, renderer="svg").classes("curve")
        ui.label(
            "Click a point to take that design. Orange is taken, blue meets the limits, and grey does not."
        ).classes("about")
        widgets.Pieces(space.curve)
        widgets.follow(space.edited, self.update)
        widgets.follow(space.curve.changed, self._draw)
        widgets.follow(space.answer.changed, self._draw)

    def update(self) -> None:
        """Trace the curve again, if anything but the pins has changed."""
        if (draft := self._space.draft) and self._is_open():
            asked = draft.unpinned(), self._requirement.value or None, self._against.value
            task = self._space.curve
            if asked != self._traced or (task.is_outdated and not task.is_busy):
                self._traced = asked
                task.run(partial(jobs.cost_curve, *asked))

    def _draw(self) -> None:
        curve, found = self._space.curve.first(jobs.Curve), self._space.answer.first(jobs.Verdict)
        self._chart.visible = self._point.visible = curve is not None and not self._space.curve.faults
        widgets.set_class(self._chart, "outdated", on=self._space.curve.is_outdated)
        if found:
            self._requirement.set_options(list(found.requirements))
            self._requirement.visible = len(found.requirements) > 1
        if curve is None:
            return
        taken = [each.label for each in found.choices.values()] if found else []
        points = [
            {"value": place, "name": each.text} | _style(each, taken)
            for each, place in zip(curve.points, curve.places, strict=True)
        ]
        axis = {"nameLocation": "middle", "scale": True, "nameTextStyle": {"fontSize": 14}}
        self._chart.options.update(
            animation=False,
            grid={"top": 16, "right": 24, "bottom": 52, "left": 76},
            tooltip={"renderMode": "richText", ":formatter": "p => p.name", "confine": True},
            xAxis=axis | {"name": curve.x_label, "nameGap": 30},
            yAxis=axis | {"name": curve.y_label, "nameGap": 56, "type": "log" if curve.is_logarithmic else "value"},
            series=[{"type": "scatter", "data": points}],
        )
        self._point.set_options({at: each.text for at, each in enumerate(curve.points)})

    def _clicked(self, event: events.EChartPointClickEventArguments) -> None:
        self._take(event.data_index)

    def _picked(self) -> None:
        if (index := self._point.value) is not None:
            self._point.value = None
            self._take(index)

    def _take(self, index: int) -> None:
        curve, draft = self._space.curve.first(jobs.Curve), self._space.draft
        if curve and draft and not self._space.curve.is_outdated:
            self._space.edit(draft.unpinned().pinned(curve.points[index].choices))


def _style(point: Any, taken: list[str]) -> dict[str, Any]:
    """The design that is taken is larger, so that no neighbour hides it."""
    if point.labels == taken:
        return {"symbolSize": _TAKEN_SIZE, "itemStyle": {"color": _TAKEN, "opacity": 1}}
    return {"symbolSize": _SIZE, "itemStyle": {"color": _MET if point.met else _FAILS, "opacity": 1}}
