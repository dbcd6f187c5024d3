"""These rules have source files as inputs: those behind the digests of today's rules."""

import functools

from upcross.released.papers.catalogue import SHIPPED
from upcross.sweep.digests import source_files

_PARTS = {"evaluate": "theory", "simulate": "simulation", "collect": "tables", "draw": "drawing"}


@functools.cache
def _sources(*stages: str) -> list[str]:
    return sorted({str(path) for stage in stages for path in source_files(_PARTS[stage])})


def sources(*stages: str) -> list[str]:
    return list(_sources(*stages))


def paper_sources(*_: object) -> list[str]:
    return sources("draw") + sorted(map(str, SHIPPED.glob("*/*.py")))
