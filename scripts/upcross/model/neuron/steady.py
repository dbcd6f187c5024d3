"""The steady states of a clamped cell, from one voltage to the next."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from upcross.model.neuron.clamp import Clamp, size_of
from upcross.support.arrays import Bools, Floats

SLOWEST_MS = 1e5
"""The longest implicit step. A Newton step would be endless, but a kinetic scheme's Jacobian is singular."""
_SETTLED = 1e-6
_QUICK_STEPS = 15
# In sizes of a state: how far the quick steps may take it.
_QUICK_REACH = 10
_CAREFUL_STEPS_MS = np.minimum(0.01 * 3.0 ** np.arange(50), SLOWEST_MS)


class Steady(NamedTuple):
    state: Floats
    rates: Floats
    jacobians: list[Floats]
    """As the clamp gives them, but with the rows of frozen states zero."""


class Unsettled(Exception):
    def __init__(self, voltage_mV: float, entries: Bools) -> None:
        self.voltage_mV, self.entries = voltage_mV, entries


class Settler:
    def __init__(self, clamp: Clamp, is_frozen: Bools) -> None:
        self._clamp, self._moves = clamp, ~is_frozen & ~clamp.is_voltage
        is_concentration = np.array([each.is_concentration for each in clamp.variables])
        self._stays_positive = is_concentration[clamp.variable]

    def along(self, voltages_mV: Floats) -> Iterator[Steady]:
        """Starts from the state in which the user left the cell."""
        last = None
        for voltage_mV in voltages_mV:
            state = self._clamp.held_at(last.state if last else self._clamp.initial, voltage_mV)
            settled = self._quickly(state, last.jacobians) if last else None
            state = self._carefully(state, voltage_mV) if settled is None else settled
            last = Steady(state, self._clamp.rates(state), self._jacobians(state, voltage_mV))
            yield last

    def _quickly(self, state: Floats, jacobians: list[Floats]) -> Floats | None:
        """With the Jacobians of the voltage before.

        These diverge where a time constant has jumped, and must stop before NEURON's own solvers fail.
        """
        inverses, start = _inverses(jacobians, SLOWEST_MS), state
        for _ in range(_QUICK_STEPS):
            state, is_moving = self._step(state, inverses)
            if not np.all(abs(state - start) <= _QUICK_REACH * size_of(start)):
                break
            if not is_moving.any():
                return state
        return None

    def _carefully(self, state: Floats, voltage_mV: float) -> Floats:
        """Follow the states in time, by steps that grow."""
        for step_ms in _CAREFUL_STEPS_MS:
            state, is_moving = self._step(state, _inverses(self._jacobians(state, voltage_mV), step_ms))
            if step_ms == SLOWEST_MS and not is_moving.any():
                return state
        raise Unsettled(voltage_mV, is_moving)

    def _step(self, state: Floats, inverses: list[Floats]) -> tuple[Floats, Bools]:
        rates, change = np.where(self._moves, self._clamp.rates(state), 0), np.zeros(len(state))
        for (_, index), inverse in zip(self._clamp.groups, inverses, strict=True):
            change[index[:, 1:]] = (inverse @ rates[index[:, 1:], None])[..., 0]
        change *= self._moves
        after = np.where(self._stays_positive, np.maximum(state + change, state / 10), state + change)
        return after, ~(abs(change) <= _SETTLED * size_of(state))

    def _jacobians(self, state: Floats, voltage_mV: float) -> list[Floats]:
        jacobians, is_broken = self._clamp.jacobians(state), np.zeros(len(state), bool)
        for (_, index), jacobian in zip(self._clamp.groups, jacobians, strict=True):
            jacobian[:, 1:][~self._moves[index[:, 1:]]] = 0
            is_broken[index] = ~np.isfinite(jacobian).all(axis=2)
        if is_broken.any():
            raise Unsettled(voltage_mV, is_broken)
        return jacobians


def _inverses(jacobians: list[Floats], step_ms: float) -> list[Floats]:
    systems = (np.eye(each.shape[1] - 1) / step_ms - each[:, 1:, 1:] for each in jacobians)
    return [np.linalg.inv(each).astype(float, copy=False) for each in systems]
