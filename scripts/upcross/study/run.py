"""The one way to simulate a model with settings. The command, Python and a pipeline job all take it."""

import hashlib
import json
from dataclasses import replace

from upcross.analytic.validity.rebound import rebound_notes
from upcross.errors import InputError
from upcross.model.plausibility import unit_notes
from upcross.model.schema import Model
from upcross.model.tree import Tree
from upcross.analytic.validity.notes import validity_notes
from upcross.stochastic.blocks import Progress, Share
from upcross.stochastic.engine import Engine, Tracer
from upcross.stochastic.estimate.run import MEASURABLE_SPIKES, Run
from upcross.stochastic.estimate.run import Sum
from upcross.stochastic.runner import Runner
from upcross.stochastic.schedule import Budget
from upcross.stochastic.settings import DEFAULT_PRECISION, Settings
from upcross.study.effort import LEVELS, Sampling
from upcross.study.kinds import choose_engine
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
) -> Run:
    """One shard's tally. Each trial's spike times are appended to `spike_times`, if given."""
    patience = max(1, DEFAULT_PRECISION / settings.aim)
    if sampling.effort:
        patience = LEVELS[sampling.effort].patience
        if settings.duration_s is None and settings.precision is None:
            settings = settings.model_copy(update={"precision": LEVELS[sampling.effort].precision})
    if settings.method == "conditioned" and spike_times is not None:
        raise InputError("spike_times needs long trials; leave it out, or choose the direct method")
    entry, dynamics = choose_engine(model, settings), model.dynamics()
    # However impatient the run, it may settle for as long as a command would.
    budget = Budget(
        patience * entry.patience_cpu_s, _LONGEST_SETTLING * max(patience, 1) * entry.patience_cpu_s
    )
    share = Share(
        sampling.seed, fingerprint(model), sampling.shard, sampling.shards, sampling.threads, progress
    )

    outcome, notes = None, unit_notes(model)
    notes += validity_notes(dynamics, is_gaussian=settings.synapses == "gaussian")
    if isinstance(dynamics, Tree):
        notes += rebound_notes(dynamics)
    needs_trials = settings.duration_s or settings.burst_gap_ms or spike_times is not None
    if entry.conditioned and settings.method != "direct" and not needs_trials:
        outcome = code_named(entry.conditioned)(dynamics, settings, budget, share)
    if isinstance(outcome, Run):
        return replace(outcome, notes=(*notes, *outcome.notes))
    result = Runner(code_named(entry.code)(dynamics, settings), settings, budget, share).run(spike_times)
    is_unmeasured = result.tally[Sum.ONE, Sum.SPIKES] < MEASURABLE_SPIKES
    if outcome and (settings.method == "conditioned" or is_unmeasured):
        notes += (
            f"The conditioned method is not valid here, since {outcome}; the rate was simulated directly.",
        )
    return replace(result, notes=(*notes, *result.notes))


def engine_for(model: Model, settings: Settings) -> Engine:
    return code_named(choose_engine(model, settings).code)(model.dynamics(), settings)


def tracer_for(model: Model, settings: Settings) -> Tracer:
    return code_named(choose_engine(model, settings, every_step=True).tracer)(model.dynamics(), settings)


def fingerprint(model: Model) -> int:
    """A number made from the model's parameters. Defaults and file paths play no part."""
    parameters = model.model_dump(mode="json", exclude_defaults=True, exclude={"cell": {"file"}})
    return int.from_bytes(hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).digest()[:16])
