"""The one look of all figures."""

import string
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.rcsetup import cycler

from upcross.plots.limits import note_hidden_data
from upcross.support.atomic import replacing

# Seaborn's colour-blind palette, with the colours that differ most first.
_PALETTE = "#0173b2 #d55e00 #029e73 #cc78bc #de8f05 #56b4e9 #ca9161 #949494 #fbafe4 #ece133"
COLOURS: list[Any] = [to_rgb(code) for code in _PALETTE.split()]
INK, GREY = "0.15", "0.55"
MARKERS = "o^sDvP<X>*"
PANEL_INCHES = (3.6, 2.9)
# It comes with matplotlib, so figures are the same everywhere.
_FONT = "DejaVu Sans"

# Seaborn's style "ticks" in its context "paper". Importing it would take longer than most figures do.
_SEABORN: dict[Any, Any] = {
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"], ".15"),
    **dict.fromkeys(["figure.facecolor", "axes.facecolor"], "white"),
    **dict.fromkeys(
        ["axes.axisbelow", "axes.spines.left", "axes.spines.bottom", "xtick.bottom", "ytick.left"], True
    ),
    **dict.fromkeys(["axes.grid", "xtick.top", "ytick.right"], False),
    **dict.fromkeys(["xtick.direction", "ytick.direction"], "out"),
    **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 1.0),
    **dict.fromkeys(["patch.linewidth", "xtick.minor.width", "ytick.minor.width"], 0.8),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 0.8 * 6),
    **dict.fromkeys(["xtick.minor.size", "ytick.minor.size"], 0.8 * 4),
    "font.family": ["sans-serif"],
    "grid.color": ".8",
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "w",
    "patch.force_edgecolor": True,
}
_RC: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "font.size": 9,
    "axes.labelsize": 9,
    "axes.titlesize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "legend.columnspacing": 1.1,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "font.sans-serif": [_FONT],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.8,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
}


@contextmanager
def theme() -> Iterator[None]:
    with mpl.rc_context(_SEABORN | _RC):
        yield


def ordered_colours(count: int) -> list[Any]:
    """Return colours that run from dark to light, without the extremes."""
    return [tuple(rgba[:3]) for rgba in mpl.colormaps["viridis"](np.linspace(0, 1, count + 2)[1:-1]).tolist()]


def save(draw: Callable[[], Figure], paths: Iterable[Path]) -> None:
    """Draw in the theme, note what is cut off, and write each file whole. Equal figures give equal bytes."""
    with theme(), warnings.catch_warnings():
        # Labels too large for the figure then run over its edge, as anyone can see.
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        figure = draw()
        for axes in figure.axes:
            if axes.axison:
                note_hidden_data(axes)
        # Laid out once, rather than again for each format.
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine("none")
        for path in paths:
            with replacing(path) as scratch:
                figure.savefig(scratch, metadata={"CreationDate": None} if scratch.suffix == ".pdf" else None)


def panels(
    rows: int = 1,
    columns: int = 1,
    inches: tuple[float, float] = PANEL_INCHES,
    letters: str = string.ascii_lowercase,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """Make a figure with a grid of axes, which are lettered if there are several.

    :param inches: The width and height of each panel.
    :param letters: One for each panel. A space skips a panel.
    :param options: Passed to matplotlib's `Figure.subplots`, such as `sharey=True`.
    """
    figure = Figure(figsize=(inches[0] * columns, inches[1] * rows))
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    if len(axes) > 1:
        for each, name in zip(axes, letters, strict=False):
            letter(each, name)
    return figure, axes


def letter(axes: Axes, name: str) -> None:
    """Put a panel's letter at its top left."""
    axes.annotate(name, (0, 1), (-34, 5), "axes fraction", "offset points", fontweight="bold", fontsize=11)


def legend(
    axes: Axes, handles: Iterable[Artist] | None = None, columns: int = 3, title: str | None = None
) -> None:
    """Put a legend above the axes, where it cannot cover data."""
    shown = axes.get_legend_handles_labels()[0] if handles is None else list(handles)
    above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.2}
    axes.legend(handles=shown, ncols=columns, title=title, **above)


def figure_legend(figure: Figure, handles: Iterable[Artist], columns: int | None = None) -> None:
    """Put one legend under all panels."""
    shown = list(handles)
    figure.legend(handles=shown, loc="outside lower center", ncols=columns or len(shown))


def plain(text: object) -> str:
    """Users' text, safe from being read as mathematics or hidden from a legend.

    A character that the font lacks is written as its code, such as \\u6d77, so that labels still differ.
    """
    font = get_font(findfont(_FONT))
    escaped = "".join(
        each if each == "\n" or font.get_char_index(ord(each)) else each.encode("unicode_escape").decode()
        for each in str(text).replace("$", r"\$")
    )
    return f" {escaped}" if escaped.startswith("_") else escaped
