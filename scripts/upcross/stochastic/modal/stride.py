"""The plan that moves the modes through one stride of up to LANES samples, exactly.

Most strides only need their end state. Near the threshold the samples inside are drawn too, as a
Gaussian bridge; and at a spike, the state at that sample. Each stage conditions on the ones before, so
together they are one path of the process. The formulas and shapes of all stages use these names:

    x      (states,)           the free state, about its mean: modes, resonant variables, filtered drives
    q      (membrane,)         what resets have added to the modes and the resonant variables
    xi     (normals,)          unit normals for the end state
    eta    (bridge normals,)   unit normals for the bridge
    zeta   (variables,)        unit normals for the state at a spike

The cell is linear between spikes, so its state with resets is `x + q`. A trial's column is (x, xi, q), and
a bridge's inputs are (x, xi, eta). In a row of samples, lane k holds sample k + 1 of the stride.
"""

from typing import NamedTuple

import numpy as np

from upcross.stochastic.engine import Wave
from upcross.stochastic.modal.bridge import Bridge, Levels, covariance_with_eta, plan_bridge, plan_levels
from upcross.stochastic.modal.end_state import Transition, covariance_with_xi, plan_transition
from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.modal.process import sample_process, sample_rows, single, square_root
from upcross.stochastic.modal.reset import Fading, Hold, SpikeState, plan_fading, plan_hold, plan_spike_state
from upcross.stochastic.vector.lanes import LANES
from upcross.support.arrays import Complexes, Floats, Singles

# In membrane time constants. Two spikes in one stride draw what its samples leave open of the modes
# independently, which is right only while that is little.
LONGEST_STRIDE = 1 / 3
# A bridge needs a sample between the two ends.
_FEWEST_SAMPLES = 2


class Sizes(NamedTuple):
    samples: int
    states: int
    normals: int
    membrane: int


class Swing(NamedTuple):
    """What a sinusoidal current adds to the free state. The cell is linear, so that is a sinusoid too."""

    turn: float
    """The phase that one sample adds; 0 without a wave."""
    state: Complexes
    """(membrane,): the real part of this times exp(i phase) is added."""
    voltage: complex
    samples: Singles
    """(2, LANES): a stride's samples of the voltage, for the cosine and the sine of its starting phase."""


class Stride(NamedTuple):
    """All that stays the same while trials run."""

    sizes: Sizes
    readout: Singles
    """(modes,): their weights in the trigger's voltage."""
    reset_state: Singles
    """(modes,)."""
    levels: Levels
    transition: Transition
    bridge: Bridge
    spike_state: SpikeState
    fading: Fading
    hold: Hold
    swing: Swing


def plan_stride(
    modes: Modes, dt_ms: float, threshold_mV: float, reset_mV: float, refractory_ms: float, wave: Wave | None
) -> tuple[Stride, Floats]:
    """The plan, and a square root (states, states) of the stationary covariance of `x`."""
    samples = int(np.clip(LONGEST_STRIDE / modes.decay.min() / dt_ms, _FEWEST_SAMPLES, LANES))
    process = sample_process(modes, dt_ms, samples)
    with_xi = covariance_with_xi(process)
    with_eta = covariance_with_eta(process, with_xi)
    _, states, normals = with_xi.shape
    hold = plan_hold(modes, dt_ms, reset_mV, refractory_ms)
    swing = _plan_swing(modes, dt_ms, samples, wave)
    stride = Stride(
        sizes=Sizes(samples=samples, states=states, normals=normals, membrane=process.membrane),
        readout=single(modes.readout),
        reset_state=single(modes.reset_state(reset_mV)),
        levels=plan_levels(process, threshold_mV - modes.mean_mV, abs(swing.voltage)),
        transition=plan_transition(process, with_xi),
        bridge=plan_bridge(process, with_xi, with_eta),
        spike_state=plan_spike_state(process, with_xi, with_eta, variables=process.modes + len(hold.gained)),
        fading=plan_fading(process),
        hold=hold,
        swing=swing,
    )
    return stride, square_root(process.stationary)


def _plan_swing(modes: Modes, dt_ms: float, samples: int, wave: Wave | None) -> Swing:
    drift = modes.membrane_matrix()
    state, turn = np.zeros(len(drift), complex), 0.0
    if wave:
        state[: len(modes)], turn = wave.amplitude * modes.pushes[wave.drive], wave.omega * dt_ms
        state = np.linalg.solve(1j * wave.omega * np.eye(len(drift)) - drift, state)
    voltage = complex(modes.readout @ state[: len(modes)])
    course = voltage * np.exp(1j * turn * np.arange(1, samples + 1))
    return Swing(float(turn), state, voltage, sample_rows(np.stack([course.real, -course.imag])))
