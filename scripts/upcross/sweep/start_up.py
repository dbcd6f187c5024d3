"""Shorten a job's start, most of which is imports."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def hidden(*modules: str) -> Iterator[None]:
    """Make modules look absent, to a library that loads them if it can but does as well without."""
    absent = [name for name in modules if name not in sys.modules]
    sys.modules.update(dict.fromkeys(absent))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in absent:
            del sys.modules[name]


def load_seaborn() -> None:
    """Without the parts of SciPy behind its density and cluster plots, which take a second to load."""
    with hidden("scipy.stats", "scipy.cluster"):
        import seaborn  # noqa: F401
