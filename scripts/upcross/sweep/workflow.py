"""All that the rules and scripts of a working copy import.

A working copy outlives the version that made it, so these names and their arguments are promised.
Each function imports what it needs, because imports are most of a short job. No result depends on
this file, so it must compute nothing itself.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from upcross.papers.catalogue import draw_figure
from upcross.sweep.dependencies import (
    claims_sources,
    paper_figure_sources,
    study_figure_sources,
    table_sources,
)
from upcross.sweep.job_log import logged

if TYPE_CHECKING:
    from upcross.sweep.build import Build, PlannedJob
    from upcross.sweep.plan import PlannedStudy

__all__ = [
    "check_claims",
    "claims_sources",
    "collect",
    "compile_kernels",
    "draw_figure",
    "draw_study",
    "execute",
    "logged",
    "paper_figure_sources",
    "plan_build",
    "study_figure_sources",
    "table_sources",
]


def plan_build(workflow: Any) -> "Build":
    """From Snakemake's `workflow`. A bad config ends the run here, with one message."""
    from upcross.sweep.build import Build

    return Build(workflow)


def compile_kernels(kernels: str, example: "PlannedJob") -> None:
    from upcross.sweep.warm_up import warm_up

    warm_up(kernels, example.job)


def execute(planned: "PlannedJob", output: str) -> None:
    from upcross.sweep.execute import execute

    execute(planned.job, Path(output))


def collect(study: "PlannedStudy", job_outputs: Sequence[str], table: str) -> None:
    from upcross.sweep.collect import collect

    collect(study.sweep, [Path(each) for each in job_outputs], Path(table), study.settings)


def draw_study(table: str, output: str) -> None:
    from upcross.plots.study_figure import draw_study
    from upcross.plots.style import save
    from upcross.support.tables import read_table

    save(lambda: draw_study(read_table(Path(table))), [Path(output)])


def check_claims(
    tables: Mapping[str, Sequence[str]], table: str, page: str, settings: dict[str, Any]
) -> None:
    from upcross.papers.claims import check_claims

    check_claims(tables, Path(table), Path(page), settings)
