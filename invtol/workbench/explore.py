"""The panes that solve a study many times: its cost curve, an input's design chart, and its variants."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import events, ui

import invtol
from invtol.editing import Draft
from invtol.workbench import jobs, widgets
from invtol.workbench.tasks import Task
from invtol.workbench.workspace import Workspace

_MET, _FAILS, _TAKEN = "#0b6e99", "#9aa5b1", "#d97706"
_NOW = "now"


def _state(task: Task) -> None:
    """Show a task's progress, and its faults."""
    widgets.progress(task)
    label = ui.label().classes("fault").props("role=alert")
    widgets.follow(task.changed, lambda: label.set_text("\n".join(task.faults)))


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
        _state(space.curve)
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
            asked = draft.pinned(dict.fromkeys(draft.pins)), self._requirement.value or None, self._against.value
            if asked != self._traced:
                self._traced = asked
                self._space.curve.run(partial(jobs.cost_curve, *asked))

    def _draw(self) -> None:
        curve, found = self._space.curve.first(jobs.Curve), self._space.answer.first(jobs.Verdict)
        self._chart.visible = self._point.visible = curve is not None and not self._space.curve.faults
        if found:
            self._requirement.set_options(list(found.requirements))
            self._requirement.visible = len(found.requirements) > 1
        if curve is None:
            return
        taken = [each.label for each in found.choices.values()] if found else []
        points = [
            {"value": place, "name": each.text, "itemStyle": {"color": _colour(each, taken), "opacity": 1}}
            for each, place in zip(curve.points, curve.places, strict=True)
        ]
        axis = {"nameLocation": "middle", "scale": True, "nameTextStyle": {"fontSize": 14}}
        self._chart.options.update(
            animation=False,
            grid={"top": 16, "right": 24, "bottom": 52, "left": 76},
            tooltip={"renderMode": "richText", ":formatter": "p => p.name", "confine": True},
            xAxis=axis | {"name": curve.x_label, "nameGap": 30},
            yAxis=axis | {"name": curve.y_label, "nameGap": 56, "type": "log" if curve.is_logarithmic else "value"},
            series=[{"type": "scatter", "symbolSize": 14, "data": points}],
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
        if curve and draft:
            self._space.edit(draft.pinned(dict.fromkeys(draft.pins)).pinned(curve.points[index].choices))


def _colour(point: Any, taken: list[str]) -> str:
    return _TAKEN if point.labels == taken else _MET if point.met else _FAILS


class ChartPane:
    """Asks for an input and its range, and shows where the answer changes."""

    def __init__(self, space: Workspace, is_open: Callable[[], bool]) -> None:
        self._space, self._is_open = space, is_open
        with ui.row().classes("tools"):
            self._key = (
                ui.select({}, label="input", with_input=True).props("outlined dense options-dense").classes("grow")
            )
            self._low, self._high = (widgets.text_input(each).on("keydown.enter", self._run) for each in ("from", "to"))
            widgets.button("Chart", self._run, "show_chart")
        _state(space.chart)
        widgets.Pieces(space.chart, lambda pieces: pieces[::-1])
        widgets.follow(space.edited, self.update)

    def update(self) -> None:
        """Offer the study's present numbers."""
        if (draft := self._space.draft) and self._is_open():
            self._key.set_options({key: f"{key} = {text}" for key, text in draft.numbers().items()})

    def _run(self) -> None:
        if (draft := self._space.draft) and self._key.value:
            self._space.chart.run(partial(jobs.design_chart, draft, self._key.value, self._low.value, self._high.value))


class VariantsPane:
    """Keeps the study under a name, and compares what is kept with the study as it is now."""

    def __init__(self, space: Workspace, is_open: Callable[[], bool]) -> None:
        self._space, self._is_open = space, is_open
        with ui.row().classes("tools"):
            self._name = widgets.text_input("name of the variant").on("keydown.enter", self._keep)
            widgets.button("Keep this variant", self._keep, "bookmark_border")
        self._list = ui.column().classes("variants")
        _state(space.comparison)
        widgets.Pieces(space.comparison)
        widgets.follow(space.edited, self.update)

    @property
    def _kept(self) -> dict[str, Any]:
        store = self._space.store
        return store.variants.setdefault(str(store.last), {})

    def update(self) -> None:
        """List the variants, and compare them if there are two that differ."""
        if not ((draft := self._space.draft) and self._is_open()):
            return
        drafts: dict[str, Draft] = {}
        with self._list.clear(), widgets.refusals_shown():
            for name, entry in self._kept.items():
                drafts[name] = self._space.store.unpacked(entry)
                with ui.row().classes("tools"):
                    ui.label(name).classes("heading")
                    widgets.button("Go back to it", partial(self._space.edit, drafts[name]), "restore")
                    widgets.button("Forget it", partial(self._forget, name), "delete_outline")
        drafts |= {} if draft in drafts.values() else {_NOW: draft}
        if len(drafts) > 1:
            self._space.comparison.run(partial(jobs.comparison, drafts))
        else:
            self._space.comparison.clear()

    def _keep(self) -> None:
        name, draft = (self._name.value or "").strip(), self._space.draft
        with widgets.refusals_shown():
            if not name or name in (*self._kept, _NOW):
                raise invtol.InputError("Give the variant a name of its own, such as 'ground housing'.")
            assert draft is not None
            self._kept[name], self._name.value = self._space.store.packed(draft), ""
            self._space.store.write()
            self.update()

    def _forget(self, name: str) -> None:
        del self._kept[name]
        self._space.store.write()
        self.update()
