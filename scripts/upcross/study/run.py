"""The one way to simulate a model with settings. The command, Python and a pipeline job all take it."""

import hashlib
import json
from dataclasses import replace

from upcross.model.plausibility import unit_notes
from upcross.model.schema import Model
from upcross.stochastic.engine import Engine, Tracer
from upcross.stochastic.estimate.summary import Run
from upcross.stochastic.runner import Progress, Runner
from upcross.stochastic.schedule import Budget
from upcross.stochastic.settings import DEFAULT_PRECISION, Settings
from upcross.study.effort import LEVELS, Sampling
from upcross.study.kinds import choose_engine
from upcross.support.arrays import Floats
from upcross.support.named import code_named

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
    usual_cpu_s = choose_engine(model, settings).patience_cpu_s
    # However impatient the run, it may settle for as long as a command would.
    budget = Budget(patience * usual_cpu_s, _LONGEST_SETTLING * max(patience, 1) * usual_cpu_s)
    engine = engine_for(model, settings)
    runner = Runner(engine, settings, sampling.seed, fingerprint(model), budget, sampling.threads)
    result = runner.run(sampling.shard, sampling.shards, progress, spike_times)
    return replace(result, notes=(*unit_notes(model), *result.notes))


def engine_for(model: Model, settings: Settings) -> Engine:
    return code_named(choose_engine(model, settings).code)(model.dynamics(), settings)


def tracer_for(model: Model, settings: Settings) -> Tracer:
    return code_named(choose_engine(model, settings, every_step=True).tracer)(model.dynamics(), settings)


def fingerprint(model: Model) -> int:
    """A number made from the model's parameters. Defaults and file paths play no part."""
    parameters = model.model_dump(mode="json", exclude_defaults=True, exclude={"cell": {"file"}})
    return int.from_bytes(hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).digest()[:16])
