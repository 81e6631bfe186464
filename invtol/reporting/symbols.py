"""Geometric symbols as small drawings, since the fonts of a report's reader may well lack them."""

from __future__ import annotations

from typing import Any

from markupsafe import Markup, escape

_RING = '<circle cx="8" cy="8" r="{}"/>'.format
_PATH = '<path d="{}"/>'.format
DRAWINGS = {
    "⌖": ("position", _RING(4.3) + _PATH("M8 .7v14.6M.7 8h14.6")),
    "◎": ("coaxiality", _RING(6.8) + _RING(3.6)),
    "↗": ("runout", _PATH("M3.5 14.5 12.5 1.5") + '<path d="M12.5 1.5 7.5 5.5 10.6 7.6z" fill="currentColor"/>'),
    "⌰": ("total runout", _PATH("M7.5 2 1.5 14h7l6-12M4.3 4.6 7.5 2l-.2 4.1M11.3 4.6 14.5 2l-.2 4.1")),
    "⌒": ("line profile", _PATH("M1 11.5a7 7 0 0 1 14 0")),
    "⌓": ("profile", _PATH("M1 11.5a7 7 0 0 1 14 0z")),
    "⌯": ("symmetry", _PATH("M4 4.5h8M1 8h14M4 11.5h8")),
    "∥": ("parallelism", _PATH("M2.5 14 8.5 2M7.5 14 13.5 2")),
    "⟂": ("perpendicularity", _PATH("M8 2v12M1.5 14h13")),
    "∠": ("angularity", _PATH("M14 4 1.5 13.5H15")),
    "⏤": ("straightness", _PATH("M1 8h14")),
    "⏥": ("flatness", _PATH("M1 12h10l4-8H5z")),
    "⌀": ("diameter", _RING(4.8) + _PATH("M2.5 14.5 13.5 1.5")),
    "Ⓜ": ("at maximum material", _RING(7.2) + _PATH("M4.8 11.5v-7L8 9.5l3.2-5v7")),
    "Ⓛ": ("at least material", _RING(7.2) + _PATH("M6 4v7.3h5.2")),
    "Ⓟ": ("projected zone", _RING(7.2) + _PATH("M6 12V4.2h2.8a2.2 2.2 0 0 1 0 4.4H6")),
}
"""For each character, its name and its strokes in a square of 16."""

# The character itself stays, at no size, so that the text can still be searched and copied.
_DRAWN = (
    '<span role="img" aria-label="{name}" title="{name}">'
    '<svg viewBox="0 0 16 16" style="width:1.2em;height:1.2em;vertical-align:-.25em;display:inline" fill="none" '
    'stroke="currentColor" stroke-width="1.2" stroke-linejoin="round">{strokes}</svg>'
    '<span style="font-size:0">{character}</span></span>'
)
_MARKUP = {
    ord(character): _DRAWN.format(name=name, strokes=strokes, character=character)
    for character, (name, strokes) in DRAWINGS.items()
}


def with_symbols(text: Any) -> Markup:
    """Takes any text, and returns it escaped for HTML, with each geometric symbol drawn."""
    return Markup(str(escape(text)).translate(_MARKUP))
