"""The decorator for numba kernels, with a cache that is never stale and never in the way.

numba checks only the file that defines a function, so a cached caller would silently run an old
callee from another file. Here the cache folder is named after the CPU and after every source file
that the kernel's module imports from this package. A damaged file, or one that cannot be written,
is a cache miss.
"""

import functools
import hashlib
import logging
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core import event
from numba.extending import register_jitable

from upcross.support.imports import imported_sources
from upcross.support.process import cache_root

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
        # Whatever goes wrong in numba's private classes costs only the cache.
        with suppress(Exception):
            from upcross.support.kernel_cache import cache_in

            cache_in(folder, compiled)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a part of a kernel into its callers. It cannot allocate arrays."""
    # Without the runtime there is no reference counting, which would cost an atomic operation an array.
    return cast(Function, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function))


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """Return the folder for a module's kernels; None if none is writable, or outside the package."""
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
