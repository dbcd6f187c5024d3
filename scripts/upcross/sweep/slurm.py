"""Refuse a cluster on which Snakemake would never learn that a job has ended."""

import shutil
import subprocess

from upcross.errors import InputError

# If MinJobAge is shorter than this many first polls, the plugin asks sacct, whatever the profile says.
_POLLS = 3


def check_status_queries(first_poll_s: int) -> None:
    # Imported late, because every run loads this module.
    from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age

    age_s = get_min_job_age()
    if age_s is None or age_s >= _POLLS * first_poll_s or _has_accounting():
        return
    # At 0 SLURM forgets no job, so squeue serves if the plugin finds no sacct to prefer.
    if age_s or shutil.which("sacct"):
        raise InputError(
            f"this cluster's MinJobAge ({age_s} s) is under {_POLLS} times the first poll "
            f"({first_poll_s} s) and sacct does not work, so Snakemake would wait for ever; ask for "
            "accounting or a MinJobAge of 300 s, or run `snakemake --cores N` inside one SLURM job"
        )


def _has_accounting() -> bool:
    try:
        return subprocess.run(["sacct", "--noheader"], capture_output=True, timeout=30).returncode == 0
    except FileNotFoundError:
        return False
    except subprocess.TimeoutExpired:
        # A busy database is still a database.
        return True
