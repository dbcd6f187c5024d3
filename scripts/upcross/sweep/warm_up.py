"""Compile the kernels that a build needs once, before many jobs would each do so."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from upcross.api import verbs
from upcross.errors import InputError
from upcross.study.kinds import CRANK_NICOLSON, Can, EngineEntry, kind_of
from upcross.study.measures import has_many_rows
from upcross.sweep.jobs import Job


def kernel_sets(job: Job) -> list[str]:
    """Name what the job's first point runs: a cable's `theory`, an engine, and the `ensemble` method."""
    point = job.first_point
    sets = ["theory"] if kind_of(point.model).is_cable and (point.solve or "theory" in job.measures) else []
    if job.simulates:
        sets.append(_kernels_of(job.engine))
        given = point.settings
        is_counted = given.duration_s or given.burst_gap_ms or has_many_rows(job.measures)
        may_clone = given.method == "ensemble" or (given.method == "auto" and not given.min_spikes)
        if Can.CLONE in job.engine.can and may_clone and not is_counted:
            sets.append("ensemble")
    return sets


def _kernels_of(engine: EngineEntry) -> str:
    # The grid engine has two schemes, which share no kernel.
    return "implicit" if engine == CRANK_NICOLSON else engine.name


def examples(jobs: Iterable[Job]) -> dict[str, Job]:
    """A job for each set of kernels. A reconstruction is best: it uses all that other trees do, and more."""

    def merit(job: Job) -> tuple[bool, bool]:
        return bool(job.file_digests), kind_of(job.first_point.model).is_cable

    return {name: job for job in sorted(jobs, key=merit) for name in kernel_sets(job)}


def warm_up(kernels: str, example: Job) -> None:
    point = example.first_point
    # The job itself will report a point that cannot be run.
    with suppress(InputError):
        if kernels == "theory":
            verbs.theory(point.model)
        elif kernels == "ensemble":
            _warm_up_ensemble()
        else:
            given = point.settings.model_dump(include={"engine", "membrane", "synapses", "dt_ms", "dx_um"})
            given |= {"engine": "grid"} if example.engine.name == "grid" else {}
            verbs.simulate(point.model, duration_s=0.01, seed=0, threads=1, **given)


def _warm_up_ensemble() -> None:
    """Weigh and resample two trials. A real run would also compile its engine, beside the job that does."""
    from upcross.stochastic.ensemble.kernels import resample, weigh
    from upcross.stochastic.estimate.run import Sum

    weights, memory = np.full(2, 0.5), np.zeros((2, 5))
    weigh(np.zeros((1, 1, 2, 2), np.float32), 1.0, 0.0, 1.0, weights, memory, np.zeros(len(Sum)))
    resample(np.zeros((1, 1, 2), np.float32), memory, weights, np.ones(2), 1.0, np.full(2, 0.5))
