"""The paper's time step, written for clarity. All state arrays end in one axis of nodes."""

from typing import NamedTuple

import numpy as np

from upcross.stochastic.compartments.grid import WITH_RESET
from upcross.support.arrays import Floats, Ints
from upcross.support.jit import inlined, kernel


class Grid(NamedTuple):
    parent: Ints
    axial: Floats
    step_per_capacitance: Floats
    """0 at the junctions."""
    junctions: Ints
    link_starts: Ints
    """With the next two, a sparse matrix of each junction's conductances to its neighbours."""
    link_nodes: Ints
    link_conductances: Floats
    conductance: Floats
    current: Floats
    relaxing_conductance: Floats
    follow: Floats
    """(relaxations, nodes), as is their conductance: the share of `v - w` that `w` makes up in a step."""
    retention: Floats
    """(drives, stages): see `Filter.retentions`. A stage that retains nothing passes its input on."""
    kick: Floats
    """(drives, nodes): the SD of the white noise's mean over a step."""
    readout_nodes: Ints
    readout_weights: Floats
    threshold: float
    reset: float
    refractory_steps: int


class State(NamedTuple):
    v: Floats
    """One row without reset and, if wanted, one with, under the same noise."""
    w: Floats
    s: Floats
    """(drives, stages, nodes). The last stage is a current."""
    held: Ints
    """(1,): the steps that are left of a refractory period."""


@kernel
def advance(grid: Grid, state: State, rng: np.random.Generator, trace: Floats) -> None:
    """Take one step for each row of `trace`, which gets the trigger's voltages before any reset."""
    _advance(grid, state, rng, trace, np.empty_like(state.v))


@inlined
def _advance(grid: Grid, state: State, rng: np.random.Generator, trace: Floats, inflow: Floats) -> None:
    v = state.v
    for step in range(len(trace)):
        _noise(grid, state.s, rng)
        _membrane(grid, state, inflow)
        _euler(grid, v, inflow)

        for copy in range(len(v)):
            trace[step, copy] = 0
            for k in range(len(grid.readout_nodes)):
                trace[step, copy] += grid.readout_weights[k] * v[copy, grid.readout_nodes[k]]
        if state.held[0]:
            trace[step, WITH_RESET] = -np.inf
            state.held[0] -= 1
        elif len(v) > WITH_RESET and trace[step, WITH_RESET] > grid.threshold:
            state.held[0] = grid.refractory_steps
        else:
            continue
        for i in range(v.shape[1]):
            v[WITH_RESET, i] = grid.reset


@inlined
def _noise(grid: Grid, s: Floats, rng: np.random.Generator) -> None:
    """Step each drive's filter, with fresh white noise on every node."""
    for drive in range(len(s)):
        for i in range(s.shape[2]):
            if grid.kick[drive, i]:
                passed = grid.kick[drive, i] * rng.standard_normal()
                for stage in range(s.shape[1]):
                    retention = grid.retention[drive, stage]
                    passed = s[drive, stage, i] = retention * s[drive, stage, i] + (1 - retention) * passed


@inlined
def _membrane(grid: Grid, state: State, inflow: Floats) -> None:
    """Leave the membrane current as `inflow - conductance v`, and move the relaxations on."""
    v, w, s = state.v, state.w, state.s
    for copy in range(len(v)):
        for i in range(v.shape[1]):
            inflow[copy, i] = grid.current[i]
        for drive in range(len(s)):
            for i in range(v.shape[1]):
                inflow[copy, i] += s[drive, -1, i]
        for k in range(len(grid.follow)):
            for i in range(v.shape[1]):
                inflow[copy, i] -= grid.relaxing_conductance[k, i] * w[copy, k, i]
                w[copy, k, i] += grid.follow[k, i] * (v[copy, i] - w[copy, k, i])


@inlined
def _euler(grid: Grid, v: Floats, inflow: Floats) -> None:
    """Eq 17 of Gowers et al. (2020), with Eq 15 at the junctions that have no capacitance."""
    shunt = grid.conductance
    for copy in range(len(v)):
        # A junction's neighbours are all compartments, so it can be settled before they move.
        for junction in range(len(grid.junctions)):
            i = grid.junctions[junction]
            current, conductance = inflow[copy, i], shunt[i]
            for link in range(grid.link_starts[junction], grid.link_starts[junction + 1]):
                current += grid.link_conductances[link] * v[copy, grid.link_nodes[link]]
                conductance += grid.link_conductances[link]
            v[copy, i] = current / conductance
        for i in range(1, len(shunt)):
            up = np.uintp(grid.parent[i])
            axial = grid.axial[i] * (v[copy, up] - v[copy, i])
            inflow[copy, i] += axial
            inflow[copy, up] -= axial
        for i in range(len(shunt)):
            v[copy, i] += grid.step_per_capacitance[i] * (inflow[copy, i] - shunt[i] * v[copy, i])
