"""Keeps the files that are read and written inside one folder, where a caller asks for that."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from invtol.errors import InputError

_FOLDER = ContextVar[Path | None]("folder", default=None)


@contextmanager
def confined_to(folder: str | os.PathLike[str]) -> Iterator[None]:
    """Within this block, a study, a sheet or an output that lies outside `folder` raises `InputError`.

    That holds for the files that a study names too, and for links that lead out of the folder.
    """
    token = _FOLDER.set(Path(folder).resolve())
    try:
        yield
    finally:
        _FOLDER.reset(token)


def check_inside(path: Path) -> None:
    """Raise `InputError` if files are confined to a folder that does not hold this one."""
    if (folder := _FOLDER.get()) is None:
        return
    try:
        # The name is checked first, since even following a path to another computer would reach out to it.
        named = Path(os.path.abspath(path))  # noqa: PTH100 - it must not follow links
        inside = named.is_relative_to(folder) and path.resolve().is_relative_to(folder)
    except (OSError, ValueError, RuntimeError):  # the last is a loop of links
        inside = False
    if not inside:
        raise InputError("lies outside the working folder; copy it into that folder, or start in one that holds it")
