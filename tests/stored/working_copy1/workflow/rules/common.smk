# Read and check the config before any job starts, and look things up in the plan.

import atexit
import os
import re
import shlex
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from snakemake_interface_executor_plugins.settings import ExecMode

from upcross import InputError
from upcross.papers import catalogue
from upcross.sweep import guard, warm_up
from upcross.sweep.config import read_config
from upcross.sweep.plan import Plan
from upcross.sweep.resources import memory_mb, runtime_minutes
from upcross.sweep.sources import paper_sources, sources

ROOT = Path(workflow.basedir)
CONDA = str(ROOT / "environment.yml")

# Snakemake hands the path of Python to a shell unquoted, so one with spaces must be found on PATH.
if shlex.quote(sys.executable) != sys.executable:
    python_folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([python_folder, *os.get_exec_path()]))


@contextmanager
def one_message():
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


with one_message():
    given = workflow.config_settings
    PLAN = Plan(
        read_config(ROOT, given.configfiles, given.config_args),
        ROOT / "workflow/studies",
        check=workflow.exec_mode == ExecMode.DEFAULT,
    )
PAPERS = PLAN.config.papers
EXAMPLES = warm_up.examples(PLAN.jobs.values())


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    job="[0-9a-f]+",
    paper=any_of(PAPERS),
    figure=r"figS?\d+",


def guard_the_folder():
    """Until Snakemake exits: its `onerror` hook is skipped by some errors, a full disk among them."""
    outputs = [file for job in workflow.dag.needrun_jobs() for file in job.output]
    results = [file for file in outputs if not file.startswith("data/jobs/")]
    guards = ExitStack()
    atexit.register(guards.close)
    with one_message():
        guards.enter_context(guard.locked(Path(".snakemake/upcross.lock")))
        guards.enter_context(guard.keeping(results, workflow.persistence.cleanup_metadata))


def planned_job(wildcards):
    with one_message():
        return PLAN.job(wildcards.job)


def job_inputs(wildcards):
    job = planned_job(wildcards)
    compiled = [f"data/jobs/compiled/{name}" for name in warm_up.kernel_sets(job)]
    return sources(*job.stages_run) + compiled


def job_memory(wildcards, attempt):
    return memory_mb(planned_job(wildcards), attempt)


def job_runtime(wildcards, attempt):
    return runtime_minutes(planned_job(wildcards), attempt)


def job_outputs(wildcards):
    jobs = PLAN.studies[wildcards.study].jobs
    return [f"data/jobs/{stage}/{job}.json" for stage, names in jobs.items() for job in names]


def paper_figures():
    return [
        f"figures/{paper}/{figure}.{suffix}"
        for paper in PAPERS
        for figure in catalogue.figures(paper)
        for suffix in ("png", "pdf")
    ]


def figure_tables(wildcards):
    figures = catalogue.figures(wildcards.paper)
    if wildcards.figure not in figures:
        with one_message():
            raise InputError(f"{wildcards.paper} has no {wildcards.figure}; choose from {', '.join(figures)}")
    return [f"data/tables/{wildcards.paper}/{study}.parquet" for study in figures[wildcards.figure]]


def figure_caption(wildcards):
    """A Path, in which Snakemake sees no change: moving or editing a caption redraws nothing."""
    return Path(os.path.relpath(ROOT / f"workflow/report/{wildcards.paper}/{wildcards.figure}.rst"))


def figure_label(wildcards):
    """Padded, because the report sorts its rows as text."""
    return {"figure": wildcards.figure.removeprefix("fig").rjust(2)}


def paper_tables():
    return {
        paper: [f"data/tables/{name}.parquet" for name in PLAN.studies if name.startswith(f"{paper}/")]
        for paper in PAPERS
    }
