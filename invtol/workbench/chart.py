"""The design chart of any one input."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nicegui import ui

from invtol.workbench import jobs, widgets
from invtol.workbench.workspace import Workspace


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
        widgets.state(space.chart)
        widgets.Pieces(space.chart, lambda pieces: pieces[::-1])
        widgets.follow(space.edited, self.update)

    def update(self) -> None:
        """Offer the study's present numbers."""
        if (draft := self._space.draft) and self._is_open():
            self._key.set_options({key: f"{key} = {text}" for key, text in draft.numbers().items()})

    def _run(self) -> None:
        if (draft := self._space.draft) and self._key.value:
            self._space.chart.run(partial(jobs.design_chart, draft, self._key.value, self._low.value, self._high.value))
