"""Eq 17 of Gowers et al. (2020) as a careful user would write it in numba: one star, and nothing else."""

import math
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.contestants.interface import BATCHES, BURN_IN_MS, Estimate, Free, Run
from benchmarks.contestants.ziggurat import State, fill_normals, new_state
from upcross.model.idealised.star import StarModel
from upcross.support.arrays import Floats

CELLS, DX_UM, DT_MS = 50, 20.0, 0.02
_RATE_BATCHES = 32


class _Star(NamedTuple):
    """Coefficients of one step. The arrays have an entry for each dendrite, then one for any axon."""

    dendrites: int
    leak: Floats
    diffusion: Floats
    mu_mV: Floats
    soma_weight: Floats
    soma_leak: float
    """0 for a nominal soma, whose voltage is the weighted mean of the cells around it."""
    retention: float
    kick_mV: float
    trigger: tuple[int, int]
    reset_mV: float


class PaperScheme:
    def __init__(self, model: StarModel, seed: int = 1) -> None:
        self._star, self._threshold_mV = _coefficients(model), model.trigger.threshold_mV
        self._rng = new_state(seed)
        # A ghost cell at either end carries the boundary condition.
        self._v, self._s = np.zeros((2, len(self._star.leak), CELLS + 2))
        self._soma = np.zeros(1)
        self._advance(round(BURN_IN_MS / DT_MS), self._threshold_mV, np.empty(0))

    def describe(self) -> str:
        return f"dt {DT_MS:g} ms, {CELLS * len(self._v)} compartments"

    def run(self, duration_s: float) -> Run:
        steps = math.ceil(1000 * duration_s / DT_MS / _RATE_BATCHES)
        counts = np.array(
            [self._advance(steps, self._threshold_mV, np.empty(0)) for _ in range(_RATE_BATCHES)]
        )
        batch_s = steps * DT_MS / 1000
        return Run(_RATE_BATCHES * batch_s, Estimate.of(counts / batch_s))

    def free(self, duration_s: float) -> Free:
        self._advance(round(BURN_IN_MS / DT_MS), math.inf, np.empty(0))
        traces = np.empty((BATCHES, math.ceil(1000 * duration_s / DT_MS / BATCHES)))
        self._advance(traces.size, math.inf, traces.ravel())
        return Free.of(traces, DT_MS, self._threshold_mV)

    def _advance(self, steps: int, threshold_mV: float, trace: Floats) -> int:
        return _advance(self._star, self._v, self._s, self._soma, self._rng, steps, threshold_mV, trace)


def _coefficients(model: StarModel) -> _Star:
    cell, (drive,), trigger = model.cell, model.drives, model.trigger

    def by_neurite(dendrite: float, axon: float) -> Floats:
        return np.array([dendrite] * cell.dendrites + [axon] * cell.has_axon, float)

    undriven_tau_ms = cell.tau_ms * model.epsilon
    leak = DT_MS / by_neurite(cell.tau_ms, undriven_tau_ms)
    lambda_um = by_neurite(cell.lambda_um, model.axon_lambda_um)
    # Eq 16, with the gradient taken over the half cell beside the soma.
    weight = by_neurite(1, model.axon_conductance_ratio) * lambda_um / (DX_UM / 2)
    return _Star(
        dendrites=cell.dendrites,
        leak=leak,
        diffusion=leak * (lambda_um / DX_UM) ** 2,
        mu_mV=by_neurite(drive.mu_mV, 0),
        soma_weight=weight * cell.soma.rho if cell.soma else weight / weight.sum(),
        soma_leak=DT_MS / undriven_tau_ms if cell.soma else 0.0,
        retention=1 - DT_MS / drive.tau_ms,
        kick_mV=2 * drive.sigma_mV * math.sqrt(cell.lambda_um * DT_MS / (DX_UM * drive.tau_ms)),
        trigger=(cell.dendrites if trigger.region == "axon" else 0, 1 + int(trigger.at_um / DX_UM)),
        reset_mV=trigger.reset_mV,
    )


@numba.njit(fastmath={"contract", "reassoc", "nsz"}, error_model="numpy")
def _advance(
    star: _Star,
    v: Floats,
    s: Floats,
    soma: Floats,
    rng: State,
    steps: int,
    threshold_mV: float,
    trace: Floats,
) -> int:
    """Counts spikes, and fills `trace` unless it is empty."""
    neurites, spikes, v0 = len(v), 0, soma[0]
    change, normals = np.empty(CELLS), np.empty(star.dendrites * CELLS)
    for step in range(steps):
        pull = 0.0
        for n in range(neurites):
            pull += star.soma_weight[n] * (v[n, 1] - v0)
        if not star.soma_leak:
            v0 += pull
        for n in range(neurites):
            v[n, 0], v[n, CELLS + 1] = 2 * v0 - v[n, 1], v[n, CELLS]
            leak, diffusion, mu = star.leak[n], star.diffusion[n], star.mu_mV[n]
            # Two loops, so that both vectorise.
            for k in range(CELLS):
                here = v[n, k + 1]
                change[k] = leak * (mu - here + s[n, k + 1]) + diffusion * (v[n, k] - 2 * here + v[n, k + 2])
            for k in range(CELLS):
                v[n, k + 1] += change[k]
        v0 += star.soma_leak * (pull - v0)
        fill_normals(rng, normals)
        for n in range(star.dendrites):
            for k in range(CELLS):
                s[n, k + 1] = star.retention * s[n, k + 1] + star.kick_mV * normals[n * CELLS + k]
        if len(trace):
            trace[step] = v[star.trigger]
        if v[star.trigger] > threshold_mV:
            spikes += 1
            v[:] = v0 = star.reset_mV
    soma[0] = v0
    return spikes
