"""Hold every segment of a live cell at one voltage, and ask for the derivatives of all its states.

All of this changes the model, and so belongs in a copy of the user's process.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.forked import Ask
from upcross.support.arrays import Floats, Ints

# The kinds of a mechanism's variables, as MechanismStandard numbers them.
GLOBALS, PARAMETERS, ASSIGNED, STATES = -1, 1, 2, 3
# No state has such a value by itself.
_FIRST_TAG = 1e6 + 0.25
# Large enough that rounding does not break a kinetic scheme's conservation.
_RELATIVE_NUDGE = 1e-4
_NUDGE_MV = 0.005
_SMALLEST_STATE = 1e-9
# The stepped clamp's step. Any shorter, and rounding would hide the slow states.
_STEP_MS = 2e-4
# Multiplies the capacitance, so that the states see the voltage at which they are held.
_INERTIA = 100.0
_PROBE_MV = -60.0137
# How far a rate may change when the step is halved.
_STEP_DEPENDENCE = 0.25


class Variable(NamedTuple):
    """One of a mechanism's variables, or one element of an array of them."""

    mechanism: str
    name: str
    element: int | None = None

    @property
    def is_concentration(self) -> bool:
        return self.mechanism.endswith("_ion")

    def read(self, segment: Any) -> float:
        value = getattr(segment, self.name)
        return value if isinstance(value, float) else value[self.element or 0]

    def pointer(self, segment: Any) -> Any:
        pointer = getattr(segment, f"_ref_{self.name}")
        return pointer if isinstance(getattr(segment, self.name), float) else pointer[self.element or 0]


Declared = list[tuple[int, Variable]]
"""Each with the number of its segment."""


class Group(NamedTuple):
    """Segments that have the same states."""

    segments: Ints
    entries: Ints
    """(segments, 1 + states), into the vector of states. The voltage comes first."""


def size_of(state: Floats) -> Floats:
    return np.maximum(abs(state), _SMALLEST_STATE)


class Clamp(ABC):
    """Gives the rates of change of all of a cell's states, at any values of them."""

    def __init__(self, h: Any, segments: Sequence[Any]) -> None:
        self._h, self.segments = h, segments
        self.notes: list[str] = []
        """On what the clamp leaves out."""
        declared = declared_in(h, segments)
        self.initial, entries = self._find_states(declared)
        self.variable = np.full(len(self.initial), -1)
        """Which of `variables` each entry of the vector of states is."""
        self.owner = np.full(len(self.initial), -1)
        """And in which segment."""
        self.unintegrated: dict[Variable, Any] = {}
        """What is declared a STATE but is not in the vector, with a segment that has it."""

        numbers: dict[Variable, int] = {}
        found: list[dict[int, int]] = [{} for _ in segments]
        for (owner, variable), entry in zip(declared, entries, strict=True):
            if entry < 0:
                self.unintegrated.setdefault(variable, segments[owner])
            elif self.owner[entry] < 0:
                number = numbers.setdefault(variable, len(numbers))
                self.owner[entry], self.variable[entry], found[owner][number] = owner, number, entry
        alike = defaultdict(list)
        for owner, own in enumerate(found):
            alike[tuple(own)].append([owner, *own.values()])
        self.variables = list(numbers)
        """The voltage comes first."""
        self.groups = [Group(rows[:, 0], rows[:, 1:]) for rows in map(np.array, alike.values())]
        self.is_voltage = self.variable == 0
        self.is_concentration = np.array([each.is_concentration for each in self.variables])[self.variable]

    def _find_states(self, declared: Declared) -> tuple[Floats, list[int]]:
        """The vector of states, and the entry of each declared variable, or -1."""
        raise NotImplementedError

    @abstractmethod
    def rates(self, state: Floats) -> Floats: ...

    def rates_of_each(self, states: Floats) -> Floats:
        return np.stack([self.rates(each) for each in states])

    def hold(self, state: Floats, voltage_mV: float) -> Floats:
        return np.where(self.is_voltage, voltage_mV, state)

    def jacobians(self, state: Floats) -> list[Floats]:
        """Return each group's Jacobians, (segments, 1 + states, 1 + states), by finite differences."""
        nudge = np.where(self.is_voltage, _NUDGE_MV, _RELATIVE_NUDGE * size_of(state))
        nudged = [state + nudge * (self.variable == each) for each in range(len(self.variables))]
        rates = self.rates_of_each(np.stack([*nudged, state - nudge * self.is_voltage, state]))
        changes = np.vstack([(rates[0] - rates[-2]) / 2, rates[1:-2] - rates[-1]])
        return [
            changes[self.variable[index[0]], index[:, :, None]] / nudge[index][:, None]
            for _, index in self.groups
        ]

    def layout(self) -> dict[str, Any]:
        """What is where in the vector of states, without NEURON's objects."""
        names = (
            "initial",
            "variable",
            "owner",
            "variables",
            "groups",
            "is_voltage",
            "is_concentration",
            "notes",
        )
        return {name: getattr(self, name) for name in names}

    def mechanisms(self, entries: Any) -> list[str]:
        """Return the mechanisms that own these entries of the vector of states."""
        return sorted({self.variables[each].mechanism for each in np.unique(self.variable[entries]) if each})


class CVodeClamp(Clamp):
    """Takes the derivatives from NEURON's variable-step integrator, which gives them exactly."""

    def __init__(self, h: Any, segments: Sequence[Any]) -> None:
        self._cvode, self._state, self._rate = h.CVode(), h.Vector(), h.Vector()
        super().__init__(h, segments)
        if self.owner.min() < 0:
            name = h.ref("")
            self._cvode.statename(int(self.owner.argmin()), name, 2)
            raise InputError(
                f"the state {name[0]} belongs to no segment, so its mechanism cannot be imported"
            )

    def rates(self, state: Floats) -> Floats:
        self._state.as_numpy()[:] = state
        # Twice, since a current may use what the equations of the states assign after it.
        for _ in range(2):
            self._cvode.f(self._h.t, self._state, self._rate)
        return self._rate.as_numpy().copy()

    def _find_states(self, declared: Declared) -> tuple[Floats, list[int]]:
        """Give every state a tag for its value, and see where the tags turn up."""
        self._cvode.use_daspk(0)
        self._cvode.active(1)
        self._cvode.re_init()
        self._cvode.states(self._state)
        self._rate.resize(count := len(self._state))
        self._cvode.yscatter(self._h.Vector(_FIRST_TAG + np.arange(count)))
        tags = [variable.read(self.segments[owner]) - _FIRST_TAG for owner, variable in declared]
        self._cvode.yscatter(self._state)
        entries = [int(tag) if 0 <= tag < count and tag.is_integer() else -1 for tag in tags]
        return self._state.as_numpy().copy(), entries


class RemoteClamp(Clamp):
    """Stands for the clamp that a copy of the process holds, so that the linear algebra is done here."""

    def __init__(self, ask: Ask, segments: Sequence[Any]) -> None:
        self._ask, self.segments = ask, segments
        vars(self).update(ask(methodcaller("layout")))

    def rates(self, state: Floats) -> Floats:
        return self._ask(methodcaller("rates", state))

    def jacobians(self, state: Floats) -> list[Floats]:
        return self._ask(methodcaller("jacobians", state))


def variables_of(h: Any, mechanism: str, kind: int) -> Iterator[Variable]:
    """Yield a mechanism's variables of one kind, with one for each element of an array."""
    standard, name = h.MechanismStandard(mechanism, kind), h.ref("")
    for number in range(int(standard.count())):
        size = int(standard.name(name, number))
        yield from (Variable(mechanism, name[0], each if size > 1 else None) for each in range(size))


def declared_in(h: Any, segments: Sequence[Any]) -> Declared:
    """Every segment's voltage, STATE variables and concentrations."""
    of_section = {each: list(_declared(h, each(0.5))) for each in {each.sec for each in segments}}
    return [(owner, each) for owner, place in enumerate(segments) for each in of_section[place.sec]]


def _declared(h: Any, segment: Any) -> Iterator[Variable]:
    """Yield a segment's variables. Ions come last, since a concentration may only copy another state."""
    yield Variable("", "v")
    names = [each.name() for each in segment]
    for mechanism in (each for each in names if not each.endswith("_ion")):
        yield from variables_of(h, mechanism, STATES)
    for ion in (each for each in names if each.endswith("_ion")):
        yield from (Variable(ion, ion.removesuffix("_ion") + side) for side in "io")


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
    """Takes the derivatives from one very short fixed step, for mechanisms that CVode cannot integrate."""

    def __init__(self, h: Any, segments: Sequence[Any]) -> None:
        self._time_ms = h.t
        super().__init__(h, segments)
        state = self.hold(1.01 * self.initial, _PROBE_MV)
        whole, half = (self._change(state, each) / each for each in (_STEP_MS, _STEP_MS / 2))
        differs = abs(half - whole) > _STEP_DEPENDENCE * abs(whole) + 1e-6 * size_of(state)
        if mechanisms := self.mechanisms(differs):
            raise without_derivatives(mechanisms)

    @staticmethod
    def prepare(segments: Sequence[Any]) -> None:
        """Raise the capacitance, which then holds the voltage. Call it once, before any clamp is made."""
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
