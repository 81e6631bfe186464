"""The working folder: its files, and the hidden record of unsaved work and of variants."""

from __future__ import annotations

import itertools
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import invtol
from invtol.editing import Draft

_OWN_FOLDER = ".invtol"
_STUDIES = (".toml", ".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv")


class Store:
    """`unsaved` has each file's draft, `variants` the kept ones by name, and `last` the file that was open."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.scratch = folder, folder / _OWN_FOLDER
        self._record = self.scratch / "work.json"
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
        kept: dict[str, Any] = {}
        with suppress(OSError, ValueError):
            kept = {} if self._record.is_symlink() else json.loads(self._record.read_bytes())
        self.unsaved: dict[str, Any] = kept.get("unsaved", {})
        self.variants: dict[str, Any] = kept.get("variants", {})
        self.last: str | None = kept.get("last")

    def write(self) -> None:
        """Write the record whole, so that a crash leaves the one before."""
        draft = self._record.with_suffix(".new")
        draft.unlink(missing_ok=True)
        with draft.open("x", encoding="utf-8") as file:
            json.dump({"unsaved": self.unsaved, "variants": self.variants, "last": self.last}, file)
        draft.replace(self._record)

    def name_of(self, path: Path) -> str:
        """Return a file's name within the folder."""
        return path.relative_to(self.folder).as_posix()

    def packed(self, draft: Draft) -> dict[str, Any]:
        """Return a draft as the record holds it."""
        return {"file": self.name_of(draft.path), "draft": draft.to_dict()}

    def unpacked(self, entry: dict[str, Any]) -> Draft:
        """Return the draft that `packed` gave."""
        return Draft.from_dict(entry["draft"], self.folder / entry["file"])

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
        return next(
            each for each in paths if not (each.exists() or each.is_symlink() or self.name_of(each) in self.unsaved)
        )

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
