"""Refuse a cluster on which Snakemake would never learn that a job has ended."""

import shutil
import subprocess

from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age

from upcross.errors import InputError

# If MinJobAge is shorter than this many first polls, the plugin asks sacct, whatever the profile says.
_POLLS = 3


def check_status_queries(first_poll_s: int) -> None:
    age_s = get_min_job_age()
    if age_s is None or age_s >= _POLLS * first_poll_s or not shutil.which("sacct") or _has_accounting():
        return
    remedy = "ask for accounting, or for a MinJobAge of 300 s"
    if age_s >= _POLLS:
        remedy = f"add --slurm-init-seconds-before-status-checks {age_s // _POLLS}, or {remedy}"
    raise InputError(
        f"this cluster's MinJobAge ({age_s} s) is under {_POLLS} times the first poll ({first_poll_s} s), "
        f"so Snakemake would wait for ever for sacct, which does not work here; {remedy}"
    )


def _has_accounting() -> bool:
    try:
        return subprocess.run(["sacct", "--noheader"], capture_output=True, timeout=30).returncode == 0
    except subprocess.TimeoutExpired:
        # A busy database is still a database.
        return True
