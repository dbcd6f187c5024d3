"""One time step of all the mechanisms in a compartment, as one graph.

The states run half a step ahead of the voltage, as under NEURON's `secondorder = 2`. A step moves them on at
the present voltage, and then gives the membrane's current and its slope, with which the voltage follows.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from upcross.mechanisms.graph import ONE, ZERO, Node, apply, derivative, evaluate, select, variable
from upcross.mechanisms.mechanism import DT, Inserted, Mechanism, V, substituted
from upcross.support.arrays import Bools, Floats, Ints

Graphs = dict[str, Node]
Prepare = Callable[[Mapping[str, Node]], Graphs]
"""Rewrites graphs into others of the same value, such as look-ups in a table."""

HALF_STEP = variable("half_step_mV")
"""How far the voltage moved in half of the last step."""

# Compartments are told apart by a gate's parameter that has this few values, so that it can be tabulated.
_FEW_VALUES = 6
# A step changes a slower state by too little for float32, so what rounding drops is carried on (Kahan 1965).
_SLOW_MS = 500.0
# Of Rosenbrock's two-stage method, which is then of second order and damps the fastest reactions fully.
_GAMMA = 1 - math.sqrt(0.5)
_LARGEST_TABULATED_SCHEME = 16


class Group(NamedTuple):
    """Compartments that have the same mechanisms. Parameters that they all share are in the graphs."""

    nodes: Ints
    mechanisms: list[Mechanism]
    values: dict[str, Floats]
    """For each of them: the other parameters, the states at the start, and `amount.k` of mechanism `k`."""


class Step(NamedTuple):
    states: Graphs
    """The new value of each state that has any effect. One that a Group gives no value starts at 0."""
    outward_pA: Node
    slope_nS: Node


def groups_of(inserted: Sequence[Inserted]) -> Iterator[Group]:
    """Sort all compartments into groups, each of which one graph can step."""
    for nodes in _alike([each.amount > 0 for each in inserted]):
        present = [each for each in inserted if each.amount[nodes[0]] > 0]
        values = {name: _rounded(value[nodes]) for each in present for name, value in each.values.items()}
        values |= {f"amount.{index}": each.amount[nodes] for index, each in enumerate(present)}
        changes = [{**each.mechanism.rates, **each.mechanism.assignments} for each in present]
        parameters = sorted(values.keys() - {state for each in changes for state in each})
        graphs = [graph for each in changes for graph in each.values() if "v" in graph.variables]
        of_gates = {name for graph in graphs for name in graph.variables}
        traits = [
            values[name] if name in of_gates and len(set(values[name])) <= _FEW_VALUES else values[name] == 0
            for name in parameters
        ]
        for chosen in _alike([np.zeros(len(nodes)), *traits]):
            own = {name: value[chosen] for name, value in values.items()}
            shared = {
                name: own.pop(name)[0]
                for name in parameters
                if np.ptp(own[name]) == 0 and "amount." not in name
            }
            yield Group(nodes[chosen], [each.mechanism.with_values(shared) for each in present], own)


def _alike(traits: Sequence[Floats | Bools]) -> list[Ints]:
    kinds = np.unique(np.transpose(traits), axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]


def _rounded(values: Floats) -> Floats:
    """Undo the rounding errors of lumping, which would spoil a test such as `flag == 1`."""
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([float(f"{each:.12g}") for each in distinct])[index]


def step_of(group: Group, prepare: Prepare = dict) -> Step:
    """Compose a group's mechanisms into one step, in their order."""
    carriers = dict.fromkeys(carrier for each in group.mechanisms for carrier in each.currents)
    now = {name: variable(f"{name}.last") + variable(f"{name}.slope") * HALF_STEP for name in carriers}
    for mechanism in group.mechanisms:
        now |= substituted(_moved(_changes(mechanism.rates, prepare), mechanism.rates, group), now)
        stepped = {
            name: new - variable(name) for name, new in mechanism.assignments.items() if "dt" in new.variables
        }
        fixed = prepare({name: new for name, new in mechanism.assignments.items() if name not in stepped})
        moved = _moved(prepare(stepped), {name: each / DT for name, each in stepped.items()}, group)
        now |= substituted(fixed | moved, now)

    outward_pA, slope_nS, totals = ZERO, ZERO, dict[str, Node]()
    for index, mechanism in enumerate(group.mechanisms):
        for carrier, current in mechanism.currents.items():
            parts = {f"{carrier}.last": current, f"{carrier}.slope": derivative(current, "v")}
            parts = substituted(prepare(parts), now)
            totals |= {name: totals.get(name, ZERO) + each for name, each in parts.items()}
            outward_pA += variable(f"amount.{index}") * parts[f"{carrier}.last"]
            slope_nS += variable(f"amount.{index}") * parts[f"{carrier}.slope"]

    now, needed = now | totals, outward_pA.variables | slope_nS.variables
    while (more := needed.union(*(now[name].variables for name in needed & now.keys()))) != needed:
        needed = more
    return Step({name: new for name, new in now.items() if name in needed}, outward_pA, slope_nS)


def _moved(changes: Graphs, rates: Mapping[str, Node], group: Group) -> Graphs:
    """Return the states with these changes added."""
    new = {}
    for name, change in changes.items():
        if "v" in change.variables:
            # A rate function is 0 / 0 at one voltage, which float32 hits now and then.
            change = select(abs(change) < 1e30, change, 0)
        decay = derivative(rates[name], name)
        start = dict.fromkeys(decay.variables, 0.0) | group.values | {"v": -70.01, "dt": 0.025}
        if np.min(abs(evaluate([decay], start)[0])) < 1 / _SLOW_MS:
            change += variable(f"{name}.dropped")
            new[f"{name}.dropped"] = change - (variable(name) + change - variable(name))
        new[name] = variable(name) + change
    return new


def _changes(rates: Mapping[str, Node], prepare: Prepare) -> Graphs:
    """Return how much each state changes in a step. For a gate on its own that is exact."""
    links = [
        (name, other) for name in rates for other in rates if other != name and other in rates[name].variables
    ]
    coupled = {name: rates[name] for link in links for name in link}
    alone = {}
    for name in [each for each in rates if each not in coupled]:
        growth = derivative(rates[name], name) * DT
        alone[name] = rates[name] * DT * select(abs(growth) < 1e-12, 1, apply("expm1", growth) / growth)

    jacobian = {
        name: {
            other: derivative(rate, other) for other in coupled if other == name or other in rate.variables
        }
        for name, rate in coupled.items()
    }
    depends_on = {name for row in jacobian.values() for entry in row.values() for name in entry.variables}
    if depends_on == V.variables and len(coupled) <= _LARGEST_TABULATED_SCHEME:
        return prepare(alone | _rosenbrock(coupled, jacobian))
    return prepare(alone) | _rosenbrock(
        prepare(coupled), {name: prepare(row) for name, row in jacobian.items()}
    )


def _rosenbrock(rates: Graphs, jacobian: dict[str, Graphs]) -> Graphs:
    """Return the changes of coupled states, from two solves with the matrix `1 - gamma dt jacobian`."""
    rows = {
        name: {other: (ONE if other == name else ZERO) - _GAMMA * DT * entry for other, entry in row.items()}
        for name, row in jacobian.items()
    }
    eliminated = []
    while rows:
        # The shortest row first, which fills in least.
        pivot = min(rows, key=lambda name: len(rows[name]))
        row = rows.pop(pivot)
        inverse = 1 / row.pop(pivot)
        factors = {name: other.pop(pivot) * inverse for name, other in rows.items() if pivot in other}
        for name, factor in factors.items():
            rows[name] |= {column: rows[name].get(column, ZERO) - factor * row[column] for column in row}
        eliminated.append((pivot, inverse, row, factors))

    def solved(given: Graphs) -> Graphs:
        x = dict(given)
        for pivot, _, _, factors in eliminated:
            x |= {name: x[name] - factor * x[pivot] for name, factor in factors.items()}
        for pivot, inverse, row, _ in reversed(eliminated):
            x[pivot] = (x[pivot] - sum(entry * x[column] for column, entry in row.items())) * inverse
        return x

    first = solved(rates)
    second = solved(first)
    return {name: DT * (_GAMMA * first[name] + (1 - _GAMMA) * second[name]) for name in rates}
