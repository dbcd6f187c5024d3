"""Say on a figure what its axes cut off."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.transforms import BboxTransformFrom

# As a share of the axes. A point this close to the edge is still seen.
_MARGIN = 0.005


def note_hidden_data(axes: Axes) -> None:
    """Under a panel whose limits hide markers or parts of curves, write how many."""
    points = curves = 0
    for line in axes.get_lines():
        if line.get_transform() is axes.transData:
            hidden = _count_outside(axes, line.get_xydata())
            if line.get_marker() in ("None", "none", ""):
                curves += hidden > 0
            else:
                points += hidden
    for dots in axes.collections:
        if isinstance(dots, PathCollection) and dots.get_offset_transform() is axes.transData:
            points += _count_outside(axes, dots.get_offsets())
    parts = []
    if points:
        parts.append("1 point" if points == 1 else f"{points} points")
    if curves:
        parts.append("part of 1 curve" if curves == 1 else f"parts of {curves} curves")
    if parts:
        under_label: dict[str, Any] = {
            "xycoords": axes.xaxis.label,
            "textcoords": "offset points",
            "ha": "center",
            "va": "top",
        }
        axes.annotate(
            f"Off the axes: {', '.join(parts)}", (0.5, 0), (0, -2), fontsize=7, color="0.4", **under_label
        )


def _count_outside(axes: Axes, xy: Any) -> int:
    """A null is no point. A zero on a logarithmic axis is outside."""
    xy = np.ma.filled(xy, np.nan)
    view = BboxTransformFrom(axes.viewLim.transformed(axes.transScale))
    shares = view.transform(axes.transScale.transform(xy[~np.isnan(xy).any(axis=1)]))
    return int((~(np.abs(shares - 0.5) <= 0.5 + _MARGIN).all(axis=1)).sum())
