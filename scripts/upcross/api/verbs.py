"""The verbs of the public interface. Heavy imports wait until a verb needs them."""

import math
import os
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from upcross.errors import InputError
from upcross.model.plausibility import unit_notes
from upcross.model.schema import validated
from upcross.model.validity.notes import validity_notes
from upcross.results import Response, Simulation, Theory
from upcross.stochastic.settings import Resources, Settings
from upcross.study.effort import Sampling
from upcross.study.kinds import cable_model
from upcross.study.loading import ModelSource, load
from upcross.study.predict import predict
from upcross.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


def theory(model: ModelSource) -> Theory:
    """The moments of the voltage at the trigger, and Rice's upcrossing rate.

    `model` is the path of a model file, a mapping with the same keys, or what `load` returned.
    """
    loaded = load(model)
    with _naming(model):
        return predict(loaded)


def simulate(
    model: ModelSource,
    *,
    precision: float | None = None,
    duration_s: float | None = None,
    seed: int | None = None,
    engine: Literal["modal", "grid"] | None = None,
    method: Literal["auto", "direct", "conditioned"] = "auto",
    threads: int | None = None,
    dt_ms: float | None = None,
    dx_um: float | None = None,
    synapses: Literal["gaussian", "poisson"] = "gaussian",
    min_spikes: int | None = None,
    max_duration_s: float | None = None,
    burst_gap_ms: float | None = None,
    spike_times: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Simulation:
    """The firing rate with threshold and reset, and the upcrossings of the same noise without.

    The run lasts until the rate has a relative standard error of about `precision` (0.02), or for
    `duration_s` of simulated time. The same `seed` gives the same result with any number of
    `threads` (all cores); without one, a seed is drawn and reported. `progress(done, total)` is
    called as the run goes. docs/commands.md describes the other arguments.
    """
    from upcross.stochastic.estimate.summary import summarise
    from upcross.study.run import run

    arguments = locals()
    settings = validated(Settings, {name: arguments[name] for name in Settings.model_fields})
    sampling, loaded = _sampling(seed, threads), load(model)
    times: list[Floats] | None = [] if spike_times else None
    with _naming(model):
        return replace(summarise(run(loaded, settings, sampling, progress, times)), spike_times_ms=times)


def response(
    model: ModelSource,
    drive: int = 0,
    frequencies_Hz: Sequence[float] | Floats | None = None,
    *,
    simulate: bool = False,
    precision: float | None = None,
    duration_s: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Response:
    """The gain and phase of the upcrossing rate, under a small sinusoid in one drive's strength.

    The gain is in Hz for each unit of that strength: `rate_Hz`, `mean_pA`, `mean_nS` or `mu_mV`. With
    `simulate`, the firing rate's are measured too: to a relative `precision` (0.05), or for `duration_s`
    at each frequency.
    """
    from upcross.study.modulation import respond
    from upcross.study.probe import Probe

    listed = None if frequencies_Hz is None else np.ravel(frequencies_Hz).tolist()
    probe = validated(Probe, {"drive": drive, "frequencies_Hz": listed})
    settings = validated(Settings, {"precision": precision, "duration_s": duration_s})
    if (precision or duration_s) and not simulate:
        raise InputError("precision and duration_s apply to a simulation; ask for one, or leave them out")
    loaded, sampling = load(model), _sampling(seed, threads) if simulate else None
    with _naming(model):
        return respond(loaded, probe.drive, probe.frequencies_Hz, settings, sampling, progress)


def spectrum(model: ModelSource, frequencies_Hz: Sequence[float] | Floats | None = None) -> "pd.DataFrame":
    """The one-sided power spectrum of the voltage at the trigger, in total and for each drive.

    Its integral over frequency is the variance. The default is 10 points a decade from 0.1 Hz to 10 kHz.
    """
    import pandas as pd

    from upcross.analytic.moments import impedance_MOhm, power_spectrum

    loaded = load(model)
    frequencies = np.logspace(-1, 4, 51) if frequencies_Hz is None else np.ravel(frequencies_Hz).astype(float)
    if not np.all((frequencies >= 0) & (frequencies < 1e15)):
        raise InputError("frequencies_Hz: give finite frequencies of 0 or more")
    with _naming(model):
        tree = cable_model(loaded, "spectrum").tree()
    by_drive = power_spectrum(tree, frequencies).sum(axis=2)
    parts = {f"drives.{index}.power_mV2_per_Hz": power for index, power in enumerate(by_drive.T)}
    table = pd.DataFrame({"frequency_Hz": frequencies, "power_mV2_per_Hz": by_drive.sum(axis=1)} | parts)
    if tree.origin:
        impedance = impedance_MOhm(tree, frequencies)
        table["impedance_MOhm"], table["impedance_phase_deg"] = abs(impedance), np.angle(impedance, deg=True)
    table.attrs["notes"] = [*unit_notes(loaded), *tree.notes, *validity_notes(tree, gives_rate=False)]
    return table


def rate_map(model: ModelSource) -> "pd.DataFrame":
    """The theory with every location as the trigger: one row for each, as in docs/morphologies.md.

    Of the model's own trigger only the threshold counts. `attrs["notes"]` holds the warnings.
    """
    from upcross.analytic.rate_map import map_table

    loaded = load(model)
    with _naming(model):
        return map_table(cable_model(loaded, "locations"))


def from_neuron(
    soma: Any, path: str | os.PathLike[str], regions: Mapping[str, Any] | None = None
) -> dict[str, str]:
    """Write a snapshot of a live, initialised NEURON cell to `path`, and return a model's `cell` section.

    `soma` is a section, whose middle becomes the soma. `regions` maps names to sections; the others go by
    their own names. The model is left as it was, and the snapshot (`.npz`) needs no NEURON.
    """
    from upcross.model.neuron.importing import import_cell

    import_cell(soma, Path(path).expanduser(), regions)
    return {"kind": "neuron", "file": os.fspath(path)}


def mean_first_passage_time(
    drift: Callable[[float], float],
    noise: Callable[[float], float],
    start: float,
    threshold: float,
    *,
    floor: float = -math.inf,
) -> float:
    """How long dX = drift(X) dt + noise(X) dB takes, on average, to rise from `start` to `threshold`.

    This is Feng and Li's Theorem 1, in Ito's sense and in the units of the arguments. X is reflected at
    `floor`. The result is infinite if X can escape downwards, or if it is too large for a float.
    """
    from upcross.analytic.first_passage import passage_time

    return passage_time(drift, noise, start, threshold, floor)


@contextmanager
def _naming(model: ModelSource) -> Iterator[None]:
    """Start an error message with the model's file, if it has one."""
    try:
        yield
    except InputError as error:
        if isinstance(model, str | os.PathLike):
            raise InputError(f"{os.fspath(model)}: {error}") from None
        raise


def _sampling(seed: int | None, threads: int | None) -> Sampling:
    resources = validated(Resources, {"seed": seed, "threads": threads})
    seed = secrets.randbelow(2**32) if resources.seed is None else resources.seed
    return Sampling(seed, threads=resources.threads or _usable_cores())


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
