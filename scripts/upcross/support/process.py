"""What a process asks of its machine: a folder for caches, a quick start, and its freed memory back."""

import os
from pathlib import Path

import atexit
import gc

import ctypes
from contextlib import suppress



def cache_root() -> Path:
    """It may not exist, or not be writable."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("UPCROSS_CACHE") or Path(user_cache, "upcross"))




def collect_garbage_seldom() -> None:
    """Otherwise a fifth of a short process goes on searching the imports, as they load and at exit."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)



# With fewer nodes there is too little to gain.
_LARGE = 200_000


def release_freed_memory(nodes: int) -> None:
    """glibc keeps the room of freed arrays of up to 32 MB, and cannot use it for a larger one."""
    if nodes > _LARGE:
        with suppress(AttributeError, OSError, TypeError):  # Another C library.
            ctypes.CDLL(None).malloc_trim(0)
