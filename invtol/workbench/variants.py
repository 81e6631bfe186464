"""Variants of a study, side by side."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

import invtol
from invtol.editing import Draft
from invtol.workbench import jobs, widgets
from invtol.workbench.workspace import Workspace

_NOW = "now"


class VariantsPane:
    """Keeps the study under a name, and compares what is kept with the study as it is now."""

    def __init__(self, space: Workspace, is_open: Callable[[], bool]) -> None:
        self._space, self._is_open = space, is_open
        with ui.row().classes("tools"):
            self._name = widgets.text_input("name of the variant").on("keydown.enter", self._keep)
            widgets.button("Keep this variant", self._keep, "bookmark_border")
        self._list = ui.column().classes("variants")
        widgets.state(space.comparison)
        widgets.Pieces(space.comparison, lambda pieces: sorted(pieces, key=lambda each: isinstance(each, jobs.Picture)))
        widgets.follow(space.edited, self.update)

    @property
    def _kept(self) -> dict[str, Any]:
        assert self._space.draft is not None
        return self._space.store.record_of(self._space.draft.path).get("variants", {})

    def _set_kept(self, variants: dict[str, Any]) -> None:
        assert self._space.draft is not None
        self._space.store.update(self._space.draft.path, variants=variants)
        self.update()

    def update(self) -> None:
        """List the variants, and compare them if there are two that differ."""
        if not ((draft := self._space.draft) and self._is_open()):
            return
        drafts: dict[str, Draft] = {}
        with self._list.clear(), widgets.refusals_shown():
            for name, entry in self._kept.items():
                variant = Draft.from_dict(entry, draft.path)
                # A study file may have been saved since, which is no change to the variant.
                drafts[name] = variant if draft.is_sheet else draft.with_values_of(variant)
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
            self._name.value = ""
            self._set_kept(self._kept | {name: draft.to_dict()})

    def _forget(self, name: str) -> None:
        self._set_kept({other: each for other, each in self._kept.items() if other != name})
