# Read and check the config before any job starts, and look things up in the plan.

import os
import re
from pathlib import Path

from upcross.sweep.workflow import (
    claims_sources,
    paper_figure_sources,
    plan_build,
    study_figure_sources,
    table_sources,
)

# Not `configfile:`, which takes 1e-3 for text, allows repeated keys, and merges one file's studies into another's.
BUILD = plan_build(workflow)
CONDA = str(BUILD.root / "environment.yml")


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    job="[0-9a-f]+",
    paper=any_of(BUILD.papers),
    figure=r"figS?\d+",


def planned_job(wildcards):
    return BUILD.job(wildcards.job)


def job_inputs(wildcards):
    job = planned_job(wildcards)
    return job.sources() + [f"data/jobs/compiled/{name}" for name in job.kernels()]


def job_memory(wildcards, attempt):
    return planned_job(wildcards).memory_mb(attempt)


def job_runtime(wildcards, attempt):
    return planned_job(wildcards).runtime_minutes(attempt)


def job_outputs(wildcards):
    jobs = BUILD.studies[wildcards.study].jobs
    return [f"data/jobs/{stage}/{job}.json" for stage, names in jobs.items() for job in names]


def paper_figures():
    return [
        f"figures/{paper}/{figure}.{suffix}"
        for paper in BUILD.papers
        for figure in BUILD.figures(paper)
        for suffix in ("png", "pdf")
    ]


def figure_tables(wildcards):
    return expand("data/tables/{study}.parquet", study=BUILD.studies_drawn(wildcards.paper, wildcards.figure))


def figure_caption(wildcards):
    """A Path, in which Snakemake sees no change: moving or editing a caption redraws nothing."""
    (caption,) = BUILD.root.glob(f"workflow/*/{wildcards.paper}/{wildcards.figure}.rst")
    return Path(os.path.relpath(caption))


def figure_label(wildcards):
    """Padded, because the report sorts its rows as text."""
    return {"figure": wildcards.figure.removeprefix("fig").rjust(2)}


def paper_tables():
    return {
        paper: [f"data/tables/{name}.parquet" for name in BUILD.studies if name.startswith(f"{paper}/")]
        for paper in BUILD.papers
    }
