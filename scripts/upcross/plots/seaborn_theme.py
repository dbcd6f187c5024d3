"""The settings of the seaborn theme. They are kept on disk, since seaborn takes longer to import than most
figures take to draw."""

import functools
import hashlib
import json
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from upcross.support.atomic import replacing
from upcross.support.process import cache_root


class SeabornTheme(NamedTuple):
    rc: dict[Any, Any]
    colour_blind: list[list[float]]


def ask_seaborn() -> SeabornTheme:
    import seaborn as sns

    rc = {**sns.axes_style("ticks"), **sns.plotting_context("paper")}
    del rc["image.cmap"]  # Its default exists only once seaborn is imported.
    return SeabornTheme(rc, [list(colour) for colour in sns.color_palette("colorblind")])


@functools.cache
def seaborn_theme() -> SeabornTheme:
    digest = hashlib.sha256(version("seaborn").encode() + Path(__file__).read_bytes()).hexdigest()
    path = cache_root() / f"theme-{digest[:20]}.json"
    with suppress(OSError, ValueError, TypeError):
        return SeabornTheme(**json.loads(path.read_bytes()))
    theme = ask_seaborn()
    with suppress(OSError), replacing(path) as scratch:
        scratch.write_text(json.dumps(theme._asdict()), encoding="utf-8")
    return theme
