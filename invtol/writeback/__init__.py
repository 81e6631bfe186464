"""Saves a copy of the user's workbook with the chosen tolerances in their own cells."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from invtol.api import Source, load
from invtol.errors import InputError, located
from invtol.kinds.study import Study
from invtol.reporting import files
from invtol.results.recommendation import Recommendation

if TYPE_CHECKING:
    from invtol.writeback.records import WrittenBack

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_SHEETS = (".csv", ".tsv", ".txt", ".xls", ".xlsb", ".ods")
_EXPORT = "or export the answer to a new workbook, with --export or result.save"


def check_write_back(study: Source, path: files.PathLike) -> Path:
    """Raise `InputError` unless a study's answer could be written back to `path`. Return the workbook to be copied."""
    study = load(study)
    sources = study._origin.files
    book = next((each for each in sources if each.suffix.lower() in _WORKBOOKS), None)
    if book is None and (sheet := next((each for each in sources if each.suffix.lower() in _OTHER_SHEETS), None)):
        raise InputError(f"{sheet}: only an XLSX or XLSM workbook can be written back; save it as XLSX, {_EXPORT}")
    if book is None or study.kind != "stack" or not study._origin.cells:
        raise InputError(f"write back: this study's dimensions came from no workbook; solve an XLSX file, {_EXPORT}")
    if not any(each.decisions for each in study._builder.dimensions.values()):  # type: ignore[attr-defined]
        raise InputError(
            f"{book}: nothing is free to choose, so there is nothing to write back; "
            "give a part options or a range, as in a column 'options' with '±0.05 = 4; ±0.1 = 2'"
        )
    files.checked(path, (book.suffix.lower(),), sources)
    return book


def write_back(study: Source, result: Recommendation, path: files.PathLike) -> WrittenBack:
    """Save a copy of a study's XLSX or XLSM workbook, with the result's tolerances and sizes in their own cells.

    The changed cells are marked, and a new worksheet lists them. The original is never changed. A choice that its
    cells cannot hold is left out, and the returned `WrittenBack` says why. Bad input raises `InputError`.
    """
    from invtol.writeback.copying import written_copy  # it brings in lxml and openpyxl

    study = load(study)
    book = check_write_back(study, path)
    _check_result(study, result)
    with located(str(book)):
        data, written = written_copy(book, study, result, Path(path))
    files.write_all({Path(path): data})
    return written


def _check_result(study: Study, result: Recommendation) -> None:
    if not isinstance(result, Recommendation):
        raise InputError("write back: it takes one design; give the result of invtol.solve or invtol.check")
    if not result.met:
        raise InputError(
            "write back: no design was found that meets the requirements, so there is none to write; "
            "relax a limit or offer tighter tolerances, and solve again"
        )
    for decision in study._builder.problem.decisions:
        choice = result.choices.get(decision.name)
        labels = [getattr(each, "label", None) for each in decision.alternatives]
        if choice is None or (decision.discrete and choice.label not in labels):
            raise InputError(
                f"write back: the result has none of this study's choices for {decision.name}; "
                "give the study that was solved, as invtol.load returned it"
            )
