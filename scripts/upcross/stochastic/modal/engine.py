"""The modal engine: a few modes, stepped exactly, for many trials at once."""

import hashlib
import math
import pickle
from collections import OrderedDict
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from upcross.errors import Unstable
from upcross.model.mesh import graded_mesh
from upcross.model.tree import Tree
from upcross.stochastic.compartments.resolution import resolution_notes
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.stochastic.engine import Block, Meter, Trains, Wave, round_step
from upcross.stochastic.modal.kernel import CODES, Trials, advance
from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.modal.reduction import all_modes, fewest_modes
from upcross.stochastic.modal.stride import plan_stride
from upcross.stochastic.settings import Settings
from upcross.stochastic.vector.lanes import LANES
from upcross.stochastic.vector.normals import new_streams

# Few enough that float32 sums of the voltage stay exact to 1e-5.
_STRIDES_PER_CALL = 4096
_MOST_STEPS_PER_TAU = 50_000
_BLAS = ThreadpoolController()
_CELLS_REMEMBERED = 128
# By a digest, so as not to keep the tree alive: a reconstruction's is large.
_REMEMBERED: OrderedDict[tuple[bytes, float | None], Modes] = OrderedDict()
_TOO_FAINT = (
    "The input is attenuated over ten thousand times on its way to the trigger, which is beyond the "
    "accuracy of the modal engine: its SD and rates may be far too high. Choose the grid engine."
)


def one_blas_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread, so that the last bits of a result do not depend on the number of cores."""
    return _BLAS.limit(limits=1)


class ModalEngine:
    """Exact Gaussian steps of the reduced linear cell, for LANES trials at once."""

    name = "modal"
    trials_per_block = LANES

    def __init__(
        self, tree: Tree, settings: Settings, distance_sd: float = 0.0, wave: Wave | None = None
    ) -> None:
        """Reduce the cell and plan its strides. A threshold `distance_sd` away shortens the default step."""
        with one_blas_thread():
            modes = modes_of(tree, settings.dx_um)
            self.dt_ms = settings.dt_ms or _default_step(modes, tree, distance_sd)
            if wave and not settings.dt_ms:
                self.dt_ms = min(self.dt_ms, round_step(wave.longest_step_ms))
            self.modes = fewest_modes(modes, self.dt_ms, tree.reset_mV, tree.threshold_mV)
            if self.modes.slowest_rate <= 0:
                raise Unstable(
                    "cell: the mean is on the very edge of stability, so there is no steady firing rate"
                )
            self.stride, self.stationary_root = plan_stride(
                self.modes, self.dt_ms, tree.threshold_mV, tree.reset_mV, tree.refractory_ms, wave
            )
        self.dx_um, self.centre_mV = settings.dx_um, modes.mean_mV
        self.burn_in_ms = 10 / self.modes.slowest_rate + 2 * tree.refractory_ms
        self.notes = tree.notes + (_TOO_FAINT,) * self.modes.is_lost_in_rounding()
        # A cell without noise has no time scale but its membrane's.
        self.notes += resolution_notes(
            tree, settings.dt_ms, settings.dx_um, 0.2 / self.modes.decay.min(), distance_sd
        )
        stride, sizes = self.stride, self.stride.sizes
        self._stride_cpu_s = 1e-9 * (6 + 0.05 * len(stride.transition.weights))
        self._bridge_cpu_s = 1e-9 * 4 * (len(stride.bridge.weights) + sizes.membrane)
        self._event_cpu_s = 1e-9 * (
            100 + 5 * len(stride.spike_state.weights) / sizes.samples + sizes.membrane**2
        )
        self.speed = 1e-3 * sizes.samples * self.dt_ms / self._stride_cpu_s

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        start_seed, noise_seed = seed.spawn(2)
        normals = np.random.default_rng(start_seed).standard_normal((len(self.stationary_root), LANES))
        state = np.einsum("ij,jk->ik", self.stationary_root, normals).astype(np.float32)
        return self.follow(
            Trials.start(self.stride, state, new_streams(noise_seed), trials), trials, duration_ms, meter
        )

    def follow(self, running: Trials, trials: int, duration_ms: float, meter: Meter) -> Block:
        """Step trials on from their given start, and return the events of the first `trials`."""
        stride_ms = self.stride.sizes.samples * self.dt_ms
        strides = math.ceil(duration_ms / stride_ms - 1e-9)
        pieces, sums, done = [], np.zeros((2, LANES)), 0
        while done < strides:
            first, done = done, advance(self.stride, running, done, min(done + _STRIDES_PER_CALL, strides))
            events, refined, new_sums = running.collect()
            pieces.append(events)
            sums += new_sums
            cost_s = (done - first) * LANES * self._stride_cpu_s + refined * self._bridge_cpu_s
            cost_s += len(events) * self._event_cpu_s
            meter.charge(cost_s, (done - first) * trials * stride_ms, len(events))

        events = np.concatenate(pieces)
        # As bytes, the codes are sorted in linear time.
        both = Trains.from_events(
            np.multiply(events // CODES, self.dt_ms, dtype=float), (events % CODES).astype(np.uint8), CODES
        )
        spikes, upcrossings = (Trains(both.times_ms, both.bounds[k : k + trials + 1]) for k in (0, LANES))
        return Block(spikes, upcrossings, sums[:, :trials].T / strides)


def modes_of(tree: Tree, dx_um: float | None) -> Modes:
    """Return the cell's modes. Recent cells are remembered, so a grid over thresholds reduces each once."""
    digest = hashlib.sha256(pickle.dumps(replace(tree, threshold_mV=0, reset_mV=0, refractory_ms=0))).digest()
    modes = _REMEMBERED.pop((digest, dx_um), None)
    if modes is None:
        modes = all_modes(uniform_mesh(tree, dx_um)[0] if dx_um else graded_mesh(tree))
    _REMEMBERED[digest, dx_um] = modes
    if len(_REMEMBERED) > _CELLS_REMEMBERED:
        _REMEMBERED.popitem(last=False)
    return modes


def _default_step(modes: Modes, tree: Tree, distance_sd: float) -> float:
    """Choose a step that resolves the membrane, the noise's own time scale and the shortest intervals."""
    tau_ms = 1 / modes.decay.min()
    wanted = [tau_ms / 200]
    gap_mV = tree.threshold_mV - tree.reset_mV
    if modes.mean_mV > tree.threshold_mV:
        wanted.append(tau_ms * math.log1p(gap_mV / (modes.mean_mV - tree.threshold_mV)) / 300)
    sd_mV, sd_dvdt = modes.rough_sds
    if sd_mV > 0:
        # White noise has no time scale, and no step is short enough.
        floor = tau_ms / (2000 if any(each.is_white for each in modes.noises) else _MOST_STEPS_PER_TAU)
        wanted.append(max(min(sd_mV, 2 * gap_mV) / sd_dvdt / max(80, 8 * distance_sd), floor))
    return round_step(max(min(wanted), tau_ms / _MOST_STEPS_PER_TAU))
