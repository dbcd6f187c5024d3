"""The measures that come from simulation."""

from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.idealised.cable import CableModel
from upcross.stochastic.compartments.engine import GridEngine
from upcross.stochastic.runner import Runner
from upcross.study.effort import LEVELS
from upcross.study.points import Point
from upcross.study.run import engine_for, fingerprint, tracer_for
from upcross.sweep.jobs import Job

Columns = dict[str, Any]

MAX_SAMPLES = 50_000_000


def simulate(point: Point, job: Job) -> Columns:
    """One shard's tally; `collect.py` adds the shards up."""
    level, settings = LEVELS[job.effort], point.settings
    if settings.duration_s is None and settings.precision is None:
        settings = settings.model_copy(update={"precision": level.precision})
    engine = engine_for(point.model, settings)
    patience_cpu_s = level.patience * engine.patience_cpu_s
    runner = Runner(engine, settings, job.seed, fingerprint(point.model), patience_cpu_s)
    return {"run": runner.run(job.shard, job.shards).to_json()}


def trace(point: Point, job: Job) -> Columns:
    """Every `probe.every`th step of one trial. A row is a spike if any step since the last row was."""
    engine = tracer_for(point.model, point.settings)
    _refuse_too_many(point.probe.duration_ms / engine.dt_ms, "probe.duration_ms")
    columns, every = engine.trace(_seed(point, job), point.probe.duration_ms), point.probe.every
    thinned = {name: values[every - 1 :: every] for name, values in columns.items()}
    thinned["spike"] = np.diff(np.cumsum(columns["spike"])[every - 1 :: every], prepend=0) > 0
    return {name: values.tolist() for name, values in thinned.items()}


def profile(point: Point, job: Job) -> Columns:
    """The mean and SD in every compartment, at each of `probe.times_ms` after a start from rest."""
    assert isinstance(point.model, CableModel)
    engine, trials, times_ms = (
        GridEngine(point.model.tree(), point.settings),
        point.probe.trials,
        point.probe.times_ms,
    )
    _refuse_too_many(trials * len(times_ms) * len(engine.mesh), "probe.trials")
    inside = engine.mesh.capacitance_pF > 0
    voltage = engine.profiles(_seed(point, job), trials, times_ms)[:, :, inside]
    sd_mV = voltage.std(axis=0, ddof=1)
    columns = {
        "time_ms": np.repeat(times_ms, inside.sum()),
        "at_um": np.tile(engine.distance_um[inside], len(times_ms)),
        "mean_mV": voltage.mean(axis=0),
        "mean_se_mV": sd_mV / np.sqrt(trials),
        "sd_mV": sd_mV,
        "sd_se_mV": sd_mV / np.sqrt(2 * (trials - 1)),
    }
    return {name: values.ravel().tolist() for name, values in columns.items()} | {
        "dt_ms": engine.dt_ms,
        "dx_um": engine.dx_um,
    }


def _seed(point: Point, job: Job) -> np.random.SeedSequence:
    return np.random.SeedSequence([fingerprint(point.model), job.seed])


def _refuse_too_many(samples: float, key: str) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(
            f"{key}: that is {samples:.2g} samples, over the limit of {MAX_SAMPLES:,}; ask for less"
        )
