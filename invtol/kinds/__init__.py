"""The registry of the kinds of study. Each name in `KINDS` is a folder here, loaded on first use.

The folder `shim` holds `schema.ShimStudy`, `problem.ShimBuilder`, `report.report` and `starter.toml`, and so on.
"""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from invtol.errors import InputError, KeyFault, quoted, suggestion

if TYPE_CHECKING:
    from collections.abc import Callable

    from invtol.kinds.study import Study

KINDS = ("shim", "doser", "valve", "chain", "filler", "stack")


def _known(kind: object) -> str:
    if kind is None:
        raise InputError(KeyFault(f'kind: is missing; add a line such as kind = "stack" ({", ".join(KINDS)})'))
    if not isinstance(kind, str) or kind.strip().lower() not in KINDS:
        raise InputError(f"kind: {quoted(kind)} is unknown; {suggestion(str(kind), KINDS)}")
    return kind.strip().lower()


def study_class(kind: object) -> type[Study]:
    """The `Study` class for a file's `kind`. Raises `InputError` if that is missing or unknown."""
    name = _known(kind)
    return getattr(import_module(f"invtol.kinds.{name}.schema"), f"{name.title()}Study")


def builder_class(kind: str) -> Any:
    """A kind's `ProblemBuilder` class, which takes a study of that kind."""
    return getattr(import_module(f"invtol.kinds.{kind}.problem"), f"{kind.title()}Builder")


def reporter(kind: str) -> Callable[..., None]:
    """A kind's `report(builder, answer, design, content)`."""
    return import_module(f"invtol.kinds.{kind}.report").report


def starter(kind: str) -> str:
    """The text of a commented study of a kind, which solves as it stands."""
    folder = import_module(f"invtol.kinds.{_known(kind)}").__path__[0]
    return Path(folder, "starter.toml").read_text("utf-8")
