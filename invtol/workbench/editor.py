"""The study's keys, in forms and grids, with each fault beside its field."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from nicegui import events, ui

from invtol.editing import Draft, Field, Form, Grid, KeyPath
from invtol.workbench import widgets
from invtol.workbench.data_grid import DataGrid, column_of, field_of, picker
from invtol.workbench.workspace import Workspace

Faults = Sequence[tuple[KeyPath, str]]

_NAME = "name"
_MOST_FAULTS = 8  # under one table
_WIDE_TEXT = 24  # characters, beyond which a field takes a whole line
_NARROWEST_COLUMN, _WIDEST_COLUMN = 6, 30  # characters
_PIXELS_A_CHARACTER, _CELL_PADDING = 7, 26
# The browser's own undo would take back single characters. This sends whether to redo.
_UNDO_KEYS = """event => {
    const key = event.key.toLowerCase();
    if ((event.ctrlKey || event.metaKey) && (key == "z" || key == "y")) {
        event.preventDefault();
        emit(key == "y" || event.shiftKey);
    }
}"""


def editor(space: Workspace, path: KeyPath = ()) -> None:
    """Show the form of the study, or of one of its rows, and keep it up to date."""
    view = _FormView(space)

    def update() -> None:
        if draft := space.draft:
            view.show(draft.form(path), [(draft.place_of(each), each) for each in space.answer.faults])

    seen = space.answer.faults

    def update_faults() -> None:
        nonlocal seen
        if seen != space.answer.faults:
            seen = space.answer.faults
            update()

    widgets.follow(space.edited, update)
    widgets.follow(space.answer.changed, update_faults)


def _draft(space: Workspace) -> Draft:
    assert space.draft is not None
    return space.draft


def _within(path: KeyPath, faults: Faults) -> Faults:
    return [(place, text) for place, text in faults if place[: len(path)] == path]


class _FieldView:
    def __init__(self, space: Workspace, field: Field) -> None:
        self._space, self._path, self._text = space, field.path, ""
        self._input = widgets.text_input(field.path[-1]).set_autocomplete(list(field.words))
        self._input.props["placeholder"] = " / ".join(field.words) or field.example
        self._input.props["title"] = field.hint
        self._input.on("change", self._changed).on("keydown", self._undone, js_handler=_UNDO_KEYS)

    def show(self, field: Field, faults: Faults) -> None:
        if field.text != self._text:  # what is being typed must stay
            self._input.value = self._text = field.text
        message = " ".join(text.removeprefix(f"{'.'.join(field.path)}: ") for _, text in faults)
        self._input.props.update({"error": bool(faults), "error-message": message})
        widgets.set_class(self._input, "wide", on=bool(faults) or len(field.text) > _WIDE_TEXT)

    def _undone(self, event: events.GenericEventArguments) -> None:
        """Take back what is being typed, or else the last edit."""
        if event.args:
            self._space.redo()
        elif self._input.value != self._text:
            self._input.value = self._text
        else:
            self._space.undo()

    def _changed(self, event: events.GenericEventArguments) -> None:
        self._text = str(event.args)
        with widgets.refusals_shown():
            self._space.edit(_draft(self._space).edited(self._path, self._text))


class _FormView:
    def __init__(self, space: Workspace) -> None:
        self._space, self._box = space, ui.column().classes("form")
        self._shape: list[Any] = []
        self._views: dict[KeyPath, _FieldView | _TableView] = {}

    def show(self, form: Form, faults: Faults) -> None:
        members: list[Any] = [*form.fields, *form.tables]
        if (shape := [(each.path, type(each)) for each in members]) != self._shape:
            self._shape = shape
            self._build(form)
        for each in members:
            self._views[each.path].show(each, _within(each.path, faults))
        own = [text for place, text in faults if place[: len(form.path) + 1] not in self._views]
        self._faults.text = "\n".join(text for text in own[:_MOST_FAULTS] if form.path)

    def _build(self, form: Form) -> None:
        with self._box.clear():
            if form.about:
                ui.label(form.about).classes("about")
            self._faults = ui.label().classes("fault").props("role=alert")
            with ui.element().classes("fields"):
                self._views = {each.path: _FieldView(self._space, each) for each in form.fields}
            for table in sorted(form.tables, key=lambda each: not each.is_used):
                self._views[table.path] = _TableView(self._space, table)


class _TableView:
    """A form or a grid under a heading. It is built when it is first opened, and it opens to show a fault."""

    def __init__(self, space: Workspace, table: Form | Grid) -> None:
        self._space, self._table = space, table
        self._faults: Faults = ()
        self._inner: Any = None
        self._panel = ui.expansion(table.path[-1], value=table.is_used, on_value_change=self._update).props("dense")

    def show(self, table: Form | Grid, faults: Faults) -> None:
        opens = bool(faults) or (table.is_used and not self._table.is_used)
        self._table, self._faults = table, faults
        self._panel.value = self._panel.value or opens
        self._update()

    def _update(self) -> None:
        if self._inner is None and self._panel.value:
            with self._panel:
                is_grid = isinstance(self._table, Grid)
                self._inner = _GridView(self._space, self._table.path) if is_grid else _FormView(self._space)
        if self._inner is not None:
            self._inner.show(self._table, self._faults)


class _GridView:
    def __init__(self, space: Workspace, path: KeyPath) -> None:
        self._space, self._path, self._cursor = space, path, -1
        self._widths: dict[str, int] = {}
        self._view = DataGrid(path[-1], self._edited)
        self._view.grid.on("cellFocused", self._moved, ["rowIndex"])
        self._faults = ui.label().classes("fault").props("role=alert")
        with ui.row().classes("tools"):
            self._new = widgets.text_input("new row").on("keydown.enter", self._add)
            widgets.button("Add", self._add, "add")
            self._more = widgets.button("All keys of the row", self._show_row, "tune")
            self._remove = widgets.button("Remove the row", self._remove_row, "delete_outline")

    def show(self, grid: Grid, faults: Faults) -> None:
        self._grid, depth = grid, len(grid.path)
        rows: dict[str, dict[str, Any]] = {
            name: {"id": place, _NAME: name, "faults": {}} | {field_of(at): text for at, text in enumerate(texts)}
            for place, (name, texts) in enumerate(grid.rows.items())
        }
        fields = {key: field_of(at) for at, key in enumerate(grid.columns)}
        for place, text in faults:
            row, key = (*place[depth:], None, None)[:2]
            if row in rows:
                rows[row]["faults"][fields.get(key or "", _NAME)] = text
        columns = [self._column(_NAME, _NAME, list(grid.rows), ()) | {"pinned": "left"}]
        for at, (key, words) in enumerate(grid.columns.items()):
            columns.append(self._column(fields[key], key, [texts[at] for texts in grid.rows.values()], words))
        self._view.show(columns, list(rows.values()))
        self._faults.text = "\n".join(text for _, text in faults[:_MOST_FAULTS])
        self._more.visible, self._remove.visible = grid.has_forms and bool(rows), bool(rows)
        self._moved_to(self._cursor)

    def _column(self, field: str, heading: str, texts: Sequence[str], words: Sequence[str]) -> dict[str, Any]:
        """A column keeps the width that it first had, since a new one would end any edit in progress."""
        characters = min(max(_NARROWEST_COLUMN, *map(len, [heading, *texts, *words])), _WIDEST_COLUMN)
        width = self._widths.setdefault(heading, characters * _PIXELS_A_CHARACTER + _CELL_PADDING)
        column: dict[str, Any] = {"field": field, "headerName": heading, "editable": True, "minWidth": width}
        column |= {"width": width} if field == _NAME else {"flex": 1}
        column[":cellClassRules"] = "({faulty: p => p.colDef.field in p.data.faults})"
        column[":tooltipValueGetter"] = "p => p.data.faults[p.colDef.field] ?? p.value"
        if words:
            column |= picker(["", *words])
        return column

    @property
    def _row(self) -> str:
        return list(self._grid.rows)[self._cursor]

    def _moved(self, event: events.GenericEventArguments) -> None:
        if (index := event.args.get("rowIndex")) is not None:
            self._moved_to(index)

    def _moved_to(self, index: int) -> None:
        self._cursor = index
        self._more.enabled = self._remove.enabled = 0 <= index < len(self._grid.rows)

    def _edited(self, row: Mapping[str, Any], field: str, text: str | None) -> None:
        draft = _draft(self._space)
        if field == _NAME:
            self._space.edit(draft.renamed(self._path, row[_NAME], text or ""))
        else:
            key = list(self._grid.columns)[column_of(field)]
            self._space.edit(draft.edited(self._grid.cell(row[_NAME], key), text or ""))

    def _add(self) -> None:
        with widgets.refusals_shown():
            self._space.edit(_draft(self._space).with_row(self._path, self._new.value or ""))
            self._new.value, last = "", len(self._grid.rows) - 1
            self._view.grid.run_grid_method("ensureIndexVisible", last)
            self._view.grid.run_grid_method("setFocusedCell", last, field_of(0))

    def _remove_row(self) -> None:
        self._space.edit(_draft(self._space).without_row(self._path, self._row))

    def _show_row(self) -> None:
        with widgets.dialog(self._row, side=True):
            editor(self._space, (*self._path, self._row))
