"""The grid engine's time steps, written for clarity. All state arrays end in one axis of nodes."""

import math
from typing import NamedTuple

import numpy as np

from upcross.arrays import Bools, Floats, Ints
from upcross.jit import inlined, kernel
from upcross.simulate.mesh import solve_in_place

FREE, RESET = 0, 1


class Grid(NamedTuple):
    parent: Ints
    axial: Floats
    capacitance: Floats
    conductance: Floats
    current: Floats
    resonant_conductance: Floats
    resonant_tau: Floats
    retention: Floats
    """For each drive, `s <- retention s + kick psi`. White noise retains nothing."""
    kick: Floats
    events: Floats
    """With Poisson synapses, in place of `kick`: for each drive, the running sum of events per step."""
    jump: Floats
    reversal: Floats
    readout_nodes: Ints
    readout_weights: Floats
    dt: float
    threshold: float
    reset: float
    implicit: bool
    poisson: bool


class State(NamedTuple):
    v: Floats
    """One row without reset and, if wanted, one with, under the same noise."""
    w: Floats
    s: Floats
    """Each drive's fluctuation: a current, or with Poisson synapses a conductance."""


@kernel
def advance(grid: Grid, state: State, rng: np.random.Generator, trace: Floats, fired: Bools) -> None:
    """Take one step for each row of `trace`, which gets the trigger's voltages before any reset."""
    v = state.v
    inflow, shunt = np.empty_like(v), np.empty(v.shape[1])
    for step in range(len(trace)):
        if grid.poisson:
            _shot_noise(grid, state.s, rng)
        else:
            _gaussian_noise(grid, state.s, rng)
        _membrane(grid, state, inflow, shunt)
        if grid.implicit:
            _crank_nicolson(grid, v, inflow, shunt)
        else:
            _euler(grid, v, inflow, shunt)

        for copy in range(len(v)):
            trace[step, copy] = 0
            for k in range(len(grid.readout_nodes)):
                trace[step, copy] += grid.readout_weights[k] * v[copy, grid.readout_nodes[k]]
        fired[step] = len(v) > RESET and trace[step, RESET] > grid.threshold
        if fired[step]:
            v[RESET] = grid.reset


@kernel
def _gaussian_noise(grid: Grid, s: Floats, rng: np.random.Generator) -> None:
    kick, retention = grid.kick, grid.retention
    for drive in range(len(s)):
        for i in range(s.shape[1]):
            if kick[drive, i]:
                s[drive, i] = retention[drive] * s[drive, i] + kick[drive, i] * rng.standard_normal()


@kernel
def _shot_noise(grid: Grid, s: Floats, rng: np.random.Generator) -> None:
    """Eq 2, less its mean, which is part of the membrane's conductance."""
    events, retention, jump = grid.events, grid.retention, grid.jump
    for drive in range(len(s)):
        for i in range(s.shape[1]):
            expected = events[drive, i + 1] - events[drive, i]
            s[drive, i] = retention[drive] * s[drive, i] - jump[drive] * expected
        for _ in range(rng.poisson(events[drive, -1])):
            node = np.searchsorted(events[drive], rng.random() * events[drive, -1], side="right") - 1
            s[drive, node] += jump[drive]


@inlined
def _membrane(grid: Grid, state: State, inflow: Floats, shunt: Floats) -> None:
    """Leave the membrane current as `inflow - shunt v`, and move the resonant variables on."""
    v, w, s = state
    for i in range(len(shunt)):
        shunt[i], source = grid.conductance[i], grid.current[i]
        for drive in range(len(s)):
            if grid.poisson:
                shunt[i] += s[drive, i]
                source += s[drive, i] * grid.reversal[drive]
            else:
                source += s[drive, i]
        for copy in range(len(v)):
            inflow[copy, i] = source
    for branch in range(len(grid.resonant_tau)):
        follow = grid.dt / grid.resonant_tau[branch]
        for copy in range(len(v)):
            for i in range(len(shunt)):
                inflow[copy, i] -= grid.resonant_conductance[branch, i] * w[copy, branch, i]
                w[copy, branch, i] += (-math.expm1(-follow) if grid.implicit else follow) * (
                    v[copy, i] - w[copy, branch, i]
                )


@inlined
def _euler(grid: Grid, v: Floats, inflow: Floats, shunt: Floats) -> None:
    """Eq 17 of Gowers et al. (2020), with Eq 15 at the junctions that have no capacitance."""
    parent, axial, capacitance = grid.parent, grid.axial, grid.capacitance
    for i in range(1, len(parent)):
        shunt[i] += axial[i]
        shunt[parent[i]] += axial[i]
    for copy in range(len(v)):
        # A junction's neighbours are all compartments, so it can be settled before they move.
        for junctions in (True, False):
            for i in range(1, len(parent)):
                if (capacitance[i] == 0) == junctions:
                    inflow[copy, i] += axial[i] * v[copy, parent[i]]
                if (capacitance[parent[i]] == 0) == junctions:
                    inflow[copy, parent[i]] += axial[i] * v[copy, i]
            for i in range(len(parent)):
                if junctions and capacitance[i] == 0:
                    v[copy, i] = inflow[copy, i] / shunt[i]
                elif not junctions and capacitance[i] > 0:
                    v[copy, i] += grid.dt / capacitance[i] * (inflow[copy, i] - shunt[i] * v[copy, i])


@inlined
def _crank_nicolson(grid: Grid, v: Floats, inflow: Floats, shunt: Floats) -> None:
    """An implicit half step, extrapolated to the whole."""
    for i in range(len(shunt)):
        inertia = 2 * grid.capacitance[i] / grid.dt
        shunt[i] += inertia
        for copy in range(len(v)):
            inflow[copy, i] += inertia * v[copy, i]
    solve_in_place(grid.parent, grid.axial, shunt, inflow)
    for copy in range(len(v)):
        for i in range(len(shunt)):
            v[copy, i] = 2 * inflow[copy, i] - v[copy, i]
