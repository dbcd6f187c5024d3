"""Shorten a figure job's start, most of which is imports."""

import sys

# Seaborn loads these if it can, for density and cluster plots that no figure here uses.
_OPTIONAL = ("scipy.stats", "scipy.cluster")


def load_seaborn() -> None:
    hidden = [name for name in _OPTIONAL if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import seaborn  # noqa: F401
    finally:
        for name in hidden:
            del sys.modules[name]
