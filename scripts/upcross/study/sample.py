"""The measures that come from simulation."""

from typing import TYPE_CHECKING, cast

import numpy as np

from upcross.errors import InputError
from upcross.study.effort import Sampling
from upcross.study.measures import Columns
from upcross.study.points import Point
from upcross.study.run import fingerprint, run, tracer_for

if TYPE_CHECKING:
    from upcross.stochastic.compartments.euler import EulerEngine

MAX_SAMPLES = 50_000_000


def simulate(point: Point, sampling: Sampling) -> Columns:
    """Simulate one shard, and return its tally; `rows.py` adds the shards up."""
    return {"run": run(point.model, point.settings, sampling).to_json()}


def trace(point: Point, sampling: Sampling) -> Columns:
    """Record every `probe.every`th step of one trial. A row has a spike if one came since the last."""
    engine = tracer_for(point.model, point.settings)
    _refuse_too_many(point.probe.duration_ms / engine.dt_ms, "probe.duration_ms")
    columns, every = engine.trace(_seed(point, sampling), point.probe.duration_ms), point.probe.every
    thinned = {name: values[every - 1 :: every] for name, values in columns.items()}
    thinned["spike"] = np.diff(np.cumsum(columns["spike"])[every - 1 :: every], prepend=0) > 0
    return {name: values.tolist() for name, values in thinned.items()} | {"notes": list(engine.notes)}


def profile(point: Point, sampling: Sampling) -> Columns:
    """Simulate the mean and SD in every compartment, at each of `probe.times_ms` after a start from rest."""
    engine = cast("EulerEngine", tracer_for(point.model, point.settings))
    trials, times_ms = point.probe.trials, point.probe.times_ms
    _refuse_too_many(trials * len(times_ms) * len(engine.mesh), "probe.trials")
    inside = engine.mesh.capacitance_pF > 0
    voltage = engine.profiles(_seed(point, sampling), trials, times_ms)[:, :, inside]
    sd_mV = voltage.std(axis=0, ddof=1)
    columns = {
        "time_ms": np.repeat(times_ms, inside.sum()),
        "at_um": np.tile(engine.distance_um[inside], len(times_ms)),
        "mean_mV": voltage.mean(axis=0),
        "mean_se_mV": sd_mV / np.sqrt(trials),
        "sd_mV": sd_mV,
        "sd_se_mV": sd_mV / np.sqrt(2 * (trials - 1)),
    }
    resolution = {"dt_ms": engine.dt_ms, "dx_um": engine.dx_um}
    return {name: values.ravel().tolist() for name, values in columns.items()} | resolution


def _seed(point: Point, sampling: Sampling) -> np.random.SeedSequence:
    return np.random.SeedSequence([fingerprint(point.model), sampling.seed])


def _refuse_too_many(samples: float, key: str) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(
            f"{key}: that is {samples:.2g} samples, over the limit of {MAX_SAMPLES:,}; ask for less"
        )
