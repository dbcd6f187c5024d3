"""Hold every segment of a live cell at one voltage, and ask CVode for the derivatives of all its states.

All of this changes the model, and so belongs in a copy of the user's process.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.support.arrays import Floats, Ints

_STATE_VARIABLES = 3
# No state has such a value by itself.
_FIRST_TAG = 1e6 + 0.25
# Large enough that rounding does not break a kinetic scheme's conservation.
_RELATIVE_NUDGE = 1e-4
_NUDGE_MV = 0.005
_SMALLEST_STATE = 1e-9


class Variable(NamedTuple):
    mechanism: str
    name: str
    element: int | None = None

    @property
    def is_concentration(self) -> bool:
        return self.mechanism.endswith("_ion")

    def on(self, segment: Any) -> float:
        value = getattr(segment, self.name)
        return value if self.element is None else value[self.element]


class Group(NamedTuple):
    """Segments that have the same states."""

    segments: Ints
    entries: Ints
    """(segments, 1 + states), into CVode's vector. The voltage comes first."""


def size_of(state: Floats) -> Floats:
    return np.maximum(abs(state), _SMALLEST_STATE)


class Clamp:
    def __init__(self, h: Any, segments: Sequence[Any]) -> None:
        self._h, self._cvode, self.segments = h, h.CVode(), segments
        self._cvode.active(1)
        self._cvode.re_init()
        self._state, self._rate = h.Vector(), h.Vector()
        self._cvode.states(self._state)
        self._rate.resize(len(self._state))
        self.initial: Floats = self._state.as_numpy().copy()
        self.variables: list[Variable] = []
        """The voltage comes first."""
        self.variable = np.full(len(self.initial), -1)
        """Which of `variables` each entry of CVode's vector is."""
        self.owner = np.full(len(self.initial), -1)
        """And in which segment."""
        self.unintegrated: dict[Variable, Any] = {}
        """What is declared a STATE but is not in the vector, with a segment that has it."""
        self.groups = self._find_owners()
        self.is_voltage = self.variable == 0

    def held_at(self, state: Floats, voltage_mV: float) -> Floats:
        return np.where(self.is_voltage, voltage_mV, state)

    def rates(self, state: Floats) -> Floats:
        self._state.as_numpy()[:] = state
        # Twice, since a current may use what the equations of the states assign after it.
        for _ in range(2):
            self._cvode.f(self._h.t, self._state, self._rate)
        return self._rate.as_numpy().copy()

    def jacobians(self, state: Floats) -> list[Floats]:
        """For each group, (segments, 1 + states, 1 + states). A variable is nudged everywhere at once."""
        nudge = np.where(self.is_voltage, _NUDGE_MV, _RELATIVE_NUDGE * size_of(state))
        changes = np.stack(
            [self.rates(state + nudge * (self.variable == each)) for each in range(len(self.variables))]
        )
        changes[0] = (changes[0] - self.rates(state - nudge * self.is_voltage)) / 2
        changes[1:] -= self.rates(state)
        return [
            changes[self.variable[index[0]], index[:, :, None]] / nudge[index][:, None]
            for _, index in self.groups
        ]

    def mechanisms(self, entries: Any) -> list[str]:
        """Those that own these entries of the vector."""
        return sorted({self.variables[each].mechanism for each in np.unique(self.variable[entries]) if each})

    def _find_owners(self) -> list[Group]:
        """Give every state a tag for its value, and see where the tags turn up."""
        self._cvode.yscatter(self._h.Vector(_FIRST_TAG + np.arange(len(self.initial))))
        numbers: dict[Variable, int] = {}
        alike, declared = defaultdict(list), {}
        for owner, segment in enumerate(self.segments):
            if segment.sec not in declared:
                declared[segment.sec] = list(self._declared(segment))
            found = {}
            for variable in declared[segment.sec]:
                entry = variable.on(segment) - _FIRST_TAG
                if not (0 <= entry < len(self.initial) and entry.is_integer()):
                    self.unintegrated.setdefault(variable, segment)
                elif self.owner[int(entry)] < 0:
                    number = numbers.setdefault(variable, len(numbers))
                    self.owner[int(entry)], self.variable[int(entry)] = owner, number
                    found[number] = int(entry)
            alike[tuple(found)].append([owner, *found.values()])
        self._cvode.yscatter(self._state)
        self.variables = list(numbers)
        if self.owner.min() < 0:
            name = self._h.ref("")
            self._cvode.statename(int(self.owner.argmin()), name, 2)
            raise InputError(
                f"the state {name[0]} belongs to no segment, so its mechanism cannot be imported"
            )
        return [Group(rows[:, 0], rows[:, 1:]) for rows in map(np.array, alike.values())]

    def _declared(self, segment: Any) -> Iterator[Variable]:
        """The ions come last, since a concentration may be a mere copy of a mechanism's own state."""
        yield Variable("", "v")
        names = [each.name() for each in segment]
        for mechanism in (each for each in names if not each.endswith("_ion")):
            states, name = self._h.MechanismStandard(mechanism, _STATE_VARIABLES), self._h.ref("")
            for number in range(int(states.count())):
                size = int(states.name(name, number))
                is_array = not isinstance(getattr(segment, name[0]), float)
                yield from (Variable(mechanism, name[0], each if is_array else None) for each in range(size))
        for ion in (each for each in names if each.endswith("_ion")):
            yield from (Variable(ion, ion.removesuffix("_ion") + side) for side in "io")
