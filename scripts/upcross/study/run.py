"""The one way to simulate a model with settings. The command, Python and a pipeline job all take it."""

import hashlib
import json
import math
from dataclasses import replace
from functools import partial
from typing import Any

from upcross.analytic.validity.notes import validity_notes
from upcross.analytic.validity.rebound import rebound_notes
from upcross.errors import InputError
from upcross.model.cell import Cell
from upcross.model.plausibility import unit_notes
from upcross.model.schema import Model
from upcross.stochastic.blocks import Progress, Shard
from upcross.stochastic.engine import Tracer, Wave
from upcross.stochastic.estimate.run import MEASURABLE_SPIKES, LinearMoments, Run, Sum
from upcross.stochastic.settings import DEFAULT_PRECISION, Settings
from upcross.stochastic.task import Budget, Task, Unsuitable
from upcross.study.effort import LEVELS, Sampling
from upcross.study.kinds import FULL, METHODS, NOTHING, Can, choose_engine
from upcross.support.arrays import Floats
from upcross.support.imports import code_named

# In units of the patience: what the trials may cost before any is counted.
_LONGEST_SETTLING = 2


def run(
    model: Model,
    settings: Settings,
    sampling: Sampling,
    progress: Progress | None = None,
    spike_times: list[Floats] | None = None,
    wave: Wave | None = None,
) -> Run:
    """Simulate one shard, by the first method that suits. Trials' spikes are appended to `spike_times`."""
    patience = sampling.patience or max(1, DEFAULT_PRECISION / settings.aim)
    if sampling.effort:
        patience = LEVELS[sampling.effort].patience
        if settings.duration_s is None and settings.precision is None:
            settings = settings.model_copy(update={"precision": LEVELS[sampling.effort].precision})
    needs_long_trials = settings.duration_s or settings.burst_gap_ms or spike_times is not None or wave
    if needs_long_trials and settings.method != "auto" and not METHODS[settings.method].has_long_trials:
        wanted = "a response" if wave else "spike_times"
        raise InputError(f"method: {wanted} needs long trials; leave it out, or choose the direct method")
    engine, cell = choose_engine(model, settings, Can.MODULATE if wave else NOTHING), model.build()
    notes = unit_notes(model)
    if engine.takes_tree and not wave:
        notes += validity_notes(cell, is_gaussian=settings.synapses == "gaussian")
        notes += rebound_notes(cell.linearised())
    if engine == FULL and model.has_own_spikes and model.trigger.refractory_ms:
        notes += (
            "trigger.refractory_ms and reset_mV do not act on this run: the cell makes its own spikes.",
        )
    # Each frequency of a response has noise of its own.
    stream = fingerprint(model) ^ (hash(wave[:2]) % 2**64 if wave else 0)
    task = Task(
        code_named(engine.code),
        cell.linearised() if engine.takes_tree else cell,
        settings,
        # However impatient the run, it may settle for as long as a command would.
        Budget(
            patience * engine.patience_cpu_s, _LONGEST_SETTLING * max(patience, 1) * engine.patience_cpu_s
        ),
        Shard(sampling.seed, stream, sampling.shard, sampling.shards, sampling.threads, progress),
        wave,
        spike_times,
        partial(_theory_sd_mV, cell),
    )
    refusal = ""
    for name, method in METHODS.items():
        is_wanted = settings.method in ("auto", name) and not needs_long_trials
        if method.needs in engine.can and (is_wanted or method.has_long_trials):
            try:
                result = code_named(method.code)(task)
                break
            except Unsuitable as reason:
                refusal = f"The {name} method is not valid here, since {reason}" if reason.args else refusal
    if refusal and (settings.method != "auto" or result.tally[Sum.ONE, Sum.SPIKES] < MEASURABLE_SPIKES):
        notes += (f"{refusal}; the rate was simulated directly.",)
    moments = _linear_moments(cell) if engine == FULL and not wave else None
    return replace(result, notes=(*notes, *result.notes), membrane=engine.membrane, linear_moments=moments)


def _linear_moments(cell: Cell) -> LinearMoments | None:
    """Return what Rice's formula takes, if the linear cell exists and has an upcrossing rate."""
    from upcross.analytic.moments import moments_at_trigger

    try:
        found = moments_at_trigger(cell.linearised())
    except InputError:
        return None
    if found.sd_mV > 0 and 0 < found.sd_dvdt_mV_per_ms < math.inf:
        return LinearMoments(found.mean_mV, found.sd_mV, found.sd_dvdt_mV_per_ms)
    return None


def _theory_sd_mV(cell: Cell) -> float:
    # Imported late: most runs need none of its kernels.
    from upcross.analytic.moments import moments_at_trigger

    return moments_at_trigger(cell.linearised()).sd_mV


def engine_for(model: Model, settings: Settings, needs: Can = NOTHING) -> Any:
    """Make the `Engine` that the settings choose; or for `Can.TRACE`, the `Tracer`."""
    engine, cell = choose_engine(model, settings, needs), model.build()
    code = engine.tracer if Can.TRACE in needs and engine.tracer else engine.code
    return code_named(code)(cell.linearised() if engine.takes_tree else cell, settings)


def tracer_for(model: Model, settings: Settings) -> Tracer:
    return engine_for(model, settings, Can.TRACE)


def fingerprint(model: Model) -> int:
    """A number made from the model's parameters. Defaults and file paths play no part."""
    parameters = model.model_dump(mode="json", exclude_defaults=True, exclude={"cell": {"file"}})
    return int.from_bytes(hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).digest()[:16])
