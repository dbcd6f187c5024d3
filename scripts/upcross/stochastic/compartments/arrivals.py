"""The synaptic events and the shared input of some steps, drawn ahead for a cohort of trials.

An event is one random word: its lowest bits are its trial, and the rest choose its node from an alias table.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from upcross.model.mesh import Mesh
from upcross.stochastic.compartments.system import draws_events
from upcross.stochastic.engine import Wave
from upcross.stochastic.vector.lanes import as_rows
from upcross.support.arrays import Floats, Ints, Singles
from upcross.support.jit import kernel

# Beyond this share of the rate, the events that a negative rate cannot take away add over 0.4% to the mean.
_NOTABLE_SHARE = 0.5


class Targets(NamedTuple):
    """Walker's alias tables, one for each drive, choose the node on which an event falls."""

    starts: Ints
    """(drives + 1,)."""
    rows: Ints
    """(buckets, 2): the stage that a bucket gives, and its alias."""
    own_share: NDArray[np.uint64]
    """(buckets,), in units of 2^-26."""
    jump: Singles
    """(drives,): what an average event adds to its stage."""


class Arrivals(NamedTuple):
    """The random input of some steps, for a cohort of trials."""

    counts: Ints
    """(drives, steps)."""
    words: NDArray[np.uint64]
    """Drive by drive, and then step by step."""
    weights: Singles
    """For each word, as a share of the average; or empty, where all are alike."""
    common: Singles
    """(drives * steps, lanes), of unit variance; or empty, where no drive shares any."""


class ArrivalProcess:
    """An ArrivalProcess draws the drives' events, and the fluctuations that their synapses share."""

    def __init__(
        self, mesh: Mesh, first_stages: Ints, dt_ms: float, poisson: bool, wave: Wave | None
    ) -> None:
        self.noises, self._dt_ms, self._wave = mesh.noises, dt_ms, wave
        self.per_step, self._shares, jump = np.zeros((3, len(mesh.noises)))
        starts, rows, own_share = [0], [np.zeros((0, 2), np.int64)], [np.zeros(0)]
        for drive, noise in enumerate(mesh.noises):
            nodes = np.flatnonzero(noise.intensity * draws_events(noise, poisson))
            starts.append(starts[-1] + len(nodes))
            if noise.events and len(nodes):
                per_ms = noise.intensity.sum() / noise.events.mean_square
                self.per_step[drive] = per_ms * dt_ms
                self._shares[drive] = (
                    noise.common.sd.sum() / (per_ms * noise.events.mean_nS_ms) if noise.common else 0
                )
                # An event fills its step. It is added before its stage decays, so that is undone here.
                jump[drive] = noise.events.mean_nS_ms / dt_ms * math.expm1(dt_ms / max(noise.filter.taus_ms))
                share, alias = _alias_table(noise.intensity[nodes])
                rows.append(first_stages[drive][np.column_stack([nodes, nodes[alias]])])
                own_share.append(share)
        shares = (np.concatenate(own_share) * 2**26).round().astype(np.uint64)
        self.targets = Targets(np.array(starts), np.concatenate(rows), shares, jump.astype(np.float32))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"drives.{drive}.shared.sd_Hz: the shared rate is often below 0, where no events are drawn, so "
            "the drive's mean is higher, and its shared part weaker, than in the theory."
            for drive in np.flatnonzero(self._shares > _NOTABLE_SHARE)
        )

    def draw(self, rng: np.random.Generator, steps: int, latest: Singles, done: int = 0) -> Arrivals:
        """Draw the input of `steps` steps, which follow `done` earlier ones.

        `latest`, (stacked, drives, lanes), is the shared input so far, and is moved on in place. Each of a
        stack of matrices gets its steps in turn.
        """
        steps, lanes = steps * len(latest), latest.shape[2]
        has_common = bool(self._wave) or any(noise.common for noise in self.noises)
        has_weights = any(noise.events and noise.events.cv for noise in self.noises)
        common = np.zeros((len(self.noises) * has_common, steps, lanes), np.float32)
        counts, words, weights = np.zeros((len(self.noises), steps), np.int64), [], [np.zeros(0, np.float32)]
        for drive, noise in enumerate(self.noises):
            if noise.common:
                rng.standard_normal(dtype=np.float32, out=common[drive])
                for normals, own in zip(np.split(common[drive], len(latest)), latest[:, drive], strict=True):
                    _low_pass(normals, own, math.exp(-self._dt_ms / noise.common.tau_ms))
            per_step = np.full(steps, self.per_step[drive])
            if self._wave and self._wave.drive == drive:
                if noise.events:
                    per_unit = noise.reach.sum() * self._dt_ms / noise.events.mean_nS_ms
                    per_step += per_unit * self._modulation(self._wave, done, steps)
                else:
                    common[drive] = self._modulation(self._wave, done, steps)[:, None]
            if self._shares[drive]:
                by_trial = rng.poisson(
                    (per_step[:, None] + self.per_step[drive] * self._shares[drive] * common[drive]).clip(0)
                )
                counts[drive] = by_trial.sum(axis=1)
                trial = np.repeat(np.tile(np.arange(lanes, dtype=np.uint64), steps), by_trial.ravel())
                words.append(rng.bit_generator.random_raw(len(trial)) & ~np.uint64(lanes - 1) | trial)
            else:
                counts[drive] = rng.poisson(lanes * per_step)
                words.append(rng.bit_generator.random_raw(counts[drive].sum()))
            if noise.events and noise.events.cv:
                shape = noise.events.cv**-2
                weights.append(rng.standard_gamma(shape, len(words[-1]), np.float32) / np.float32(shape))
            elif has_weights:
                weights.append(np.ones(len(words[-1]), np.float32))
        return Arrivals(
            counts, np.concatenate(words), np.concatenate(weights), as_rows(common.reshape(-1, lanes))
        )

    def _modulation(self, wave: Wave, done: int, steps: int) -> Floats:
        """Return the wave in the middle of each step. Unless it modulates a rate, the filter is undone."""
        noise, turn = self.noises[wave.drive], wave.omega * self._dt_ms
        retained = noise.filter.retentions(self._dt_ms, exact=True)
        undone = 1 if noise.events else np.prod((1 - retained * np.exp(-1j * turn)) / (1 - retained))
        return (wave.amplitude * undone * np.exp(1j * turn * (done + 0.5 + np.arange(steps)))).real


def _alias_table(weights: Floats) -> tuple[Floats, Ints]:
    """Vose's method: each of equally likely buckets gives its own index with some chance, or else another."""
    share, alias = (weights * (len(weights) / weights.sum())).tolist(), list(range(len(weights)))
    small, large = (
        [index for index, each in enumerate(share) if (each < 1) == side] for side in (True, False)
    )
    while small and large:
        index = small.pop()
        alias[index] = donor = large[-1]
        share[donor] -= 1 - share[index]
        if share[donor] < 1:
            small.append(large.pop())
    return np.minimum(share, 1), np.array(alias)


@kernel
def _low_pass(normals: Singles, latest: Singles, retained: float) -> None:
    """Filter unit normals, in place, into an Ornstein-Uhlenbeck process of unit variance."""
    for step in range(len(normals)):
        for lane in range(len(latest)):
            latest[lane] = retained * latest[lane] + math.sqrt(1 - retained**2) * normals[step, lane]
            normals[step, lane] = latest[lane]
