"""The verbs that ask one question of one model. Heavy imports wait until a verb needs them."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from upcross.analytic.validity.notes import validity_notes
from upcross.api.arguments import Changes, naming, sampling_for
from upcross.errors import InputError
from upcross.model.plausibility import unit_notes
from upcross.model.schema import validated
from upcross.results import Description, Response, Simulation, Theory
from upcross.stochastic.settings import Settings
from upcross.study.evaluate import predict
from upcross.study.kinds import cable_model, kind_of
from upcross.study.loading import ModelSource, load
from upcross.support.arrays import Floats
from upcross.support.reference import with_arguments

if TYPE_CHECKING:
    import pandas as pd


@with_arguments
def theory(model: ModelSource, *, set: Changes = None) -> Theory:
    """Compute the moments of the voltage at the trigger, and its upcrossing rate by Rice's formula.

    The rate is `sd_dvdt / (2 pi sd) * exp(-(threshold - mean)**2 / (2 sd**2))` (Rice, 1945). It assumes a
    stationary Gaussian voltage without reset, and is near the firing rate where firing is rare.
    Voltages are in mV and rates in Hz. Without `threshold_mV` there is no rate.

    >>> result = upcross.theory("data/models/one_dendrite.yaml")
    >>> round(result.sd_mV, 2), round(result.upcrossing_rate_Hz, 2)
    (1.95, 4.54)
    """
    loaded = load(model, set)
    with naming(model):
        return predict(loaded)


@with_arguments
def simulate(
    model: ModelSource,
    *,
    precision: float | None = None,
    duration_s: float | None = None,
    seed: int | None = None,
    engine: Literal["modal", "grid"] | None = None,
    membrane: Literal["auto", "linear", "full"] = "auto",
    method: Literal["auto", "direct", "conditioned", "ensemble"] = "auto",
    threads: int | None = None,
    dt_ms: float | None = None,
    dx_um: float | None = None,
    synapses: Literal["gaussian", "poisson"] = "gaussian",
    min_spikes: int | None = None,
    max_duration_s: float | None = None,
    burst_gap_ms: float | None = None,
    spike_times: bool = False,
    progress: Callable[[int, int], None] | None = None,
    set: Changes = None,
) -> Simulation:
    """Simulate the firing rate: of the cell's own spikes if it has `spike_mV`, or with threshold and reset.

    The linear cell also gives the upcrossings of the same noise without reset. The full cell gives the
    threshold at which Rice's formula has its rate.

    :param spike_times: Whether to keep each trial's spike times, in ms, as `spike_times_ms`.

    >>> result = upcross.simulate("data/models/one_dendrite.yaml", precision=0.005, seed=1)
    >>> round(result.rate_Hz, 1)
    3.3
    """
    from upcross.stochastic.estimate.summary import summarise
    from upcross.study.run import run

    arguments = locals()
    settings = validated(Settings, {name: arguments[name] for name in Settings.model_fields})
    sampling, loaded = sampling_for(seed, threads), load(model, set)
    times: list[Floats] | None = [] if spike_times else None
    with naming(model):
        return replace(summarise(run(loaded, settings, sampling, progress, times)), spike_times_ms=times)


@with_arguments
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
    synapses: Literal["gaussian", "poisson"] = "gaussian",
    engine: Literal["modal", "grid"] | None = None,
    membrane: Literal["auto", "linear", "full"] = "auto",
    dt_ms: float | None = None,
    dx_um: float | None = None,
    progress: Callable[[int, int], None] | None = None,
    set: Changes = None,
) -> Response:
    """Compute the gain and phase of the upcrossing rate, under a small sinusoid in one drive's strength.

    The gain is in Hz for each unit of that strength: `rate_Hz`, `mean_pA`, `mean_nS` or `mu_mV`.
    A `membrane` implies `simulate`, as do Poisson `synapses`, which a modulated conductance always has.

    :param drive: The index of the drive to modulate, from 0.
    :param frequencies_Hz: Those of the sinusoid, in Hz. Default: 0.1 to 1000, or 1 to 300 if simulated.
    :param simulate: Whether to measure the firing rate's gain and phase too.
    :param precision: The relative standard error of the simulated gain, as a fraction. Default: 0.05.
    :param duration_s: The time to simulate at each frequency, in s. Default: as long as `precision` needs.

    >>> result = upcross.response("data/models/one_dendrite.yaml", frequencies_Hz=[1, 100])
    >>> [round(gain, 1) for gain in result.gain]
    [4.8, 1.4]
    """
    from upcross.study.measures import Probe
    from upcross.study.modulation import respond

    listed = None if frequencies_Hz is None else np.ravel(frequencies_Hz).tolist()
    probe = validated(Probe, {"drive": drive, "frequencies_Hz": listed})
    arguments = locals()
    given = {name: arguments[name] for name in ("precision", "duration_s", "engine", "dt_ms", "dx_um")}
    settings = validated(Settings, given | {"synapses": synapses, "membrane": membrane})
    simulate = simulate or synapses == "poisson" or membrane != "auto"
    if not simulate and (unused := [name for name, value in given.items() if value]):
        raise InputError(
            f"{', '.join(unused)}: settings apply to a simulation; ask for one, or leave them out"
        )
    loaded, sampling = load(model, set), sampling_for(seed, threads) if simulate else None
    with naming(model):
        return respond(loaded, probe.drive, probe.frequencies_Hz, settings, sampling, progress)


@with_arguments
def spectrum(
    model: ModelSource, frequencies_Hz: Sequence[float] | Floats | None = None, *, set: Changes = None
) -> "pd.DataFrame":
    """Compute the one-sided power spectrum of the voltage at the trigger, in total and for each drive.

    Power is in mV^2/Hz, and its integral over frequency is the variance. Reconstructed cells also get
    their input impedance, in MOhm.

    :param frequencies_Hz: Where to evaluate it, in Hz. Default: 10 a decade, from 0.1 Hz to 10 kHz.

    >>> table = upcross.spectrum("data/models/pyramidal.yaml", [0])
    >>> round(float(table["impedance_MOhm"][0]))
    58
    """
    import pandas as pd

    from upcross.analytic.moments import impedance_MOhm, power_spectrum

    loaded = load(model, set)
    frequencies = np.logspace(-1, 4, 51) if frequencies_Hz is None else np.ravel(frequencies_Hz).astype(float)
    if not np.all((frequencies >= 0) & (frequencies < 1e15)):
        raise InputError("frequencies_Hz: give finite frequencies of 0 or more")
    with naming(model):
        cell = cable_model(loaded, "spectrum").build()
        tree = cell.linearised()
    by_drive = power_spectrum(tree, frequencies).sum(axis=2)
    parts = {f"drives.{index}.power_mV2_per_Hz": power for index, power in enumerate(by_drive.T)}
    table = pd.DataFrame({"frequency_Hz": frequencies, "power_mV2_per_Hz": by_drive.sum(axis=1)} | parts)
    if kind_of(loaded).has_physical_units:
        impedance = impedance_MOhm(tree, frequencies)
        table["impedance_MOhm"], table["impedance_phase_deg"] = abs(impedance), np.angle(impedance, deg=True)
    table.attrs["notes"] = [*unit_notes(loaded), *tree.notes, *validity_notes(cell, gives_rate=False)]
    return table


@with_arguments
def rate_map(model: ModelSource, *, set: Changes = None) -> "pd.DataFrame":
    """Compute the theory with each location as the trigger: a row each, with places in um and rates in Hz.

    Of the model's own trigger only the threshold counts. `attrs["notes"]` holds the warnings.

    >>> table = upcross.rate_map("data/models/pyramidal.yaml")
    >>> len(table), table["region"][0]
    (2000, 'soma')
    """
    from upcross.analytic.rate_map import map_table

    loaded = load(model, set)
    with naming(model):
        return map_table(cable_model(loaded, "locations"))


@with_arguments
def describe(model: ModelSource, *, set: Changes = None) -> Description:
    """Report what was read: each region's area in um^2, length in um and synapses, and every repair.

    >>> list(upcross.describe("data/models/pyramidal.yaml").regions)
    ['soma', 'axon', 'basal', 'apical']
    """
    import pandas as pd

    loaded = load(model, set)
    with naming(model):
        survey = cable_model(loaded, "shape").survey()

    return Description(
        kind=loaded.cell.kind,
        **survey.totals(),
        places_um=survey.places_um,
        regions=survey.regions,
        repairs=list(survey.repairs),
        locations=pd.DataFrame(survey.locations._asdict()),
        notes=unit_notes(loaded) + survey.repairs + survey.remarks,
    )


@with_arguments
def from_neuron(
    soma: Any, path: str | os.PathLike[str], regions: Mapping[str, Any] | None = None
) -> dict[str, str]:
    """Write a snapshot of a live, initialised NEURON cell, and return a model's `cell` section.

    The snapshot holds the cell's shape, its linear membrane, and its mechanisms, which are checked against
    NEURON's. The NEURON model is left as it was, and using the snapshot needs neither NEURON nor a compiler.

    :param soma: A section of the cell, whose middle becomes the soma.
    :param path: The `.npz` file to write.
    :param regions: Sections by the name of their region. Default: each goes by its own name.

    >>> from neuron import h
    >>> soma = h.Section(name="soma").insert("pas")
    >>> _ = h.finitialize(-70)
    >>> upcross.from_neuron(soma, "cell.npz")
    {'kind': 'neuron', 'file': 'cell.npz'}
    """
    from upcross.model.neuron.importing import import_cell
    from upcross.stochastic.full.compartments import compartments_of
    from upcross.stochastic.full.plain import PlainTrial

    import_cell(
        soma,
        Path(path).expanduser(),
        regions,
        lambda cell, dt_ms: PlainTrial(compartments_of(cell), dt_ms).step,
    )
    return {"kind": "neuron", "file": os.fspath(path)}


@with_arguments
def mean_first_passage_time(
    drift: Callable[[float], float],
    noise: Callable[[float], float],
    start: float,
    threshold: float,
    *,
    floor: float = -math.inf,
) -> float:
    """Compute how long dX = drift(X) dt + noise(X) dB takes, on average, to rise to a threshold.

    This is Feng and Li's Theorem 1, in Ito's sense and in the units of the arguments. The result is
    infinite if X can escape downwards, or if it is too large for a float.

    :param drift: A function of X, in units of X per unit of time.
    :param noise: A function of X, in units of X per square root of time.
    :param start: The value of X at time 0.
    :param threshold: The value of X to reach.
    :param floor: The value at which X is reflected upwards.

    >>> round(upcross.mean_first_passage_time(lambda x: 2, lambda x: 1, start=0, threshold=3), 6)
    1.5
    """
    from upcross.analytic.first_passage import passage_time

    return passage_time(drift, noise, start, threshold, floor)
