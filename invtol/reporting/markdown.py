"""A document as GitHub's Markdown, for a pull request or the summary of a CI job."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from invtol.reporting.characters import printable
from invtol.reporting.document import MOST_ROWS_IN_PLACE, Document, Table

_MARKUP = re.compile(r"[\\`*_\[\]<>|~&$#@]|^[-+](?=[ -]|$)|:(?=\S)")
_LIST_NUMBER = re.compile(r"^([0-9]+)([.)] )")


def as_markdown(document: Document) -> str:
    """Render a document's text and tables. The end of a long table is folded."""
    blocks = [f"**{_escaped(document.headline)}**"]
    if document.doubts:
        lines = ["[!WARNING]", "Check the reading:", *_bullets(document.doubts)]
        blocks.append("\n".join(f"> {line}" for line in lines))
    blocks.append(_escaped(" - ".join(filter(None, [document.title, document.status]))))
    for table in document.tables:
        blocks += [f"### {_escaped(table.title)}", _table(table, table.rows[:MOST_ROWS_IN_PLACE])]
        if rest := table.rows[MOST_ROWS_IN_PLACE:]:
            blocks += [f"<details><summary>{len(rest)} more rows</summary>", _table(table, rest), "</details>"]
    for heading, sentences in (("Why", document.reasons), ("Notes", document.notes)):
        if sentences:
            blocks += [f"### {heading}", "\n".join(_bullets(sentences))]
    return "\n\n".join(filter(None, blocks))


def _table(table: Table, rows: Sequence[Sequence[Any]]) -> str:
    lines = [map(_escaped, table.headings), ["---"] * len(table.headings), *(map(_escaped, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _bullets(sentences: Iterable[str]) -> list[str]:
    return [f"- {_escaped(each)}" for each in sentences]


def _escaped(value: Any) -> str:
    """Put text on one line, with a backslash before each character that could start markup."""
    text = _MARKUP.sub(r"\\\g<0>", " ".join(printable(value).split()))
    return _LIST_NUMBER.sub(r"\1\\\2", text)
