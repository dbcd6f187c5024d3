"""Shorten the start of a command or job, most of which is imports."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Otherwise a fifth of a short process goes on searching the imports, as they load and at exit."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
