"""Compile the kernels that a build needs once, before many jobs would each do so."""

from collections.abc import Iterable
from contextlib import suppress

from upcross.api import verbs
from upcross.errors import InputError
from upcross.study.kinds import CRANK_NICOLSON, EngineEntry, kind_of
from upcross.support.imports import module_of
from upcross.sweep.jobs import Job


def kernel_sets(job: Job) -> list[str]:
    """What the job's first point runs: a cable's `theory`, an engine, both or neither."""
    point = job.first_point
    needs_theory = kind_of(point.model).is_cable and (point.solve or "theory" in job.measures)
    return ["theory"] * bool(needs_theory) + ([_kernels_of(job.engine)] if job.stage == "simulate" else [])


def _kernels_of(engine: EngineEntry) -> str:
    # The grid engine has two schemes, which share no kernel.
    return "implicit" if engine == CRANK_NICOLSON else engine.name


def kernel_modules(kernels: str, job: Job) -> set[str]:
    """Only what every job with these kernels runs, because compiling again reruns all of those jobs.

    Marking their input `ancient` is no cure: Snakemake would then overlook their own changed sources.
    """
    if kernels == "theory":
        return {module_of(kind_of(job.first_point.model).theory)}
    return {module_of(job.engine.code), "upcross.study.run"}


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
        else:
            given = point.settings.model_dump(include={"engine", "membrane", "synapses", "dt_ms", "dx_um"})
            given |= {"engine": "grid"} if example.engine.name == "grid" else {}
            verbs.simulate(point.model, duration_s=0.01, seed=0, threads=1, **given)
