"""What a process asks of its machine: a folder for caches, a quick start, and its freed memory back."""

import atexit
import ctypes
import gc
import os
from contextlib import suppress
from pathlib import Path


def cache_root() -> Path:
    """Return the folder for compiled kernels. It may not exist, or not be writable."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("UPCROSS_CACHE") or Path(user_cache, "upcross"))


def collect_garbage_seldom() -> None:
    """Make Python collect garbage seldom, since that otherwise takes a fifth of a short process."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


# With fewer nodes there is too little to gain.
_LARGE = 200_000


def release_freed_memory(nodes: int) -> None:
    """Hand freed memory back: glibc keeps that of arrays up to 32 MB, and cannot use it for larger ones."""
    if nodes > _LARGE:
        with suppress(AttributeError, OSError, TypeError):  # Another C library.
            ctypes.CDLL(None).malloc_trim(0)
