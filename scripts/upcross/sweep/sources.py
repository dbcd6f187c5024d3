"""The source files behind each stage. Snakemake does not see imports, so rules list these as inputs."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]

_CORE = ("results.py", "model/*.py", "sweep/points.py", "sweep/study.py", "sweep/execute.py")
_THEORY = ("jit.py", "api.py", "theory/*.py", "sweep/evaluate.py", "sweep/solve.py")
_SIMULATION = ("jit.py", "simulate/*.py", "sweep/sample.py", "sweep/effort.py")
_STAGES = {
    "evaluate": (*_CORE, *_THEORY),
    "simulate": (*_CORE, *_SIMULATION),
    "collect": ("version.py", "sweep/collect.py", "sweep/tables.py"),
    "draw": ("papers/style.py", "papers/marks.py"),
    "study_figure": ("papers/style.py", "papers/marks.py", "papers/study_figure.py"),
    "claims": ("papers/claims.py", "papers/*/claims.py"),
}


def sources(*stages: str) -> list[str]:
    return sorted({str(path) for stage in stages for each in _STAGES[stage] for path in PACKAGE.glob(each)})


def figure_sources(paper: str, figure: str) -> list[str]:
    """The figure's own module, and what its paper's figures share."""
    modules = (PACKAGE / "papers" / paper).glob("*.py")
    own = [path for path in modules if path.stem == figure or not path.stem.startswith(("fig", "claims"))]
    return sources("draw") + sorted(map(str, own))
