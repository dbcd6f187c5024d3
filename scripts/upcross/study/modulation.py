"""The response to a modulated drive: its theory, and its simulation at an amplitude chosen by that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from upcross.analytic.response import changes_variances, moment_responses
from upcross.analytic.validity.notes import after_full, after_poisson
from upcross.errors import InputError, Unstable
from upcross.model.cell import Cell
from upcross.model.schema import Model
from upcross.model.tree_model import TreeModel
from upcross.results import Response, SimulatedResponse, Theory
from upcross.stochastic.blocks import Progress
from upcross.stochastic.engine import Wave
from upcross.stochastic.estimate.harmonics import FEWEST_SPIKES, gain_and_phase, is_linear
from upcross.stochastic.estimate.run import Run, Sum
from upcross.stochastic.estimate.stationarity import stationarity_notes
from upcross.stochastic.settings import Settings
from upcross.study.effort import LEVELS, Sampling
from upcross.study.evaluate import predict
from upcross.study.kinds import EULER, FULL, Can, cable_model, choose_engine, kind_of
from upcross.study.measures import Columns
from upcross.study.points import Point
from upcross.support.arrays import Floats

THEORY_FREQUENCIES_HZ = np.logspace(-1, 3, 41).tolist()
SIMULATED_FREQUENCIES_HZ = [1.0, 3.0, 10.0, 30.0, 100.0, 300.0]
# Of the gain. It takes about a hundred times the spikes that the same precision of a rate does.
DEFAULT_PRECISION = 0.05
# The amplitude is to modulate Rice's rate by this share of itself, but to move the mean by no more than so
# many SDs, and a rate or a conductance by no more than this share of itself.
_DEPTH, _MOST_SD, _MOST_SHARE = 0.35, 0.3, 0.9
# Without a threshold, the amplitude is chosen as if there were one at this distance.
_USUAL_DISTANCE_SD = 2.0
# Where no linear cell gives a scale, the amplitude is this share of the drive's strength; or for a current,
# if that is more, so much for each pF of the cell.
_SHARE, _LEAST_PA_PER_PF = 0.2, 0.05
_NO_RESPONSE = "Without Rice's rate the theory has no response."
# A gain at 0 Hz that is further than this from the steady slope is worth a note.
_NOTABLE_DIFFERENCE = 0.02
_SIMULATED_KEYS = ("gain", "gain_se", "phase_deg", "phase_se_deg")


def respond(
    model: Model,
    drive: int,
    frequencies_Hz: Sequence[float] | None,
    settings: Settings | None = None,
    sampling: Sampling | None = None,
    progress: Progress | None = None,
) -> Response:
    """Compute the theory's response to one drive, and with `sampling` simulate it too."""
    model = cable_model(model, "response")
    cell, settings = model.build(), settings or Settings()
    if drive >= len(model.drives):
        raise InputError(f"drive: there is no drive {drive}; count from 0 to {len(model.drives) - 1}")
    if frequencies_Hz is None:
        frequencies_Hz = SIMULATED_FREQUENCIES_HZ if sampling else THEORY_FREQUENCIES_HZ
    if sampling is None:
        return _predicted(model, cell, drive, frequencies_Hz)[0]
    if choose_engine(model, settings, Can.MODULATE) != FULL:
        theory, per_unit = _predicted(model, cell, drive, frequencies_Hz)
        # Only drawn events carry a modulation of the noise, and not of the mean alone.
        if changes_variances(cell.linearised(), drive):
            settings = settings.model_copy(update={"synapses": "poisson"})
        notes = after_poisson(theory.notes) if settings.synapses == "poisson" else list(theory.notes)
    else:
        theory, per_unit = _beside_the_full_cell(model, cell, drive, frequencies_Hz)
        notes = [note for note in after_full(theory.notes) if note != _NO_RESPONSE]
    return _simulated(
        model, drive, replace(theory, notes=tuple(notes)), per_unit, settings, sampling, progress
    )


def _without_gain(
    model: Model, drive: int, frequencies_Hz: Sequence[float], notes: tuple[str, ...]
) -> Response:
    return Response(
        modulated=f"drives.{drive}.{model.drives[drive].strength_key}",
        upcrossing_rate_Hz=None,
        frequency_Hz=[float(each) for each in frequencies_Hz],
        gain=[None] * len(frequencies_Hz),
        phase_deg=[None] * len(frequencies_Hz),
        notes=notes,
    )


def _predicted(
    model: TreeModel, cell: Cell, drive: int, frequencies_Hz: Sequence[float]
) -> tuple[Response, Floats]:
    """Return the theory's response, and at each frequency the inverse of an amplitude to simulate it with."""
    tree = cell.linearised()
    steady, omegas = predict(model), 2e-3 * np.pi * np.array([0, *frequencies_Hz], float)
    has_rate = steady.log10_upcrossing_rate_Hz is not None
    moments = moment_responses(tree, drive, omegas, has_rate)
    relative, notes = np.zeros(len(omegas), complex), steady.notes
    if steady.distance_sd is not None and steady.sd_mV and steady.sd_dvdt_mV_per_ms:
        relative = moments.rate_response(omegas, steady.distance_sd, steady.sd_mV, steady.sd_dvdt_mV_per_ms)
        notes += _held_fixed_notes(model, drive, steady, relative[0].real, abs(moments.mean_mV[0]))
    else:
        notes += (_NO_RESPONSE,)
        if not cell.has_threshold and steady.sd_mV and steady.sd_dvdt_mV_per_ms:
            relative = moments.rate_response(
                omegas, _USUAL_DISTANCE_SD, steady.sd_mV, steady.sd_dvdt_mV_per_ms
            )
    result = replace(
        _without_gain(model, drive, frequencies_Hz, notes), upcrossing_rate_Hz=steady.upcrossing_rate_Hz
    )
    if has_rate:
        phases_deg = np.angle(relative[1:], deg=True)
        result = replace(
            result,
            gain=((steady.upcrossing_rate_Hz or 0) * abs(relative[1:])).tolist(),
            phase_deg=np.where(phases_deg < 1e-6 - 180, 180, phases_deg).tolist(),
        )
    above_mV = max((steady.mean_mV or 0) - tree.threshold_mV, 0) if cell.has_threshold else 0
    scale_mV = (steady.sd_mV or 0) + above_mV / 3
    per_unit = np.maximum(abs(relative) / _DEPTH, abs(moments.mean_mV) / (_MOST_SD * scale_mV or math.inf))
    return result, per_unit[1:]


def _beside_the_full_cell(
    model: TreeModel, cell: Cell, drive: int, frequencies_Hz: Sequence[float]
) -> tuple[Response, Floats]:
    """Return the same for a full run, which needs neither a linear cell nor any noise."""
    try:
        theory, per_unit = _predicted(model, cell, drive, frequencies_Hz)
    except Unstable as why:
        theory, per_unit = (
            _without_gain(model, drive, frequencies_Hz, (f"{why}.",)),
            np.zeros(len(frequencies_Hz)),
        )
    own = model.drives[drive]
    amplitude = _SHARE * abs(getattr(own, own.strength_key))
    if own.strength_key == "mean_pA":
        amplitude = max(amplitude, _LEAST_PA_PER_PF * cell.cable.capacitance_pF.sum())
    return theory, np.where(per_unit > 0, per_unit, 1 / (amplitude or math.inf))


def measure(point: Point, sampling: Sampling) -> Columns:
    probe = point.probe
    return respond(
        point.model, probe.drive, probe.frequencies_Hz, point.settings, sampling if probe.simulate else None
    ).to_dict()


def _held_fixed_notes(
    model: TreeModel, drive: int, steady: Theory, at_0_Hz: float, mean_mV: float
) -> tuple[str, ...]:
    """Say if the gain at 0 Hz differs from the steady rate's slope.

    A steady change also moves the point of linearisation, or a star's axon and soma.
    """
    if not model.follows_the_mean or not mean_mV:
        return ()
    own, step = model.drives[drive], 1e-3 * (steady.sd_mV or 0) / mean_mV
    drives = [*model.drives]
    drives[drive] = own.model_copy(update={own.strength_key: getattr(own, own.strength_key) + step})
    try:
        moved = predict(model.model_copy(update={"drives": drives})).log10_upcrossing_rate_Hz
    except InputError:
        return ()
    slope = ((moved or 0) - (steady.log10_upcrossing_rate_Hz or 0)) * math.log(10) / step
    if abs(at_0_Hz - slope) <= _NOTABLE_DIFFERENCE * max(abs(slope), mean_mV / (steady.sd_mV or 1)):
        return ()
    return (
        "The response holds the membrane's constants at their values under the mean drive. A steady change "
        f"moves them too, so the steady rate's slope is {slope / at_0_Hz:.2f} times the gain at 0 Hz.",
    )


def _simulated(
    model: Model,
    drive: int,
    theory: Response,
    per_unit: Floats,
    settings: Settings,
    sampling: Sampling,
    progress: Progress | None,
) -> SimulatedResponse:
    """Run each frequency on an equal share of one budget, at an amplitude of up to `1 / per_unit`."""
    # Imported late: the theory alone needs no engine.
    from upcross.study.run import run

    engine = choose_engine(model, settings, Can.MODULATE)
    if hasattr(model.drives[drive], "reversal_mV"):
        if not (strength := getattr(model.drives[drive], model.drives[drive].strength_key)):
            raise InputError(
                f"{theory.modulated}: a modulation would take it below 0; give it a mean to simulate"
            )
        per_unit = np.maximum(per_unit, 1 / (_MOST_SHARE * strength))
    level, count = LEVELS[sampling.effort or "standard"], len(per_unit)
    aim = settings.precision or DEFAULT_PRECISION * level.precision / LEVELS["standard"].precision
    settings = settings.model_copy(update={"precision": aim})
    sampling = sampling._replace(shard=0, shards=1, patience=max(1, DEFAULT_PRECISION / aim) / count)
    notes = list(theory.notes)
    remarks: dict[str, list[float]] = {}
    rows: list[dict[str, float]] = []
    for index, (frequency_Hz, inverse) in enumerate(zip(theory.frequency_Hz, per_unit, strict=True)):
        row: dict[str, float] = {}
        remark = "nothing is simulated, as the frequency or the drive's effect is 0"
        if frequency_Hz and inverse:
            wave = Wave(drive, 2e-3 * np.pi * frequency_Hz, 1 / inverse)
            report = progress and partial(_part_of_all, progress, index, count)
            result = run(model, settings, sampling, report, wave=wave)
            closed = " Choose the grid engine." if EULER in kind_of(model).engines else ""
            notes += [note.removesuffix(closed) for note in result.notes]
            row, remark = _measured(result, wave)
        rows.append(row)
        if remark:
            remarks.setdefault(remark, []).append(frequency_Hz)
    notes += [f"At {', '.join(f'{each:g}' for each in at)} Hz {remark}." for remark, at in remarks.items()]
    keys = [prefix + key for prefix in ("sim_", "sim_upcrossing_") for key in _SIMULATED_KEYS]
    columns: dict[str, Any] = {
        key: [row.get(key) for row in rows] for key in (*keys, "rate_Hz", "amplitude", "simulated_s")
    }
    fields = vars(replace(theory, notes=tuple(dict.fromkeys(notes))))
    return SimulatedResponse(
        **fields, **columns, engine=engine.name, membrane=engine.membrane, seed=sampling.seed
    )


def _measured(run: Run, wave: Wave) -> tuple[dict[str, float], str]:
    """Return one frequency's columns, and what is wrong with them, if anything."""
    trials, spikes = run.tally[Sum.ONE, [Sum.ONE, Sum.SPIKES]].tolist()
    row = {"amplitude": run.amplitude, "simulated_s": trials * run.trial_ms / 1000}
    if spikes < FEWEST_SPIKES:
        return row, "there were too few spikes to measure the response; give a longer duration_s"
    row["rate_Hz"], per_event = spikes / row["simulated_s"], 1000 / run.trial_ms / run.amplitude
    harmonics = {"sim_": Sum.SPIKES_COS}
    if not np.isnan(run.tally[Sum.ONE, Sum.UPCROSSINGS]):
        harmonics["sim_upcrossing_"] = Sum.UPCROSSINGS_COS
    for prefix, column in harmonics.items():
        values = np.multiply(gain_and_phase(run.tally, column), [per_event, per_event, 1, 1]).tolist()
        row |= {prefix + key: value for key, value in zip(_SIMULATED_KEYS, values, strict=True)}
    if not is_linear(run.tally):
        return row, "the response is not linear even at the smallest amplitude, so its gain is unsure"
    if run.dt_ms > 2 * wave.longest_step_ms:
        return row, "dt_ms is too long to resolve the modulation"
    if stationarity_notes(run.tally):
        return row, "the rate drifts or has two states, so the gain depends on the run's length"
    if run.precision and row["sim_gain_se"] > 2 * run.precision * row["sim_gain"]:
        return row, f"the gain is well short of a precision of {run.precision:g}; give a longer duration_s"
    return row, ""


def _part_of_all(progress: Progress, index: int, count: int, done: int, total: int) -> None:
    progress(round(1e6 * (index + done / total)), 1_000_000 * count)
