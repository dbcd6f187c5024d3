"""Shorten the start of a command or job, most of which is imports."""

import atexit
import gc
import sys

# Seaborn loads these if it can, for density and cluster plots that no figure here uses.
_OPTIONAL = ("scipy.stats", "scipy.cluster")


def collect_garbage_seldom() -> None:
    """Otherwise a fifth of a short process goes on searching the imports, as they load and at exit."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def load_seaborn() -> None:
    hidden = [name for name in _OPTIONAL if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import seaborn  # noqa: F401
    finally:
        for name in hidden:
            del sys.modules[name]
