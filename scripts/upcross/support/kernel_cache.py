"""A disk cache of compiled kernels, in which a damaged or unwritable file is only a miss.

This is the one module that builds on numba's private classes. If they change, `jit` runs without a cache.
"""

import hashlib
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


def cache_in(folder: Path, compiled: Any) -> None:
    """Make a jitted function keep its machine code in `folder`."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        cache = _Cache(compiled.py_func)
    finally:
        numba.config.CACHE_DIR = previous
    # If the disk has just filled, numba chooses a folder of its own, which could go stale.
    if Path(cache.cache_path).is_relative_to(folder):
        compiled._cache = cache


class _SealedFiles(IndexDataCacheFile):
    """Each file ends in its own checksum, which pickle ignores: damaged machine code would load, and run."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._version, key, data))

    def load(self, key: Any) -> Any:
        # The index is written first, so after a failed write or a race it may name another entry's file.
        entry = super().load(key)
        return entry[2] if entry and entry[:2] == (self._version, key) else None

    def _load_index(self) -> dict[Any, str]:
        return super()._load_index() if _is_sealed(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_sealed(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        buffer = io.BytesIO()
        yield buffer
        with super()._open_for_write(filepath) as file:
            file.write(buffer.getvalue() + hashlib.sha256(buffer.getvalue()).digest())


def _is_sealed(path: str) -> bool:
    contents, size = Path(path).read_bytes() if Path(path).exists() else b"", hashlib.sha256().digest_size
    return hashlib.sha256(contents[:-size]).digest() == contents[-size:]


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            # numba would first import all that it can compile, and scipy too. Machine code needs only this.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
