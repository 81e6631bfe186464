"""A workbook's cell styles, and variants of them that are added to it."""

from __future__ import annotations

import copy
from functools import cache

from openpyxl.styles.numbers import BUILTIN_FORMATS

from invtol.writeback.archive import Element, child

MARK = "FFFFE699"  # pale amber, as ARGB


class Styles:
    """A style is known by its index, as a cell's `s` has it."""

    def __init__(self, root: Element) -> None:
        self._root = root
        self._styles = root.findall("{*}cellXfs/{*}xf")
        own = root.findall("{*}numFmts/{*}numFmt")
        self._formats = BUILTIN_FORMATS | {int(each.get("numFmtId", "")): each.get("formatCode", "") for each in own}
        self.marked = cache(self._marked)

    def number_format(self, style: str) -> str:
        return self._formats.get(int(self._styles[int(style)].get("numFmtId", "0")), "General")

    def _marked(self, style: str) -> str:
        """Add a style that differs from another only in its fill."""
        fill = child(self._list("fills"), "fill")
        child(child(fill, "patternFill", patternType="solid"), "fgColor", rgb=MARK)
        variant = copy.deepcopy(self._styles[int(style)])
        variant.set("fillId", self._last("fills"))
        variant.set("applyFill", "1")
        self._list("cellXfs").append(variant)
        return self._last("cellXfs")

    def wrapped(self, *, bold: bool) -> str:
        """Add a style for text that wraps, in the workbook's first font."""
        font = "0"
        if bold:
            fonts = self._list("fonts")
            fonts.append(heavy := copy.deepcopy(fonts[0]))
            for old in heavy.findall("{*}b"):
                heavy.remove(old)
            heavy.insert(0, child(heavy, "b"))
            font = self._last("fonts")
        style = child(self._list("cellXfs"), "xf", numFmtId="0", fontId=font, fillId="0", borderId="0")
        style.attrib.update({"applyFont": "1", "applyAlignment": "1"})
        child(style, "alignment", horizontal="left", vertical="top", wrapText="1")
        return self._last("cellXfs")

    def _list(self, tag: str) -> Element:
        return self._root.findall(f"{{*}}{tag}")[0]

    def _last(self, tag: str) -> str:
        """Bring a list's count up to date, and return the index of its last entry."""
        count = len(self._list(tag).findall("{*}*"))
        self._list(tag).set("count", str(count))
        return str(count - 1)
