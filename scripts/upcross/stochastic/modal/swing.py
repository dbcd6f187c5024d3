"""What a sinusoidal current adds to the free state. The cell is linear, so that is a sinusoid too."""

from typing import NamedTuple

import numpy as np

from upcross.stochastic.engine import Wave
from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.modal.packing import sample_rows
from upcross.support.arrays import Complexes, Singles


class Swing(NamedTuple):
    turn: float
    """The phase that one sample adds; 0 without a wave."""
    state: Complexes
    """(membrane,): the real part of this times exp(i phase) is added."""
    voltage: complex
    samples: Singles
    """(2, LANES): a stride's samples of the voltage, for the cosine and the sine of its starting phase."""


def plan_swing(modes: Modes, dt_ms: float, samples: int, wave: Wave | None) -> Swing:
    drift = modes.membrane_matrix()
    state, turn = np.zeros(len(drift), complex), 0.0
    if wave:
        state[: len(modes)], turn = wave.amplitude * modes.pushes[wave.drive], wave.omega * dt_ms
        state = np.linalg.solve(1j * wave.omega * np.eye(len(drift)) - drift, state)
    voltage = complex(modes.readout @ state[: len(modes)])
    course = voltage * np.exp(1j * turn * np.arange(1, samples + 1))
    return Swing(float(turn), state, voltage, sample_rows(np.stack([course.real, -course.imag])))
