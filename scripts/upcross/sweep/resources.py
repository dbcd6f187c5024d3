"""The memory and time that a job asks a cluster for. docs/cluster.md has the measurements behind them."""

import math
from pathlib import Path

from upcross.study.effort import LEVELS
from upcross.study.measures import has_many_rows
from upcross.study.measuring import calibrates
from upcross.sweep.jobs import Job

# Allows for a slower node than the one measured.
_MARGIN = 3
# Starting Python on a shared file system, and compiling the kernels if the node's CPU is a new kind.
_START_S = 60
_THEORY_CALLS_TO_SOLVE = 20
RUNS_TO_CALIBRATE = 10


def memory_mb(job: Job, attempt: int) -> int:
    # A trace or a profile keeps every sample.
    base = 2000 if has_many_rows(job.measures) else 800
    return round(base + 200 * _cell_mb(job)) * 2 ** (attempt - 1)


def runtime_minutes(job: Job, attempt: int) -> int:
    theory_s = 0.005 + 0.3 * _cell_mb(job)
    point_s = theory_s * _THEORY_CALLS_TO_SOLVE if job.first_point.solve else 0.0
    point_s += theory_s if job.stage == "evaluate" else 0.1 + theory_s + _simulating_s(job)
    point_s += RUNS_TO_CALIBRATE * job.shards * _simulating_s(job) if calibrates(job.batch) else 0
    return math.ceil(_MARGIN * (_START_S + len(job.batch) * point_s) / 60) * 2 ** (attempt - 1)


def _simulating_s(job: Job) -> float:
    """The most that one shard spends on one point."""
    engine, settings = job.engine, job.first_point.settings
    given_s = settings.duration_s or settings.max_duration_s
    whole_s = given_s / engine.least_speed if given_s else LEVELS[job.effort].patience * engine.patience_cpu_s
    # Every shard repeats the pilot run, whose stages take up to a quarter of that.
    return engine.start_cpu_s + whole_s * (0.25 + 1 / job.shards)


def _cell_mb(job: Job) -> float:
    """The size of the largest morphology's file stands for its number of points."""
    paths = (Path(job.batch.folder, Path(file).expanduser()) for file in job.batch.values_of("cell.file"))
    return max((path.stat().st_size for path in paths), default=0) / 1e6
