"""The decorator for numba kernels, with a cache that is never stale and never in the way.

numba checks only the file that defines a function, so a cached caller would silently run an old
callee from another file. Here the cache folder is named after the CPU and after every source file
that the kernel's module imports from this package. A damaged file, or one that cannot be written,
is a cache miss.
"""

import functools
import hashlib
import io
import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from upcross.support.process import cache_root
from upcross.support.imports import imported_sources
from upcross.support.inlining import register_part

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds are allowed; infinities and NaN keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_cfunc_wrapper": True}


class _FirstCompile(event.Listener):
    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not self.has_spoken and started.data["dispatcher"].py_func.__module__.startswith("upcross."):
            self.has_spoken = True
            logging.getLogger(__name__).info("compiling for this machine, which takes a few seconds once")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _FirstCompile())


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL while running."""
    compiled = numba.njit(nogil=True, _nrt=True, **_OPTIONS)(function)
    if folder := _cache_folder(function.__module__):
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            cache = _Cache(function)
            # If the disk has just filled, numba chooses a folder of its own, which could go stale.
            if Path(cache.cache_path).is_relative_to(folder):
                compiled._cache = cache
        except RuntimeError:
            pass  # It found none.
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of a kernel, compiled into its callers. It cannot allocate arrays."""
    # Without the runtime there is no reference counting, which would cost an atomic operation an array.
    register_part(function, _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False})
    return function


class _SealedFiles(IndexDataCacheFile):
    """Each file ends in its own checksum, which pickle ignores: damaged machine code would load, and run."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._version, key, data))

    def load(self, key: Any) -> Any:
        # The index is written first, so after a failed write or a race it may name another entry's file.
        entry = super().load(key)
        return entry[2] if entry and entry[:2] == (self._version, key) else None

    def _load_index(self) -> dict[Any, str]:
        with suppress(OSError):
            if _is_sealed(self._index_path):
                return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_sealed(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        buffer = io.BytesIO()
        yield buffer
        with super()._open_for_write(filepath) as file:
            file.write(buffer.getvalue() + hashlib.sha256(buffer.getvalue()).digest())


def _is_sealed(path: str) -> bool:
    contents, size = Path(path).read_bytes(), hashlib.sha256().digest_size
    return hashlib.sha256(contents[:-size]).digest() == contents[-size:]


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile, and scipy with it. Machine code needs only this.
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """None where nothing is writable, and for kernels outside the package."""
    sources = imported_sources(module)
    if not sources:
        return None
    digest = hashlib.sha256(f"{llvm.get_host_cpu_name()} {numba.config.CPU_NAME}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    folder = cache_root() / digest.hexdigest()[:20]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
