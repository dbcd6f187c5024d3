"""The source files behind each stage. Snakemake does not see imports, so rules list these as inputs."""

import functools

from upcross.support.imports import PACKAGE, imported_sources

# Jobs import much of what they run inside functions, so their sources are listed rather than traced.
_CORE = ("arrays.py", "jit.py", "results.py", "model/*.py")
_POINTS = ("sweep/points.py", "sweep/study.py", "sweep/measures.py", "sweep/execute.py")
_STAGES = {
    "evaluate": (
        *_CORE,
        *_POINTS,
        "api.py",
        "theory/*.py",
        "sweep/evaluate.py",
        "sweep/solve.py",
        "sweep/roots.py",
    ),
    "simulate": (*_CORE, *_POINTS, "simulate/*.py", "sweep/sample.py", "sweep/effort.py"),
    "collect": ("version.py", "sweep/collect.py", "sweep/tables.py"),
}


@functools.cache
def sources(*stages: str) -> list[str]:
    return sorted({str(path) for stage in stages for each in _STAGES[stage] for path in PACKAGE.glob(each)})


def paper_sources(*modules: str) -> list[str]:
    """Of the modules in `upcross.papers` with these names, such as `gowers2020.fig3`."""
    return sorted(map(str, imported_sources(*(f"upcross.papers.{name}" for name in modules))))
