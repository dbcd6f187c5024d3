"""The response to a modulated drive: its theory, and its simulation at an amplitude chosen by that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from upcross.analytic.response import changes_variances, moment_responses
from upcross.errors import InputError
from upcross.model.schema import Model
from upcross.model.tree import Tree
from upcross.model.tree_model import TreeModel
from upcross.analytic.validity.notes import after_poisson
from upcross.results import Response, SimulatedResponse, Theory
from upcross.stochastic.blocks import Progress, Share
from upcross.stochastic.engine import Wave
from upcross.stochastic.schedule import Budget
from upcross.stochastic.settings import Settings
from upcross.study.effort import LEVELS, Sampling
from upcross.study.kinds import EULER
from upcross.study.kinds import cable_model, choose_engine, kind_of
from upcross.study.measures import Columns
from upcross.study.points import Point
from upcross.study.evaluate import predict
from upcross.support.arrays import Floats
from upcross.support.imports import code_named

THEORY_FREQUENCIES_HZ = np.logspace(-1, 3, 41).tolist()
SIMULATED_FREQUENCIES_HZ = [1.0, 3.0, 10.0, 30.0, 100.0, 300.0]
# Of the gain. It takes about a hundred times the spikes that the same precision of a rate does.
DEFAULT_PRECISION = 0.05
# The amplitude is to modulate Rice's rate by this share of itself, but to move the mean by no more than so
# many SDs, and a rate or a conductance by no more than this share of itself.
_DEPTH, _MOST_SD, _MOST_SHARE = 0.35, 0.3, 0.9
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
    """The theory; and with `sampling`, the simulation."""
    model = cable_model(model, "response")
    tree = model.tree()
    if drive >= len(model.drives):
        raise InputError(f"drive: there is no drive {drive}; count from 0 to {len(model.drives) - 1}")
    if frequencies_Hz is None:
        frequencies_Hz = SIMULATED_FREQUENCIES_HZ if sampling else THEORY_FREQUENCIES_HZ
    steady, omegas = predict(model), 2e-3 * np.pi * np.array([0, *frequencies_Hz], float)
    has_rate = steady.log10_upcrossing_rate_Hz is not None
    moments = moment_responses(tree, drive, omegas, has_rate)
    relative, notes = np.zeros(len(omegas), complex), steady.notes
    if steady.distance_sd is not None and steady.sd_mV and steady.sd_dvdt_mV_per_ms:
        relative = moments.of_rate(omegas, steady.distance_sd, steady.sd_mV, steady.sd_dvdt_mV_per_ms)
        notes += _held_fixed_notes(model, drive, steady, relative[0].real, abs(moments.mean_mV[0]))
    else:
        notes += ("Without Rice's rate the theory has no response.",)
    phases_deg = np.angle(relative[1:], deg=True)
    nothing: list[Any] = [None] * len(frequencies_Hz)
    result = Response(
        modulated=f"drives.{drive}.{model.drives[drive].strength_key}",
        upcrossing_rate_Hz=steady.upcrossing_rate_Hz,
        frequency_Hz=[float(each) for each in frequencies_Hz],
        gain=((steady.upcrossing_rate_Hz or 0) * abs(relative[1:])).tolist() if has_rate else nothing,
        phase_deg=np.where(phases_deg < 1e-6 - 180, 180, phases_deg).tolist() if has_rate else nothing,
        notes=notes,
    )
    if sampling is None:
        return result
    scale_mV = (steady.sd_mV or 0) + max((steady.mean_mV or 0) - tree.threshold_mV, 0) / 3
    per_unit = np.maximum(abs(relative) / _DEPTH, abs(moments.mean_mV) / (_MOST_SD * scale_mV or math.inf))
    return _simulated(model, tree, drive, result, per_unit[1:], settings or Settings(), sampling, progress)


def measure(point: Point, sampling: Sampling) -> Columns:
    probe = point.probe
    return respond(
        point.model, probe.drive, probe.frequencies_Hz, point.settings, sampling if probe.simulate else None
    ).to_dict()


def _held_fixed_notes(
    model: TreeModel, drive: int, steady: Theory, at_0_Hz: float, mean_mV: float
) -> tuple[str, ...]:
    """A steady change also moves the point of linearisation, or a star's axon and soma."""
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
    tree: Tree,
    drive: int,
    theory: Response,
    per_unit: Floats,
    settings: Settings,
    sampling: Sampling,
    progress: Progress | None,
) -> SimulatedResponse:
    """`per_unit` is the inverse of the amplitude that each frequency may have."""
    # Imported late: the theory alone needs no engine.
    from upcross.stochastic.modulated import FEWEST_SPIKES, ModulatedRunner, gain_and_phase
    from upcross.study.run import fingerprint

    # The fast engine can modulate only the mean.
    needs_conductances = changes_variances(tree, drive) or settings.synapses == "poisson"
    synapses = "poisson" if needs_conductances else "gaussian"
    settings = settings.model_copy(update={"synapses": synapses})
    entry = choose_engine(model, settings)
    if tree.noises[drive].reversal_mV is not None:
        if not (strength := getattr(model.drives[drive], model.drives[drive].strength_key)):
            raise InputError(
                f"{theory.modulated}: a modulation would take it below 0; give it a mean to simulate"
            )
        per_unit = np.maximum(per_unit, 1 / (_MOST_SHARE * strength))
    if settings.method == "conditioned":
        raise InputError("method: a response needs long trials; leave it out")
    if entry == EULER:
        raise InputError(
            "an idealised cell's response has no grid engine and no Poisson synapses; leave those out"
        )
    if needs_conductances and settings.engine == "modal":
        raise InputError("engine: the modal engine can modulate only currents; leave it out")
    level, count = LEVELS[sampling.effort or "standard"], len(per_unit)
    aim = settings.precision or DEFAULT_PRECISION * level.precision / LEVELS["standard"].precision
    patience = level.patience if sampling.effort else max(1, DEFAULT_PRECISION / aim) / count
    settings = settings.model_copy(update={"precision": aim})
    budget = Budget(patience * entry.patience_cpu_s, 2 * entry.patience_cpu_s)

    rows: list[dict[str, float]] = []
    notes = list(after_poisson(theory.notes) if needs_conductances else theory.notes)
    remarks: dict[str, list[float]] = {}
    for frequency_Hz, inverse in zip(theory.frequency_Hz, per_unit, strict=True):
        row: dict[str, float] = {}
        rows.append(row)
        if not (frequency_Hz and inverse):
            remarks.setdefault(
                "nothing is simulated, as the frequency or the drive's effect is 0", []
            ).append(frequency_Hz)
            continue
        share = Share(
            sampling.seed,
            fingerprint(model) ^ hash((drive, frequency_Hz)) % 2**64,
            threads=sampling.threads,
            progress=progress and partial(_part_of_all, progress, len(rows) - 1, count),
        )
        runner = ModulatedRunner(
            lambda wave: code_named(entry.code)(tree, settings, wave=wave), settings, budget, share
        )
        measured, wave, engine = runner.run(Wave(drive, 2e-3 * np.pi * frequency_Hz, 1 / inverse))
        closed = " Choose the grid engine." if EULER in kind_of(model).engines else ""
        notes += [note.removesuffix(closed) for note in engine.notes]
        row |= {"amplitude": wave.amplitude, "simulated_s": measured.simulated_s}
        remark = "there were too few spikes to measure the response; give a longer duration_s"
        if measured.spike_count >= FEWEST_SPIKES:
            row["rate_Hz"] = float(measured.spikes[:, 0].real.mean())
            for prefix, harmonics in (("sim_", measured.spikes), ("sim_upcrossing_", measured.upcrossings)):
                values = gain_and_phase(harmonics[:, 1] / wave.amplitude)
                row |= {prefix + key: value for key, value in zip(_SIMULATED_KEYS, values, strict=True)}
            remark = ""
            if not measured.is_linear:
                remark = "the response is not linear even at the smallest amplitude, so its gain is unsure"
            elif engine.dt_ms > 2 * wave.longest_step_ms:
                remark = "dt_ms is too long to resolve the modulation"
            elif not settings.duration_s and row["sim_gain_se"] > 2 * aim * row["sim_gain"]:
                remark = f"the gain is well short of a precision of {aim:g}; give a longer duration_s"
        if remark:
            remarks.setdefault(remark, []).append(frequency_Hz)
    notes += [f"At {', '.join(f'{each:g}' for each in at)} Hz {remark}." for remark, at in remarks.items()]
    keys = [prefix + key for prefix in ("sim_", "sim_upcrossing_") for key in _SIMULATED_KEYS]
    columns: dict[str, Any] = {
        key: [row.get(key) for row in rows] for key in (*keys, "rate_Hz", "amplitude", "simulated_s")
    }
    fields = vars(replace(theory, notes=tuple(dict.fromkeys(notes))))
    return SimulatedResponse(**fields, **columns, engine=entry.name, seed=sampling.seed)


def _part_of_all(progress: Progress, index: int, count: int, done: int, total: int) -> None:
    progress(round(1e6 * (index + done / total)), 1_000_000 * count)
