"""Names beside a curve's points, as many as there is room for."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

_OFFSET = (8, 5)  # in points, up and to the right: a frontier falls, so that side is clear
_CLEARANCE = 2  # in pixels


class PointName(Annotation):
    """A point's label, hidden if it would cover an `earlier` label or a star. That is decided at drawing time."""

    def __init__(self, ax: Axes, text: str, place: tuple[float, float], earlier: list[PointName]) -> None:
        super().__init__(text, place, _OFFSET, textcoords="offset points", fontsize=8, color="0.2", in_layout=False)
        self._earlier = [*earlier]
        self.box: Bbox | None = None
        ax.add_artist(self)
        self.set_clip_on(False)
        self.set_path_effects([withStroke(linewidth=4, foreground="white")])  # legible across a limit's line

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        box = self.get_window_extent(renderer).padded(_CLEARANCE)
        covers = any(each.box is not None and each.box.overlaps(box) for each in self._earlier)
        stars = (each for each in self.axes.lines if each.get_marker() == "*")
        others = (each for each in stars if not np.array_equal(each.get_xydata(), [self.xy]))
        covers = covers or any(each.get_window_extent(renderer).overlaps(box) for each in others)
        self.box = None if covers or box.x1 > self.axes.bbox.x1 else box
        if self.box is not None:
            super().draw(renderer)
