"""The rules by which the parts' spreads make an output's range. Each is written once, in its own module."""

from __future__ import annotations

from typing import Literal

from invtol.analysis.methods.base import DEFAULT_REJECT_RATE, Method
from invtol.analysis.methods.rss import RSS, ModifiedRSS
from invtol.analysis.methods.statistical import Statistical
from invtol.analysis.methods.worst_case import WorstCase

MethodName = Literal["worst-case", "rss", "modified-rss", "statistical"]
METHODS: dict[str, type[Method]] = {each.name: each for each in (WorstCase, RSS, ModifiedRSS, Statistical)}

__all__ = ["DEFAULT_REJECT_RATE", "METHODS", "RSS", "Method", "MethodName", "Statistical", "WorstCase"]
