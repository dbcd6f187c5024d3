"""The decorator for numba kernels, with a cache that is never stale.

numba checks only the file that defines a function, so a cached caller would silently run an old
callee from another file. Here the cache folder is named after the CPU and after every source file
that the kernel's module imports from this package.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba

from upcross.imports import imported_sources

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds are allowed; infinities and NaN keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL while running."""
    folder = _cache_folder(function.__module__)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        decorate = numba.njit(cache=folder is not None, nogil=True, _nrt=True, **_OPTIONS)
        return cast(Function, decorate(function))
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """A part of a kernel, compiled into its callers. It cannot allocate arrays, and Python cannot call it."""
    # Without the runtime there is no reference counting, which would cost an atomic operation an array.
    decorate = numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)
    return cast(Function, decorate(function))


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """None where nothing is writable, and for kernels outside the package."""
    sources = imported_sources(module)
    if not sources:
        return None
    digest = hashlib.sha256(f"{llvm.get_host_cpu_name()} {numba.config.CPU_NAME}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    folder = Path(os.environ.get("UPCROSS_CACHE") or Path(user_cache, "upcross"), digest.hexdigest()[:20])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
