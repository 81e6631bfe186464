"""One module a kind of study: its schema, and how it poses a model as a problem."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from invtol.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from invtol.kinds.study import Study

KINDS = ("shim", "doser", "valve", "chain", "filler", "stack")


def _known(kind: object) -> str:
    if kind is None:
        raise InputError(f'kind: is missing; add a line such as kind = "stack" ({", ".join(KINDS)})')
    if not isinstance(kind, str) or kind.strip().lower() not in KINDS:
        raise InputError(f"kind: {quoted(kind)} is unknown; {suggestion(str(kind), KINDS)}")
    return kind.strip().lower()


def study_class(kind: object) -> type[Study]:
    name = _known(kind)
    return getattr(import_module(f"invtol.kinds.{name}"), f"{name.title()}Study")


def starter(kind: str) -> str:
    """A commented study that solves as it stands."""
    return (Path(__file__).parent / "starters" / f"{_known(kind)}.toml").read_text("utf-8")
