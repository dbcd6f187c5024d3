"""Where to keep what can be made again."""

import os
from pathlib import Path


def cache_root() -> Path:
    """It may not exist, or not be writable."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("UPCROSS_CACHE") or Path(user_cache, "upcross"))
