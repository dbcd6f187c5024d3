"""The grid engine's time steps, written for clarity. All state arrays end in one axis of nodes."""

import math
from typing import NamedTuple

import numpy as np

from upcross.stochastic.compartments.inputs import Inputs
from upcross.stochastic.compartments.mesh import solve_in_place
from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import inlined, kernel

FREE, RESET = 0, 1


class Grid(NamedTuple):
    parent: Ints
    axial: Floats
    capacitance: Floats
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
    inputs: Inputs
    readout_nodes: Ints
    readout_weights: Floats
    dt: float
    threshold: float
    reset: float
    refractory_steps: int
    implicit: bool


class State(NamedTuple):
    v: Floats
    """One row without reset and, if wanted, one with, under the same noise."""
    w: Floats
    s: Floats
    """(drives, stages, nodes). The last stage is a current, or with Poisson synapses a conductance."""
    common: Floats
    """(drives,): the process that all of a drive's synapses share."""
    held: Ints
    """(1,): the steps that are left of a refractory period."""


@kernel
def advance(grid: Grid, state: State, rng: np.random.Generator, trace: Floats, fired: Bools) -> None:
    """Take one step for each row of `trace`, which gets the trigger's voltages before any reset."""
    _advance(grid, state, rng, trace, fired, np.empty_like(state.v), np.empty(state.v.shape[1]))


@inlined
def _advance(
    grid: Grid,
    state: State,
    rng: np.random.Generator,
    trace: Floats,
    fired: Bools,
    inflow: Floats,
    shunt: Floats,
) -> None:
    v = state.v
    for step in range(len(trace)):
        for drive in range(len(state.s)):
            _white_input(grid.inputs, drive, state.common, shunt, rng)
            _filter(grid, drive, shunt, state.s)
        _membrane(grid, state, inflow, shunt)
        if grid.implicit:
            _crank_nicolson(grid, v, inflow, shunt)
            _relax(grid, state.w, inflow)
        else:
            _relax(grid, state.w, v)
            _euler(grid, v, inflow, shunt)

        for copy in range(len(v)):
            trace[step, copy] = 0
            for k in range(len(grid.readout_nodes)):
                trace[step, copy] += grid.readout_weights[k] * v[copy, grid.readout_nodes[k]]
        is_held = state.held[0] > 0
        if is_held:
            trace[step, RESET] = grid.reset
            state.held[0] -= 1
        fired[step] = len(v) > RESET and trace[step, RESET] > grid.threshold
        if fired[step]:
            state.held[0] = grid.refractory_steps
        if fired[step] or is_held:
            for i in range(len(shunt)):
                v[RESET, i] = grid.reset


@inlined
def _white_input(inputs: Inputs, drive: int, common: Floats, white: Floats, rng: np.random.Generator) -> None:
    retention = inputs.common_retention[drive]
    if retention < 1:
        common[drive] = retention * common[drive] + math.sqrt(1 - retention**2) * rng.standard_normal()
    for i in range(len(white)):
        white[i] = inputs.common_kick[drive, i] * common[drive]
        if inputs.kick[drive, i]:
            white[i] += inputs.kick[drive, i] * rng.standard_normal()
    if inputs.jump[drive]:
        gain = max(1 + inputs.common_share[drive] * common[drive], 0)
        _shot_noise(inputs.events[drive], gain, inputs.jump[drive], inputs.weight_cv[drive], white, rng)


@kernel
def _shot_noise(
    events: Floats, gain: float, jump: float, cv: float, white: Floats, rng: np.random.Generator
) -> None:
    """Eq 2 at `gain` times the mean rate, less the mean, which is part of the membrane's conductance."""
    for i in range(len(white)):
        white[i] = -jump * (events[i + 1] - events[i])
    for _ in range(rng.poisson(gain * events[-1])):
        weight = rng.standard_gamma(1 / cv**2) * cv**2 if cv else 1.0
        white[np.searchsorted(events, rng.random() * events[-1], side="right") - 1] += weight * jump


@inlined
def _filter(grid: Grid, drive: int, white: Floats, s: Floats) -> None:
    for stage in range(s.shape[1]):
        retention = grid.inputs.retention[drive, stage]
        for i in range(len(white)):
            white[i] = s[drive, stage, i] = retention * s[drive, stage, i] + (1 - retention) * white[i]


@inlined
def _membrane(grid: Grid, state: State, inflow: Floats, shunt: Floats) -> None:
    """Leave the membrane current as `inflow - shunt v`."""
    v, w, s = state.v, state.w, state.s
    for i in range(len(shunt)):
        shunt[i], inflow[FREE, i] = grid.conductance[i], grid.current[i]
    for drive in range(len(s)):
        opens, pushes = grid.inputs.opens[drive], grid.inputs.pushes[drive]
        for i in range(len(shunt)):
            shunt[i] += opens * s[drive, -1, i]
            inflow[FREE, i] += pushes * s[drive, -1, i]
    for copy in range(1, len(v)):
        for i in range(len(shunt)):
            inflow[copy, i] = inflow[FREE, i]
    for branch in range(len(grid.follow)):
        for copy in range(len(v)):
            for i in range(len(shunt)):
                inflow[copy, i] -= grid.relaxing_conductance[branch, i] * w[copy, branch, i]


@inlined
def _relax(grid: Grid, w: Floats, v: Floats) -> None:
    for branch in range(len(grid.follow)):
        for copy in range(len(v)):
            for i in range(v.shape[1]):
                w[copy, branch, i] += grid.follow[branch, i] * (v[copy, i] - w[copy, branch, i])


@inlined
def _euler(grid: Grid, v: Floats, inflow: Floats, shunt: Floats) -> None:
    """Eq 17 of Gowers et al. (2020), with Eq 15 at the junctions that have no capacitance."""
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


@inlined
def _crank_nicolson(grid: Grid, v: Floats, inflow: Floats, shunt: Floats) -> None:
    """An implicit half step, which is left in `inflow`, extrapolated to the whole."""
    for i in range(len(shunt)):
        inertia = 2 * grid.capacitance[i] / grid.dt
        shunt[i] += inertia
        for copy in range(len(v)):
            inflow[copy, i] += inertia * v[copy, i]
    solve_in_place(grid.parent, grid.axial, shunt, inflow)
    for copy in range(len(v)):
        for i in range(len(shunt)):
            v[copy, i] = 2 * inflow[copy, i] - v[copy, i]
