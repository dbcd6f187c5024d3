"""All that the rules and scripts of a working copy import.

A working copy outlives the version that made it, so these names and their arguments are promised.
Slow imports wait in the functions that need them, because imports are most of a short job. No digest
covers this file, so it must compute nothing itself.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from upcross.papers.folder import Paper, check_papers
from upcross.sweep.build import made_jobs, one_message, read_studies, start_guards
from upcross.sweep.damage import outdate_cut_short
from upcross.sweep.digests import code_digest
from upcross.sweep.job_log import logged
from upcross.sweep.jobs import Job
from upcross.sweep.resources import memory_mb, runtime_minutes
from upcross.sweep.studies import PlannedStudy
from upcross.sweep.warm_up import examples as kernel_examples
from upcross.sweep.warm_up import kernel_sets
from upcross.sweep.warm_up import warm_up as compile_kernels

__all__ = [
    "Paper",
    "check_papers",
    "code_digest",
    "collect",
    "compile_kernels",
    "draw_study",
    "execute",
    "kernel_examples",
    "kernel_sets",
    "logged",
    "made_jobs",
    "memory_mb",
    "one_message",
    "outdate_cut_short",
    "read_studies",
    "runtime_minutes",
    "start_guards",
]


def __getattr__(name: str) -> Any:
    if name in ("plan_build", "draw_figure", "check_claims") or name.endswith("_sources"):
        return getattr(import_module("upcross.released.build"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def execute(job: Job, output: str) -> None:
    """Measure a job's points, and write their columns as JSON."""
    from upcross.sweep.execute import execute

    execute(job, Path(output))


def collect(study: PlannedStudy, job_outputs: Sequence[str], table: str) -> None:
    """Join the outputs of a study's jobs into its Parquet table."""
    from upcross.sweep.collect import collect

    collect(study.sweep, [Path(each) for each in job_outputs], Path(table), study.settings)


def draw_study(table: str, output: str) -> None:
    from upcross.plots.study_figure import draw_study
    from upcross.plots.style import save
    from upcross.support.tables import read_table

    save(lambda: draw_study(read_table(Path(table))), [Path(output)])
