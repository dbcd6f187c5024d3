"""A clamp for mechanisms that CVode cannot integrate: the derivatives come from one very short fixed step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.clamp import Clamp, Declared, size_of
from upcross.support.arrays import Floats

# Any shorter, and rounding would hide the slow states.
_STEP_MS = 2e-4
# Multiplies the capacitance, so that the states see the voltage at which they are held.
_INERTIA = 100.0
_PROBE_MV = -60.0137
# How far a rate may change when the step is halved.
_STEP_DEPENDENCE = 0.25


class Pointers:
    """Reads and writes many of NEURON's variables at once."""

    def __init__(self, h: Any, pointers: Sequence[Any]) -> None:
        self._pointers, self._values = h.PtrVector(len(pointers)), h.Vector(len(pointers))
        for entry, pointer in enumerate(pointers):
            self._pointers.pset(entry, pointer)

    def read(self) -> Floats:
        self._pointers.gather(self._values)
        return self._values.as_numpy().copy()

    def write(self, values: Floats) -> None:
        self._values.as_numpy()[:] = values
        self._pointers.scatter(self._values)


class SteppedClamp(Clamp):
    def __init__(self, h: Any, segments: Sequence[Any]) -> None:
        self._time_ms = h.t
        super().__init__(h, segments)
        state = self.held_at(1.01 * self.initial, _PROBE_MV)
        whole, half = (self._change(state, each) / each for each in (_STEP_MS, _STEP_MS / 2))
        differs = abs(half - whole) > _STEP_DEPENDENCE * abs(whole) + 1e-6 * size_of(state)
        if mechanisms := self.mechanisms(differs):
            raise without_derivatives(mechanisms)

    @staticmethod
    def prepare(segments: Sequence[Any]) -> None:
        """Once, before any clamp is made."""
        for segment in segments:
            segment.cm *= _INERTIA

    def rates(self, state: Floats) -> Floats:
        return self._change(state, _STEP_MS) * np.where(self.is_voltage, _INERTIA, 1) / _STEP_MS

    def _change(self, state: Floats, step_ms: float) -> Floats:
        # Twice, since a current may use what the equations of the states assign after it.
        for _ in range(2):
            self._states.write(state)
            self._h.t, self._h.dt = self._time_ms, step_ms
            self._h.fadvance()
        return self._states.read() - state

    def _find_states(self, declared: Declared) -> tuple[Floats, list[int]]:
        """A state moves, unlike a constant, and remembers a nudge, unlike a copy of another."""
        initial = self._point_at(declared)
        numbers = {each: number for number, each in enumerate(dict.fromkeys(each for _, each in declared))}
        variable = np.array([numbers[each] for _, each in declared])
        probe = np.where(variable == 0, _PROBE_MV, initial)
        nudge, change = 0.01 * size_of(probe), self._change(probe, _STEP_MS)
        is_state = variable == 0
        for own in (variable == each for each in range(1, len(numbers))):
            nudged = self._change(probe + nudge * own, _STEP_MS)
            is_state |= own & ((change != 0) | (nudged != 0)) & ~(abs(nudged - change) > 0.9 * nudge)
        self._change(initial, _STEP_MS)
        self._point_at([each for each, is_kept in zip(declared, is_state, strict=True) if is_kept])
        return initial[is_state], np.where(is_state, np.cumsum(is_state) - 1, -1).tolist()

    def _point_at(self, declared: Declared) -> Floats:
        self._states = Pointers(self._h, [each.pointer(self.segments[owner]) for owner, each in declared])
        return self._states.read()


def without_derivatives(mechanisms: Sequence[str]) -> InputError:
    return InputError(
        f"{', '.join(mechanisms)}: its states do not move in proportion to dt, so they have no derivatives "
        "to import; give it a DERIVATIVE or KINETIC block with METHOD cnexp, derivimplicit or sparse"
    )
