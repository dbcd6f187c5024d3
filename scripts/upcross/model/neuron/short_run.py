"""Make the imported cell spike, in NEURON and here, and compare the voltages at the soma."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from upcross.model.cell import Cell
from upcross.model.neuron.anatomy import Section
from upcross.model.neuron.cylinders import shape_of
from upcross.model.neuron.forked import in_a_copy
from upcross.model.neuron.isolation import leave_alone
from upcross.model.neuron.schema import NeuronModel
from upcross.model.neuron.snapshot import Snapshot
from upcross.model.neuron.tabulated import starting_mV
from upcross.model.reconstructed.builder import build_cell
from upcross.support.arrays import Floats

Trial = Callable[[Cell, float], Callable[[], float]]
"""From a cell and a step in ms to a function that takes one step, and returns the voltage at the trigger."""

_STEP_MS, _SPIKE_MV = 0.025, -10.0
# The current is doubled until it brings a spike this soon, and the run ends this long after the spike.
_RISE_STEPS, _FALL_STEPS, _DOUBLINGS = 160, 80, 16
# The first current would charge the soma's segment alone this fast.
_FIRST_MV_PER_MS = 4.0
# A cell without spikes is not driven beyond this.
_HIGHEST_MV = 70.0
# NEURON steps kinetic schemes to first order only, which shifts a spike by a step or two.
_SHIFT_STEPS, _TOLERANCE_MV = 6, 2.0


def departure(
    h: Any, sections: Sequence[Section], segments: Sequence[Any], snapshot: Snapshot, trial: Trial
) -> str:
    """Return how the whole cell departs from NEURON's under a current, or an empty string."""
    current_pA, theirs_mV = in_a_copy(lambda: _spike_in_neuron(h, sections, segments, snapshot))
    model = NeuronModel.model_validate(
        {
            "cell": {"kind": "neuron", "file": "unwritten.npz"},
            "drives": [{"mean_pA": current_pA, "sd_pA": 1, "tau_ms": 1}],
            "trigger": {"spike_mV": _SPIKE_MV},
        }
    )
    shape = shape_of(snapshot, Path(model.cell.file), frozenset())
    step = trial(build_cell(model.cell, model.drives, model.trigger, shape, model.trigger)[0], _STEP_MS)
    ours_mV = np.array([step() for _ in theirs_mV[_SHIFT_STEPS:]])
    nearby_mV = sliding_window_view(np.pad(theirs_mV, (_SHIFT_STEPS, 0), "edge"), 2 * _SHIFT_STEPS + 1)
    off_mV = np.maximum(ours_mV - nearby_mV.max(axis=1), nearby_mV.min(axis=1) - ours_mV)
    if np.all(is_near := off_mV <= _TOLERANCE_MV):
        return ""
    first = int(is_near.argmin())
    return (
        f"the cell as a whole fails its check, since {(first + 1) * _STEP_MS:.2f} ms into a current of "
        f"{current_pA:.0f} pA its soma is at {ours_mV[first]:.1f} mV, "
        f"and NEURON's at {theirs_mV[first]:.1f} mV"
    )


def _spike_in_neuron(
    h: Any, sections: Sequence[Section], segments: Sequence[Any], snapshot: Snapshot
) -> tuple[float, Floats]:
    """Return a current in pA that soon makes the cell spike, and the soma's voltage after each step."""
    leave_alone(h, sections)
    for segment, voltage_mV in zip(segments, starting_mV(snapshot), strict=True):
        segment.v = voltage_mV
    soma = segments[snapshot.segment[0]]
    electrode = h.IClamp(soma)
    electrode.delay, electrode.dur = min(h.t, 0), 1e15
    # NEURON heeds a new order only once the step has changed.
    h.dt, h.secondorder = 1e-9, 2
    h.fadvance()
    h.dt = _STEP_MS

    def trace(current_pA: float) -> Floats:
        electrode.amp, voltages_mV, end = current_pA / 1000, list[float](), _RISE_STEPS
        while len(voltages_mV) < end + _SHIFT_STEPS:
            h.fadvance()
            if soma.v > _SPIKE_MV >= max(voltages_mV, default=_SPIKE_MV):
                end = len(voltages_mV) + _FALL_STEPS
            voltages_mV.append(soma.v)
            if soma.v > _HIGHEST_MV:
                end = min(end, len(voltages_mV))
        return np.array(voltages_mV)

    current_pA = _FIRST_MV_PER_MS * 0.01 * soma.cm * soma.area()
    for _ in range(_DOUBLINGS):
        if in_a_copy(partial(trace, current_pA)).max() > _SPIKE_MV:
            break
        current_pA *= 2
    # Well above the least current that will do, at which the time of the spike would be touchy.
    return 1.5 * current_pA, trace(1.5 * current_pA)
