"""The grid engine for idealised cells: the paper's own scheme, as the check of the modal engine."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from upcross.errors import InputError
from upcross.model.mesh import Mesh
from upcross.model.tree import Tree
from upcross.stochastic.compartments.grid import FREE, WITH_RESET, GridEngine
from upcross.stochastic.compartments.resolution import resolution_notes
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.stochastic.engine import generator, round_step
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Floats, Ints
from upcross.support.jit import inlined, kernel


class Grid(NamedTuple):
    """A mesh and its drives as the kernel takes them."""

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
    """All that changes during a trial. Every array but `held` ends in an axis of nodes."""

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


class EulerEngine(GridEngine):
    """Explicit Euler-Maruyama steps on equal compartments, one trial at a time (Gowers et al. 2020)."""

    trials_per_block = 1

    def __init__(self, tree: Tree, settings: Settings) -> None:
        self.dx_um = settings.dx_um or _default_spacing_um(tree)
        mesh, self.distance_um = uniform_mesh(tree, self.dx_um)
        step_cpu_s = 1e-9 * len(mesh) * (15 + 5 * len(tree.noises) + 2 * len(tree.relaxations))
        super().__init__(tree, mesh, _time_step(mesh, settings.dt_ms), step_cpu_s)
        self.grid = _grid(mesh, tree, self.dt_ms)
        # Euler's error is of first order in the step.
        longest_ms = min([mesh.slowest_membrane_ms / 50, *(each / 10 for each in mesh.lags_ms)])
        self.notes = tree.notes + resolution_notes(tree, self.dt_ms, self.dx_um, longest_ms)

    def profiles(self, seed: np.random.SeedSequence, trials: int, times_ms: Sequence[float]) -> Floats:
        """Return the voltage without reset, by trial, time and node, starting from 0 mV."""
        rng = generator(seed)
        waits_ms = np.diff(np.round(np.array(times_ms) / self.dt_ms), prepend=0) * self.dt_ms
        result = np.empty((trials, len(times_ms), len(self.mesh)))
        for trial in result:
            state = self._start(np.zeros(len(self.mesh)), copies=1)
            for profile, wait_ms in zip(trial, waits_ms, strict=True):
                for steps in self._calls(wait_ms):
                    advance(self.grid, state, rng, np.empty((len(steps), 1)))
                profile[:] = state.v[FREE]
        return result

    def _steps(self, seed: np.random.SeedSequence, duration_ms: float) -> Iterator[Floats]:
        rng, state = generator(seed), self._start(self.mesh.mean_mV, copies=2)
        for steps in self._calls(duration_ms):
            trace = np.empty((len(steps), 2))
            advance(self.grid, state, rng, trace)
            yield trace[:, :, None] - self.centre_mV

    def _start(self, voltage_mV: Floats, copies: int) -> State:
        v = np.tile(voltage_mV, (copies, 1))
        w = np.repeat(v[:, None], len(self.mesh.relaxations), axis=1)
        return State(v, w, np.zeros((*self.grid.retention.shape, len(self.mesh))), np.zeros(1, np.int64))


def _default_spacing_um(tree: Tree) -> float:
    """Return a tenth of the dendrites' length constant: the paper's 20 um at lambda = 200 um."""
    span_um = math.inf if tree.endless.any() else tree.length_um.sum()
    return float(f"{min(tree.length_um[1] / tree.electrotonic_length[1], span_um) / 10:.12g}")


def _time_step(mesh: Mesh, dt_ms: float | None) -> float:
    """Check a given step for stability, or choose the paper's tau / 500, or less where the cell needs it."""
    limits = mesh.lags_ms
    for each in mesh.relaxations:
        present = each.conductance_nS != 0
        limits.append((mesh.capacitance_pF[present] / abs(each.conductance_nS[present])).min(initial=np.inf))
    wanted = min(mesh.slowest_membrane_ms / 500, min(limits, default=np.inf) / 100)
    limit = min([*limits, _euler_limit(mesh)])
    if dt_ms is None:
        return round_step(min(wanted, limit / 2))
    if dt_ms >= limit:
        raise InputError(
            f"dt_ms: {dt_ms:g} is unstable on this grid; choose less than {limit:.3g}, or a longer dx_um"
        )
    return dt_ms


def _links(mesh: Mesh) -> tuple[Ints, Ints, Floats]:
    """List every pair of neighbours, both ways round, and the conductance between them."""
    child, parent, axial = np.arange(1, len(mesh)), mesh.parent[1:], mesh.axial_nS[1:]
    return np.append(child, parent), np.append(parent, child), np.append(axial, axial)


def _euler_limit(mesh: Mesh) -> float:
    """Return the longest stable step, from Gershgorin's bound on the fastest decay.

    For a uniform cable it is about tau dx^2 / (2 lambda^2).
    """
    own, other, axial = _links(mesh)
    around = np.bincount(own, axial, len(mesh))
    # A junction hands back part of what flows into it, and a killed one passes nothing on.
    total = (around + mesh.conductance_nS)[other]
    reach = np.where(mesh.capacitance_pF[other] > 0, 2, 1 + (around[other] - 2 * axial) / total)
    rates = mesh.conductance_nS + np.bincount(own, axial * reach, len(mesh))
    moving = mesh.capacitance_pF > 0
    return float((2 * mesh.capacitance_pF[moving] / rates[moving]).min())


def _grid(mesh: Mesh, tree: Tree, dt_ms: float) -> Grid:
    retention = np.zeros((len(mesh.noises), max(1, *(len(noise.filter.taus_ms) for noise in mesh.noises))))
    for row, noise in zip(retention, mesh.noises, strict=True):
        row[: len(noise.filter.taus_ms)] = noise.filter.retentions(dt_ms, exact=False)
    junctions = np.flatnonzero(mesh.capacitance_pF == 0)
    own, other, axial = _links(mesh)
    links = csr_array((axial, (own, other)), (len(mesh), len(mesh)))[junctions]
    readout_nodes = np.flatnonzero(mesh.readout)
    return Grid(
        parent=mesh.parent,
        axial=mesh.axial_nS,
        step_per_capacitance=dt_ms / np.where(mesh.capacitance_pF > 0, mesh.capacitance_pF, np.inf),
        junctions=junctions,
        link_starts=links.indptr.astype(np.int64),
        link_nodes=links.indices.astype(np.int64),
        link_conductances=links.data,
        conductance=mesh.conductance_nS,
        current=mesh.current_pA,
        relaxing_conductance=np.reshape([each.conductance_nS for each in mesh.relaxations], (-1, len(mesh))),
        follow=dt_ms / np.array([each.tau_ms for each in mesh.relaxations]).reshape(-1, len(mesh)),
        retention=retention,
        kick=np.sqrt([noise.current_intensity(mesh.mean_mV) / dt_ms for noise in mesh.noises]),
        readout_nodes=readout_nodes,
        readout_weights=mesh.readout[readout_nodes],
        threshold=tree.threshold_mV,
        reset=tree.reset_mV,
        refractory_steps=round(tree.refractory_ms / dt_ms),
    )
