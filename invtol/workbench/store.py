"""The working folder: its files, and the hidden record of unsaved work and of variants."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import invtol

_OWN_FOLDER = ".invtol"
_STUDIES = (".toml", ".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv")


class Store:
    """Each study has a record of its own, with its `unsaved` draft and its `variants`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.scratch = folder, folder / _OWN_FOLDER
        if self.scratch.is_symlink():
            raise invtol.InputError(f"{_OWN_FOLDER}: is a link, and unsaved work is kept there; remove it")
        try:
            self.scratch.mkdir(exist_ok=True)
            with suppress(FileExistsError), (self.scratch / ".gitignore").open("x") as file:
                file.write("*\n")
        except OSError as error:
            raise invtol.InputError(
                f"{folder}: cannot be written ({error.strerror}); start in another folder"
            ) from None

    def record_of(self, path: Path) -> dict[str, Any]:
        """Return what is kept for a study's file."""
        return _read(self._record(path))

    def update(self, path: Path, **entries: Any) -> None:
        """Change some entries of a study's record. It is replaced whole, so that a crash leaves the one before."""
        record = {key: each for key, each in (self.record_of(path) | entries).items() if each and key != "file"}
        target = self._record(path)
        if not record:
            target.unlink(missing_ok=True)
            return
        with tempfile.NamedTemporaryFile("w", dir=self.scratch, delete=False) as file:
            json.dump(record | {"file": self.name_of(path)}, file)
        Path(file.name).replace(target)

    def unsaved(self) -> list[str]:
        """List the files that have unsaved work, the latest first."""
        records = map(_read, sorted(self.scratch.glob("*.json"), key=lambda each: -each.lstat().st_mtime))
        return [each["file"] for each in records if "unsaved" in each]

    def name_of(self, path: Path) -> str:
        """Return a file's name within the folder."""
        return path.relative_to(self.folder).as_posix()

    def studies(self) -> list[str]:
        """List the files that may be studies, in the folder and in those just below it."""
        paths = (each for each in (*self.folder.glob("*"), *self.folder.glob("*/*")) if each.suffix.lower() in _STUDIES)
        names = (self.name_of(each) for each in paths if each.resolve().is_relative_to(self.folder))
        return sorted(name for name in names if not name.startswith((".", "~$")))

    def unused(self, folder: Path, name: str) -> Path:
        """Return a path in `folder` that no file or draft has: the name itself, or else that with a number."""
        plain = Path(name.replace("\\", "/")).name.lstrip(".") or "file"
        numbered = (f"{Path(plain).stem}-{number}{Path(plain).suffix}" for number in itertools.count(2))
        paths = (folder / each for each in itertools.chain([plain], numbered))
        return next(each for each in paths if not (each.exists() or each.is_symlink() or self._record(each).exists()))

    def add(self, folder: Path, name: str, content: bytes) -> Path:
        """Copy a dropped file into `folder`, unless it is there already. No file is replaced."""
        same = folder / Path(name).name
        if same.is_file() and not same.is_symlink() and same.read_bytes() == content:
            return same
        try:
            with (path := self.unused(folder, name)).open("xb") as file:
                file.write(content)
        except (OSError, ValueError) as error:
            raise invtol.InputError(f"{name}: cannot be copied into the folder ({error}); rename it") from None
        return path

    def _record(self, path: Path) -> Path:
        return self.scratch / f"{hashlib.sha256(os.fsencode(self.name_of(path))).hexdigest()}.json"


def _read(record: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return {} if record.is_symlink() else json.loads(record.read_bytes())
    return {}
