"""Output files are written whole or not at all, and never over an input or a read-only file."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from invtol.errors import InputError, located
from invtol.runtime.folders import check_inside

PathLike = str | os.PathLike[str]
PLOTS, SHEETS, PAGES = (".png", ".svg", ".pdf"), (".csv", ".xlsx"), (".html", ".htm")
JSON = ".json"
_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_PRIVATE = 0o600


def checked(path: PathLike, endings: Sequence[str] = (), inputs: Iterable[Path] = ()) -> Path:
    """Check that a file with one of the `endings` may be written at `path`, and return the path."""
    target = Path(path)
    with located(str(target)):
        check_inside(target)
    if endings and target.suffix.lower() not in endings:
        raise InputError(f"{target}: end the name with {' or '.join(endings)}")
    try:
        if target.exists():
            _check_replaceable(target, inputs)
        _check_folder(target)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # the last is a loop of links
        raise InputError(f"{target}: cannot be written ({error}); choose another name") from None
    return target


def write_all(contents: dict[Path, bytes]) -> None:
    """Write temporary files first, so that a failure changes no target. A symlink is kept, and its target updated."""
    drafts = {target: _draft_beside(target) for target in contents}
    target = None
    try:
        for target, draft in drafts.items():
            if target.exists():
                draft.touch(_PRIVATE, exist_ok=False)  # what replaces a private file must never be open to others
                draft.write_bytes(contents[target])
                _copy_access(target, draft)
            else:
                draft.write_bytes(contents[target])
        for target, draft in drafts.items():
            draft.replace(target.resolve())
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}); close it or choose another place") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _check_replaceable(target: Path, inputs: Iterable[Path]) -> None:
    if target.is_dir():
        raise InputError(f"{target}: is a folder; name a file")
    if not target.is_file():
        raise InputError(f"{target}: is a device or a pipe; name an ordinary file")
    if any(source.exists() and target.samefile(source) for source in inputs):
        raise InputError(f"{target}: is an input of this study; choose another name")
    # The system lets an administrator write anything, so the mode is read as well.
    if not target.stat().st_mode & _ANY_WRITER or not os.access(target, os.W_OK):
        raise InputError(f"{target}: is read-only; make it writable or choose another name")


def _check_folder(target: Path) -> None:
    """Check that the folder is writable with a trial file. Modes do not show a read-only disk or a server's rules."""
    draft = _draft_beside(target)
    folder = draft.parent if target.is_symlink() else target.parent
    if not folder.is_dir():
        raise InputError(f"{target}: the folder {folder} does not exist; create it or choose another")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(
            f"{target}: the folder {draft.parent} cannot be written ({error.strerror}); choose another"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft_beside(target: Path) -> Path:
    return target.resolve().with_name(f".invtol-{os.urandom(6).hex()}.tmp")


def _copy_access(old: Path, new: Path) -> None:
    """Copy the group, owner, mode and access list, as far as this user and this file system allow."""
    before = old.stat()
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, before.st_gid)
            os.chown(new, before.st_uid, -1)  # last, as only an administrator may
    with suppress(OSError):
        shutil.copystat(old, new)
        os.utime(new)  # the old file's date came with the rest
