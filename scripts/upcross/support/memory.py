"""Hand freed memory back to the system."""

import ctypes
from contextlib import suppress

# With fewer nodes there is too little to gain.
_LARGE = 200_000


def release_freed_memory(nodes: int) -> None:
    """glibc keeps the room of freed arrays of up to 32 MB, and cannot use it for a larger one."""
    if nodes > _LARGE:
        with suppress(AttributeError, OSError, TypeError):  # Another C library.
            ctypes.CDLL(None).malloc_trim(0)
