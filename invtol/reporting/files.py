"""Output files are written whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Sequence
from pathlib import Path

from invtol.errors import InputError

PathLike = str | os.PathLike[str]
PLOTS, SHEETS, PAGES = (".png", ".svg", ".pdf"), (".csv", ".xlsx"), (".html", ".htm")


def checked(path: PathLike, endings: Sequence[str] = (), inputs: Iterable[Path] = ()) -> Path:
    """The path, if a file with one of the endings may be written there."""
    target = Path(path)
    if endings and target.suffix.lower() not in endings:
        raise InputError(f"{target}: end the name with {' or '.join(endings)}")
    try:
        if target.is_dir():
            raise InputError(f"{target}: is a folder; name a file")
        if not target.parent.is_dir():
            raise InputError(f"{target}: the folder {target.parent} does not exist; create it or choose another")
        if target.exists() and any(source.exists() and target.samefile(source) for source in inputs):
            raise InputError(f"{target}: is an input of this study; choose another name")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{target}: cannot be written ({error}); choose another name") from None
    return target


def write_all(contents: dict[Path, bytes]) -> None:
    """Writes beside each target first, so that a failure changes none of them."""
    drafts = {target: target.resolve().with_name(f".invtol-{secrets.token_hex(6)}.tmp") for target in contents}
    target = None
    try:
        for target, draft in drafts.items():
            draft.write_bytes(contents[target])
        for target, draft in drafts.items():
            draft.replace(target.resolve())
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}); close it or choose another place") from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
