"""`cell.scale`: multiply some of a snapshot's range variables, and record its linear membrane again."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.mechanisms.graph import ZERO, Node, derivative, evaluate, substitute, variable
from upcross.mechanisms.mechanism import Mechanism, substituted
from upcross.model.neuron.clamp import Clamp, Group, Variable
from upcross.model.neuron.kinetics import Kinetics
from upcross.model.neuron.recording import START_MV, record
from upcross.model.neuron.snapshot import Snapshot
from upcross.support.arrays import Floats, Ints

# Marks a state as it is integrated, before any floor or rescaling.
_RAW = "raw "
# Of values that are set from others, as a reversal potential is from a pool's copy of its state.
_LONGEST_CHAIN = 8
# How closely the graphs must give the current that NEURON gave: in mV of driving force, and relatively.
_MATCH_MV, _MATCH = 0.05, 0.02


def scaled(snapshot: Snapshot, scale: Mapping[str, float]) -> Snapshot:
    """Return the snapshot that NEURON would have given with those range variables multiplied."""
    return _scaled(snapshot, tuple(sorted(scale.items()))) if scale else snapshot


@functools.lru_cache(maxsize=4)
@np.errstate(all="ignore")
def _scaled(snapshot: Snapshot, scale: tuple[tuple[str, float], ...]) -> Snapshot:
    kinetics = snapshot.runnable("cell.scale").scaled(dict(scale))
    if all(factor == 1 for _, factor in scale):
        return snapshot
    _refuse_unless_reproduced(snapshot)
    clamp = GraphClamp(kinetics, snapshot.c_m_uF_cm2)
    try:
        recording = record(clamp)
    except InputError as error:
        raise InputError(f"cell.scale: with these factors, {str(error).partition(';')[0]}") from None
    if not recording.slope.any():
        raise InputError("cell.scale: with these factors the membrane has no conductance; leave it some")
    notes = np.array(list(dict.fromkeys([*snapshot.notes.tolist(), *recording.notes])), str)
    return replace(
        snapshot, **recording.tables(snapshot.c_m_uF_cm2, clamp.kind), notes=notes, kinetics=kinetics
    )


@functools.lru_cache(maxsize=4)
def _refuse_unless_reproduced(snapshot: Snapshot) -> None:
    """Refuse a cell whose unscaled graphs do not settle where NEURON's mechanisms did."""
    clamp = GraphClamp(snapshot.runnable("cell.scale"), snapshot.c_m_uF_cm2)
    ours = record(clamp, np.array([START_MV])).tables(snapshot.c_m_uF_cm2, clamp.kind)["outward_pA_um2"][:, 0]
    at = abs(snapshot.voltage_mV - START_MV).argmin()
    theirs, slope = snapshot.outward_pA_um2[:, at], snapshot.slope_nS_um2[:, at]
    is_near = abs(ours - theirs) <= _MATCH * abs(theirs) + _MATCH_MV * abs(slope) + 1e-9
    if not is_near.all():
        names = clamp.mechanisms(clamp.owner == clamp.kind[is_near.argmin()])
        raise InputError(
            f"cell.scale: the steady state of one of {', '.join(names)} cannot be found without NEURON; "
            "change the values there, and import the cell again"
        )


class GraphClamp(Clamp):
    """Takes the derivatives from a snapshot's graphs. It holds one segment of each kind."""

    def __init__(self, kinetics: Kinetics, c_m_uF_cm2: Floats) -> None:
        traits = np.vstack([kinetics.is_inserted != 0, kinetics.variable_values, c_m_uF_cm2])
        _, first, kind = np.unique(traits, axis=1, return_index=True, return_inverse=True)
        self.kind: Ints = kind.ravel()
        """Which of the clamp's segments stands for each of the cell's."""
        self.segments, self.notes, self.groups = [f"segment {each}" for each in first], [], []
        self._kinetics, self._first = kinetics, first
        self._equations: list[tuple[list[str], list[Node], dict[str, Floats]]] = []
        numbers, initial, variables, owners = {Variable("", "v"): 0}, list[float](), [], []
        carriers = {name for each in kinetics.mechanisms for name in each.currents}
        sets, of_set = np.unique(kinetics.is_inserted[:, first] != 0, axis=1, return_inverse=True)
        for number, is_present in enumerate(sets.T):
            members = np.flatnonzero(of_set.ravel() == number)
            values = {name: each[first[members]] for name, each in kinetics.values.items()}
            states, rates, outward = _equations(
                [kinetics.mechanisms[at] for at in np.flatnonzero(is_present)]
            )
            uniform = dict.fromkeys(carriers, 0.0)
            uniform |= {name: each[0] for name, each in values.items() if np.all(each == each[0])}
            graphs = substitute([-1000 * outward / variable("c m"), *rates], uniform)
            names = ["v", *(_RAW + each.name for each in states)]
            self._equations.append((names, graphs, values | {"c m": c_m_uF_cm2[first[members]]}))

            entries = len(initial) + np.arange(len(members) * len(names)).reshape(len(members), -1)
            self.groups.append(Group(members, entries))
            initial += np.transpose([0 * members, *(values[each.name] for each in states)]).ravel().tolist()
            variables += [0, *(numbers.setdefault(each, len(numbers)) for each in states)] * len(members)
            owners += np.repeat(members, len(names)).tolist()
        self.initial, self.variable, self.owner = (
            np.array(initial, float),
            np.array(variables),
            np.array(owners),
        )
        self.variables, self.is_voltage = list(numbers), self.variable == 0
        self.is_concentration = np.array([each.is_concentration for each in self.variables])[self.variable]

    def rates(self, state: Floats) -> Floats:
        rates = np.empty(state.shape)
        for (_, entries), (names, graphs, values) in zip(self.groups, self._equations, strict=True):
            states = {name: state[..., column] for name, column in zip(names, entries.T, strict=True)}
            for column, rate in zip(entries.T, evaluate(graphs, values | states), strict=True):
                rates[..., column] = rate
        return rates

    def rates_of_each(self, states: Floats) -> Floats:
        return self.rates(states)

    def mechanisms(self, entries: Any) -> list[str]:
        is_present = self._kinetics.is_inserted[:, self._first[self.owner[entries]]].any(axis=1)
        return super().mechanisms(entries) or self._kinetics.graph.mechanism_names[is_present].tolist()


def _equations(mechanisms: Sequence[Mechanism]) -> tuple[list[Variable], list[Node], Node]:
    """Return a compartment's states, their rates of change, and its current, in the limit of short steps."""
    states: dict[str, Variable] = {}
    steps: dict[str, Node] = {}
    meanings: dict[str, Node] = {}
    outward = ZERO
    for mechanism in mechanisms:
        stepped = [name for name, new in mechanism.assignments.items() if name in new.variables]
        raw = {name: variable(_RAW + name) for name in (*mechanism.rates, *stepped)}
        assignments = substituted(mechanism.assignments, raw)
        changes = {name: variable("dt") * rate for name, rate in substituted(mechanism.rates, raw).items()}
        changes |= {name: assignments.pop(name) for name in stepped if name not in mechanism.rates}
        for name, change in changes.items():
            is_own = name.partition("[")[0].endswith(f"_{mechanism.name}")
            states.setdefault(name, Variable(mechanism.name if is_own else f"{name[:-1]}_ion", name))
            steps[name] = steps.get(name, ZERO) + change
        meanings |= raw | assignments
        for carrier, current in mechanism.currents.items():
            meanings[carrier] = meanings.get(carrier, ZERO) + current
            outward += current

    graphs = [outward, *steps.values()]
    for _ in range(_LONGEST_CHAIN):
        graphs = substitute(graphs, meanings)
    outward, *rates = substitute([graphs[0], *(derivative(each, "dt") for each in graphs[1:])], {"dt": 0})
    return list(states.values()), rates, outward
