"""These rules name a stage and not a job, so a job depends on the code of every kind of cell."""

import functools

from upcross.study.measures import MEASURES
from upcross.study.measuring import modules_named
from upcross.study.points import Sweep
from upcross.sweep.dependencies import sources_of

_MOVED = {"style": "upcross.plots.style", "study_figure": "upcross.plots.study_figure"}


def sources(*stages: str) -> list[str]:
    return sources_of(module for stage in stages for module in _modules(stage))


def paper_sources(*modules: str) -> list[str]:
    return sources_of(_MOVED.get(name, f"upcross.papers.{name}") for name in modules)


@functools.cache
def _modules(stage: str) -> set[str]:
    if stage == "collect":
        return {"upcross.sweep.collect"}
    modules = {"upcross.sweep.execute"}
    solving: dict[str, object] = {"solve": {}} if stage == "evaluate" else {}
    for name, measure in MEASURES.items():
        for kind in measure.routes if measure.stage == stage else ():
            modules |= modules_named(Sweep({"cell": {"kind": kind}} | solving, [], "."), [name])
    return modules
