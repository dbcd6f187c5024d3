"""Choose the step and the compartments, by comparing the cell's spikes at two resolutions.

The drives stay at their means, and each trial gets a steady current that just makes the cell fire. Without
noise, a few spikes show a change of a fraction of a percent, however rare the spikes of the real run are.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.model.cell import Cell
from upcross.stochastic.compartments.grid import WITH_RESET
from upcross.stochastic.engine import Wave, round_step
from upcross.stochastic.full.compartments import PROBE, SPACING, Compartments, compartments_of
from upcross.stochastic.full.stepper import TRIALS, Stepper
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Floats

# The longest steps that are tried: for a cell's own spikes, and for a threshold.
_SPIKING_STEP_MS, _THRESHOLD_STEP_MS = 0.025, 0.05
_STEPS_PER_TIME_CONSTANT = 15
# The currents among which one that fires the cell is sought, over its capacitance in mV/ms.
_PUSHES = np.append(0, np.geomspace(0.02, 20, TRIALS - 1))
_SEARCH_MS, _PROBE_MS = 250.0, 400.0
# The finer of two resolutions is off by no more than they differ, and the coarser by up to twice that.
_TOLERANCE = 0.02
_HALVINGS = 3
_STEPS_PER_CALL = 1000


class Resolution(NamedTuple):
    compartments: Compartments
    dt_ms: float
    rough_dt_ms: float
    """A step that is good enough for the trials to settle with."""
    notes: tuple[str, ...]


def resolve(cell: Cell, settings: Settings, wave: Wave | None) -> Resolution:
    """Halve the step, and then the compartments, until the firing rate no longer changes."""
    if cell.middle is not None and settings.dx_um:
        raise InputError(
            "dx_um: a NEURON cell keeps its own segments here; leave it out, or raise nseg and import again"
        )
    shortest_ms = min(
        (max(each.filter.taus_ms) for each in cell.cable.noises if each.filter.taus_ms), default=math.inf
    )
    if settings.dt_ms and settings.dt_ms >= shortest_ms:
        raise InputError(
            f"dt_ms: {settings.dt_ms:g} cannot resolve the drives; choose less than {shortest_ms:.3g}"
        )
    usual_ms = _THRESHOLD_STEP_MS if cell.spike_mV is None else _SPIKING_STEP_MS
    usual_ms = round_step(
        min(usual_ms, shortest_ms / _STEPS_PER_TIME_CONSTANT, wave.longest_step_ms if wave else 1)
    )
    cell = replace(cell, mechanisms=functools.cache(cell.mechanisms))

    @functools.cache
    def compartments(scale: float) -> Compartments:
        return compartments_of(cell, scale * SPACING, settings.dx_um and scale * settings.dx_um)

    @functools.cache
    def stepper(dt_ms: float, scale: float) -> Stepper:
        mesh = compartments(scale).mesh
        quiet = replace(mesh, noises=tuple(each.scaled(0) for each in mesh.noises))
        return Stepper(cell, compartments(scale)._replace(mesh=quiet), dt_ms)

    fires = np.append(_spikes(stepper(usual_ms, 1), _PUSHES, _SEARCH_MS) > 1.5, False)
    first = min(int(fires.argmax()), TRIALS - 2)
    pushes = np.linspace(_PUSHES[first], _PUSHES[first + 1], TRIALS)

    @functools.cache
    def spikes(dt_ms: float, scale: float) -> Floats:
        return _spikes(stepper(dt_ms, scale), pushes, _PROBE_MS)

    dt_ms, step_bias = _refined(
        lambda dt_ms: spikes(dt_ms, 1), settings.dt_ms or usual_ms, bool(settings.dt_ms)
    )
    scale, mesh_bias = 1.0, 0.0
    if cell.middle is None:
        scale, mesh_bias = _refined(functools.partial(spikes, dt_ms), 1.0, bool(settings.dx_um))
    doubled = math.inf if settings.dt_ms else _change(spikes(2 * dt_ms, 1), spikes(dt_ms, 1))
    rough_dt_ms = 2 * dt_ms if doubled < 3 * _TOLERANCE else dt_ms
    # Under noise a step's error is up to four times what these trials show.
    is_rough = settings.aim >= 2 * _TOLERANCE and cell.spike_mV is not None and not wave
    if is_rough and fires.any() and doubled < _TOLERANCE / 4:
        dt_ms = rough_dt_ms
    notes = tuple(
        f"The rate may be off by {'a large factor' if bias > 0.5 else f'{bias:.0%} or more'}, since "
        f"halving {key} changes the cell's spikes that much; choose less than {value:.3g}."
        for key, value, bias in (("dt_ms", dt_ms, step_bias), ("dx_um", compartments(scale).dx_um, mesh_bias))
        if bias
    )
    if dt_ms > max(shortest_ms / 5, 2 * usual_ms) and not step_bias:
        notes += (
            f"The rate may be biased, since {dt_ms:g} ms is a coarse step for the drives; leave dt_ms out.",
        )
    return Resolution(compartments(scale), dt_ms, rough_dt_ms, notes)


def _refined(spikes: Callable[[float], Floats], size: float, is_given: bool) -> tuple[float, float]:
    """Return the first of `size`, its half and so on that is fine enough, and 0; or the last and its bias."""
    for halvings in range(_HALVINGS + 1):
        # Twice the size costs half as much to try, and usually settles it.
        if _change(spikes(2 * size), spikes(size)) < _TOLERANCE:
            break
        if (bias := _change(spikes(size), spikes(size / 2))) < _TOLERANCE * (1 if is_given else 0.5):
            break
        if is_given or halvings == _HALVINGS:
            return size, bias
        size /= 2
    return size, 0.0


def _change(coarse: Floats, fine: Floats) -> float:
    """Return the share by which the spikes differ, beyond what an irregular cell's would by chance."""
    change = coarse - fine
    if np.isnan(change).any():
        return math.inf
    return max(abs(change.mean()) - change.std() / math.sqrt(TRIALS), 0) / max(fine.mean(), 1)


def _spikes(stepper: Stepper, pushes: Floats, duration_ms: float) -> Floats:
    """Return each trial's mean count of spikes so far, which feels their timing too; NaN if it diverges."""
    cohort, steps = stepper.cohort(np.random.SeedSequence(0)), round(duration_ms / stepper.dt_ms)
    (probe,) = (rows for name, rows, _ in stepper.states if name == PROBE)
    cohort.rows[probe] = pushes * stepper.mesh.capacitance_pF.sum()
    counts = np.zeros(TRIALS)
    for done in range(0, steps, _STEPS_PER_CALL):
        trace = cohort.advance(cohort.draw(min(_STEPS_PER_CALL, steps - done)))
        step, trial = np.nonzero(trace[:, WITH_RESET] > stepper.system.threshold)
        counts += np.bincount(trial, 1 - (done + step) / steps, TRIALS)
    return np.where(stepper.diverged(cohort), np.nan, counts)
