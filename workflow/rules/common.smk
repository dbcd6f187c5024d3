# Read and check the config before any job starts, and look things up in the plan.

import re
import sys
from pathlib import Path

from snakemake_interface_executor_plugins.settings import ExecMode

from upcross import InputError
from upcross.papers import catalogue
from upcross.sweep.plan import Plan, read_config
from upcross.sweep.sources import figure_sources, sources

ROOT = Path(workflow.basedir)
CONDA = str(ROOT / "environment.yml")

# Not `configfile:`, whose reader takes 1e-3 for text, allows repeated keys, and has no limits.
SOURCE = "config.yaml" + (" with --config or --configfile" if config else "")
try:
    PLAN = Plan(
        read_config(Path("config.yaml"), config, SOURCE),
        SOURCE,
        ROOT / "workflow/studies",
        check=workflow.exec_mode == ExecMode.DEFAULT,
    )
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
PAPERS = PLAN.config.papers


wildcard_constraints:
    job="[0-9a-f]+",
    paper="|".join(PAPERS) or "(?!)",
    figure=r"figS?\d+",


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def planned_job(wildcards):
    return PLAN.jobs[wildcards.job]


def simulation_sources(wildcards):
    """A job that solves for a parameter also runs the theory."""
    batch = planned_job(wildcards).batch
    solves = any(key.startswith("solve") for key in [*batch.base, *batch.keys])
    return sources("simulate", "evaluate") if solves else sources("simulate")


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
    studies = catalogue.figures(wildcards.paper)[wildcards.figure]
    return [f"data/tables/{wildcards.paper}/{study}.parquet" for study in studies]


def paper_tables():
    return {
        paper: [f"data/tables/{name}.parquet" for name in PLAN.studies if name.startswith(f"{paper}/")]
        for paper in PAPERS
    }
