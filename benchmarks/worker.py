"""Keep an object in a process of its own, and time calls to it there."""

import multiprocessing
import os
import pkgutil
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, Self

_THREAD_LIMITS = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]
_held: Any = None


class Timed(NamedTuple):
    value: Any
    cpu_s: float
    wall_s: float
    peak_MB: float
    """Of the whole process, so far."""


class Worker:
    """`factory` is "module:name", so that only the new process imports it."""

    def __init__(self, factory: str, *arguments: Any) -> None:
        os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        self.set_up: Timed = self._pool.submit(_timed, _make, factory, *arguments).result()

    def call(self, method: str, *arguments: Any) -> Timed:
        return self._pool.submit(_timed, _call, method, *arguments).result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()


def _make(factory: str, *arguments: Any) -> None:
    global _held
    # Standard output is for the report, and the peers print as they load.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    _held = pkgutil.resolve_name(factory)(*arguments)


def _call(method: str, *arguments: Any) -> Any:
    return getattr(_held, method)(*arguments)


def _timed(function: Any, *arguments: Any) -> Timed:
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    value = function(*arguments)
    return Timed(value, time.process_time() - cpu_s, time.perf_counter() - wall_s, _peak_MB())


def _peak_MB() -> float:
    # On Linux, getrusage would include the peak of the parent.
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
