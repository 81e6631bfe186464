"""A document as one self-contained page, or as a fragment for a notebook."""

from __future__ import annotations

import base64
import hashlib
from dataclasses import replace
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from invtol._version import __version__
from invtol.reporting.characters import control_notes, printable
from invtol.reporting.document import MOST_ROWS_IN_PLACE, Document, Table, texts
from invtol.reporting.line_breaks import AMOUNT
from invtol.reporting.sketch import Sketch
from invtol.reporting.symbols import with_symbols

_FIRST_ROWS = 12
_MOST_ROWS_IN_ONE_COLUMN = 9
_LONGEST_IN_A_HALF = 28  # characters


@cache
def _templates() -> Environment:
    loader = PackageLoader("invtol.reporting", "templates")
    found = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    # The page's security policy lets this one script run, by its hash, and no other.
    script = loader.get_source(found, "slider.js")[0].replace("\r\n", "\n")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    found.globals |= {"slider_script": script, "slider_hash": f"sha256-{digest}"}
    found.filters["typeset"] = _typeset
    return found


def _typeset(text: object) -> Markup:
    """Escapes text, draws its symbols, and keeps each amount on one line. Its spaces stay plain, for searches."""
    pieces = [with_symbols(piece) for piece in AMOUNT.split(str(text))]
    pieces[1::2] = [Markup('<span class="amount">{}</span>').format(amount) for amount in pieces[1::2]]
    return Markup().join(pieces)


def _is_long_list(table: Table) -> bool:
    """Whether a table has many names with a short value each, and so reads better in two halves."""
    long = len(table.headings) == 2 and _MOST_ROWS_IN_ONE_COLUMN < len(table.rows) <= MOST_ROWS_IN_PLACE
    return long and all(len(str(value)) <= _LONGEST_IN_A_HALF for _, value in table.rows)


def fragment(document: Document) -> str:
    """Render a document's text and tables as HTML, for a notebook."""
    document = replace(document, notes=[*document.notes, *control_notes(texts(document))])
    return printable(_templates().get_template("summary.html").render(document=document, most_rows=60))


def page(document: Document) -> str:
    """Render a document as a whole HTML file. The `report` table among its inputs fills the title block."""
    import tomli_w

    from invtol.reporting.plots import font_notes, render

    notes = [*document.notes, *control_notes(texts(document)), *font_notes(document.pictures)]
    document = replace(document, notes=notes)
    # As images the figures keep their text apart from the page's markup.
    images = [(each.title, base64.b64encode(render([each], ".svg")).decode()) for each in document.pictures]
    inputs = tomli_w.dumps(document.inputs) if document.inputs else ""
    template = _templates().get_template("report.html")
    sketched = any(isinstance(each, Sketch) for each in document.pictures[:1])
    filled = template.render(
        document=document,
        block=(document.inputs or {}).get("report", {}),
        sketches=images[:sketched],
        images=images[sketched:],
        inputs=inputs,
        version=__version__,
        most_rows=None,
        most_in_place=MOST_ROWS_IN_PLACE,
        first_rows=_FIRST_ROWS,
        is_long_list=_is_long_list,
    )
    return printable(filled)
