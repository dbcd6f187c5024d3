"""The drives of a mesh, as the arrays that one step takes.

Each step, a drive makes a white input at every node, which passes through its filter. The result `s`
adds the conductance `opens * s` and the current `pushes * s`.
"""

import math
from typing import NamedTuple

import numpy as np

from upcross.model.noise import Noise
from upcross.stochastic.compartments.mesh import Mesh
from upcross.support.arrays import Floats


class Inputs(NamedTuple):
    """The first axis of each is the drive."""

    retention: Floats
    """(drives, stages): see `Filter.retentions`. A stage that retains nothing passes its input on."""
    opens: Floats
    pushes: Floats
    kick: Floats
    """(drives, nodes): the SD of Gaussian white input, as a mean over the step."""
    events: Floats
    """(drives, nodes + 1): the running sum of the synaptic events in a step, where those are drawn."""
    jump: Floats
    """The white input of an average event, which fills its step."""
    weight_cv: Floats
    common_retention: Floats
    """Of a process of unit variance that all nodes share."""
    common_kick: Floats
    """(drives, nodes): the white input for a unit of that process, where events are not drawn."""
    common_share: Floats
    """Where they are: the share by which a unit of it raises their rate."""


def inputs_of(mesh: Mesh, dt_ms: float, exact: bool, poisson: bool) -> Inputs:
    """With `poisson`, events are drawn and conductances act on the present voltage, not on the mean."""
    stages = max(1, *(len(noise.filter.taus_ms) for noise in mesh.noises))

    def one(noise: Noise) -> dict[str, Floats | float]:
        retention = noise.filter.retentions(dt_ms, exact)
        is_conductance = poisson and noise.reversal_mV is not None
        force = 1.0 if is_conductance else noise.force(mesh.mean_mV)
        events = noise.events if poisson and noise.intensity.any() else None
        per_step = noise.intensity * (dt_ms / events.mean_square if events else 0)
        jump = events.mean_nS_ms / dt_ms if events else 0.0
        common_sd = noise.common.sd if noise.common else np.zeros(len(mesh))
        return {
            "retention": np.pad(retention, (0, stages - len(retention))),
            "opens": float(is_conductance),
            "pushes": (noise.reversal_mV or 0.0) if is_conductance else 1.0,
            "kick": np.sqrt(noise.intensity / dt_ms) * abs(force) * (not events),
            "events": np.append(0, np.cumsum(per_step)),
            "jump": jump,
            "weight_cv": events.cv if events else 0.0,
            "common_retention": math.exp(-dt_ms / noise.common.tau_ms) if noise.common else 1.0,
            "common_kick": common_sd * force * (not events),
            "common_share": common_sd.sum() / (jump * per_step.sum()) if events else 0.0,
        }

    drives = [one(noise) for noise in mesh.noises]
    return Inputs(**{name: np.array([each[name] for each in drives], float) for name in Inputs._fields})


def clipped_rate_notes(inputs: Inputs) -> tuple[str, ...]:
    """Beyond half the rate, the events that a negative rate cannot take away add over 0.4% to the mean."""
    return tuple(
        f"drives.{drive}.shared.sd_Hz: the shared rate is often below 0, where no events are drawn, so the "
        "drive's mean is higher, and its shared part weaker, than in the theory."
        for drive in np.flatnonzero(inputs.common_share > 0.5)
    )
