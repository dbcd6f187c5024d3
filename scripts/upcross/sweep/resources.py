"""The memory and time that a job asks a cluster for. docs/cluster.md has the measurements behind them."""

import math
from pathlib import Path

from upcross.sweep.effort import LEVELS
from upcross.sweep.jobs import Job
from upcross.sweep.plan import named_files

# Allows for a slower node than the one measured.
_MARGIN = 3
# Starting Python on a shared file system, and compiling the kernels if the node's CPU is a new kind.
_START_S = 60
_THEORY_CALLS_TO_SOLVE = 20
_SLOW_ENGINE_PATIENCE = 10


def memory_mb(job: Job, attempt: int) -> int:
    base = 600 if job.stage == "evaluate" else 800
    if job.measures != ["simulate"] and job.stage == "simulate":
        base = 2000  # every sample of a trace or profile is kept
    return round(base + 400 * _cell_mb(job)) * 2 ** (attempt - 1)


def runtime_minutes(job: Job, attempt: int) -> int:
    theory_s = 0.01 + 1.0 * _cell_mb(job)
    point_s = theory_s * _THEORY_CALLS_TO_SOLVE if job.first_point.solve else 0.0
    if job.stage == "evaluate":
        point_s += theory_s
    else:
        patience_s = LEVELS[job.effort].patience_cpu_s * (
            1 if job.engine == "modal" else _SLOW_ENGINE_PATIENCE
        )
        # Every shard reduces the cell and runs the pilot, which may take a quarter of the patience.
        point_s += 0.1 + 5 * _cell_mb(job) + patience_s * (0.25 + 1 / job.shards)
    return math.ceil(_MARGIN * (_START_S + len(job.batch) * point_s) / 60) * 2 ** (attempt - 1)


def _cell_mb(job: Job) -> float:
    """The size of the largest morphology's file stands for its number of points."""
    paths = (Path(job.batch.folder, Path(file).expanduser()) for file in named_files(job.batch))
    return max((path.stat().st_size for path in paths), default=0) / 1e6
