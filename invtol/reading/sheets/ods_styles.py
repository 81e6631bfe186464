"""The styles of an ODS workbook, as far as they change what a cell means."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from invtol.runtime import caps

_DIGITS = ("number", "scientific-number", "fraction", "boolean")


class Styles:
    """Looks styles up by name, in XML whose namespaces have been dropped."""

    def __init__(self, *roots: Any) -> None:
        groups = [group for root in roots for group in root if group.tag in ("styles", "automatic-styles")]
        self._styles = {each.get("name"): each for group in groups for each in group if each.get("name")}
        self.look, self.number_format = cache(self._look), cache(self._number_format)

    def is_shown(self, name: str | None) -> bool:
        return self._inherited(name, "table-properties", "display") != "false"

    def _look(self, name: str | None, around: str) -> str:
        """Says whether text is struck out, raised or lowered. What its style leaves open is as `around` it."""
        strike = self._inherited(name, "text-properties", "text-line-through-style")
        strike = strike or self._inherited(name, "text-properties", "text-line-through-type")
        if strike not in (None, "none") or (strike is None and around == "struck"):
            return "struck"
        level = self._inherited(name, "text-properties", "text-position") or "0"
        if level.startswith(("sub", "-")):
            return "subscript"
        return "baseline" if level.startswith("0") else "superscript"

    def _number_format(self, name: str | None) -> str:
        """Gives a cell style's number format as Excel's code, with its sign, scale and text but not its rounding."""
        style = self._styles.get(self._inherited(name, ".", "data-style-name"))
        if style is None:
            return "General"
        sections = [
            f"[{each.get('condition').removeprefix('value()').replace('!=', '<>')}]"
            + _section(self._styles[each.get("apply-style-name")])
            for each in style.findall("map")
        ]
        return ";".join([*sections, _section(style)])

    def _inherited(self, name: str | None, path: str, key: str) -> str | None:
        for _ in range(caps.NESTING):
            if (style := self._styles.get(name)) is None:
                break
            if (found := style.find(f"{path}[@{key}]")) is not None:
                return found.get(key)
            name = style.get("parent-style-name")
        return None


def _section(style: Any) -> str:
    code = ""
    for each in style:
        if each.tag in _DIGITS:
            thousands = round(math.log(float(each.get("display-factor", 1)), 1000))
            code += "0" + "".join(f"{_literal(inside.text)}0" for inside in each) + "," * thousands
        elif each.tag in ("text", "currency-symbol"):
            pieces = (each.text or "").split("%") if style.tag == "percentage-style" else [each.text]
            code += "%".join(map(_literal, pieces))
        elif each.tag == "text-content":
            code += "@"
        elif each.get("color"):
            code += "[Red]"
    return code


def _literal(text: str | None) -> str:
    return '\\"'.join(f'"{piece}"' if piece else "" for piece in (text or "").split('"'))
