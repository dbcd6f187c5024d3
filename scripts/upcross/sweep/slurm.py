"""Find the query by which Snakemake can learn that a job has ended, or refuse a cluster that has none."""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from typing import Any

from upcross.errors import InputError

# If MinJobAge is shorter than this many first polls, the plugin asks sacct, whatever the profile says.
_POLLS = 3


def check_status_queries(
    first_poll_s: int, wanted: str = "squeue", resources: Iterable[Mapping[str, Any]] = ()
) -> str:
    """Return `wanted` if it works for rules with these `resources`, or else the other of squeue and sacct."""
    obstacle = _obstacle_to_squeue(first_poll_s, resources)
    if (obstacle or wanted == "sacct") and _has_accounting():
        return "sacct"
    if obstacle:
        cause, remedy = obstacle
        raise InputError(
            f"{cause} and sacct does not work, so Snakemake would wait for ever; {remedy}, "
            "or run `snakemake --cores N` inside one SLURM job"
        )
    return "squeue"


def _obstacle_to_squeue(first_poll_s: int, resources: Iterable[Mapping[str, Any]]) -> tuple[str, str] | None:
    """Its cause and its remedy."""
    # Imported late, because every run loads this module.
    from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age

    if os.environ.get("SBATCH_CLUSTERS") or any(map(_names_a_cluster, resources)):
        return "squeue does not see the jobs of another cluster", "start on that cluster without naming it"
    age_s = get_min_job_age()
    # If SLURM forgets no job (at 0) or does not say, squeue serves unless the plugin finds a sacct to prefer.
    if not age_s and not shutil.which("sacct"):
        return None
    if age_s is None:
        return "`scontrol show config` gives no MinJobAge", "ask for accounting or for the use of scontrol"
    if age_s < _POLLS * first_poll_s:
        return (
            f"this cluster's MinJobAge ({age_s} s) is under {_POLLS} times the first poll ({first_poll_s} s)",
            f"ask for accounting or a MinJobAge of {max(300, _POLLS * first_poll_s)} s",
        )
    return None


def _names_a_cluster(resources: Mapping[str, Any]) -> bool:
    return any(
        name in ("cluster", "clusters", "slurm_cluster")
        or (name == "slurm_extra" and re.search(r"(?<![\w-])-M", str(getattr(value, "value", value))))
        for name, value in resources.items()
    )


def _has_accounting() -> bool:
    from snakemake_executor_plugin_slurm.job_status_query import query_job_status_sacct

    try:
        query = shlex.split(query_job_status_sacct("upcross"))
        return subprocess.run(query, capture_output=True, timeout=30).returncode == 0
    except OSError:
        return False
    except subprocess.TimeoutExpired:
        # A busy database is still a database.
        return True
