"""Rank trials by how near they are to a spike. Any ranking gives an unbiased rate, and a good one is cheap.

A free run shows how the trigger's voltage at several times ahead follows from the present voltages and
inputs, summed in bands of distance. The score is the forecast that falls short of the threshold by the fewest
of its own standard errors. For a Gaussian voltage, that ranks trials by their chance of crossing soon.
"""

from dataclasses import dataclass

import numpy as np

from upcross.model.mesh import distance_from
from upcross.stochastic.compartments.cohort import CohortEngine
from upcross.stochastic.compartments.system import PASSED, STAGES, first_rows
from upcross.support.arrays import Floats, Ints, Singles

HORIZONS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64])
"""The times ahead, in intervals between resamplings."""
# The voltage is forgotten once a forecast explains less than this share of its variance.
_FORGOTTEN = 0.2
_MOST_BANDS, _MOST_SUMS, _RIDGE = 8, 48, 1e-3
# The bands lie by electrotonic distance at this time scale.
_BAND_MS = 5.0
# Beyond this many SDs a sample of the free run is a spike, and is clipped.
_WILD_SD = 5.0


@dataclass(frozen=True)
class Score:
    """Forecasts of the trigger's voltage, which are linear in some rows of a trial."""

    rows: Ints
    gains: Floats
    """(horizons, rows). In float32, another CPU's rounding would now and then rank two trials otherwise."""
    offsets_mV: Floats
    errors_mV: Floats
    """Of each forecast."""
    mean_mV: float
    sd_mV: float
    memory: int
    """In intervals: how long the voltage can be foreseen."""

    @classmethod
    def fitted(cls, rows: Ints, bands: Floats, sums: Floats) -> "Score":
        """Regress on a free run's `sums`, (times, trials, sums). The first is the trigger's voltage."""
        centre = np.median(sums, axis=(0, 1))
        # Sparse events leave a sum at one value most of the time, so its spread is taken from far out.
        spread = np.maximum(np.quantile(abs(sums - centre), 0.95, axis=(0, 1)) / 2, 1e-12)
        scaled = ((sums - centre) / spread).clip(-_WILD_SD, _WILD_SD)
        scaled -= (mean := scaled.mean(axis=(0, 1)))
        times = len(sums) - HORIZONS[-1]
        present = scaled[:times].reshape(-1, len(spread))
        ahead = np.stack([scaled[each : each + times, :, 0].ravel() for each in HORIZONS], axis=1)
        slopes = np.linalg.solve(
            present.T @ present + _RIDGE * len(present) * np.eye(len(spread)), present.T @ ahead
        )
        errors = (ahead - present @ slopes).std(axis=0)
        kept = min(1 + np.sum(errors**2 < (1 - _FORGOTTEN) * ahead.var()), len(HORIZONS))
        gains, means = spread[0] * slopes.T[:kept] / spread, centre + mean * spread
        return cls(
            rows,
            gains @ bands,
            means[0] - gains @ means,
            spread[0] * errors[:kept],
            means[0],
            spread[0] * ahead.std(),
            HORIZONS[kept - 1],
        )

    def __call__(self, rows: Singles, threshold_mV: float) -> Floats:
        """Return the score of each trial of `rows`, which is (cohorts, rows, lanes)."""
        forecasts_mV = (
            self.gains @ rows[:, self.rows].astype(float) + (self.offsets_mV - threshold_mV)[:, None]
        )
        return (forecasts_mV / self.errors_mV[:, None]).max(axis=1).ravel()


def voltage_rows(engine: CohortEngine) -> Ints:
    """Return the row of each node's voltage, in the copy that spikes."""
    return engine.copies * np.arange(1, len(engine.mesh) + 1) - 1


def bands_of(engine: CohortEngine) -> tuple[Ints, Floats]:
    """Return the rows that the forecasts read, and the matrix that sums them in bands of distance."""
    mesh, system, nodes = engine.mesh, engine.system, np.arange(len(engine.mesh))
    stages = first_rows(system, engine.copies)["s"] + np.arange(len(system.stages))
    stage_nodes = np.repeat(nodes, np.diff(system.links[:, STAGES]))
    kinds = 2 * system.stage_drives + (system.stages[:, PASSED] > 0)
    inputs = [(stages[kinds == kind], stage_nodes[kinds == kind]) for kind in np.unique(kinds)]
    inputs += engine.slow_inputs

    length = np.sqrt(
        np.append(0, 1 / mesh.axial_nS[1:])
        * (mesh.capacitance_pF + mesh.capacitance_pF[mesh.parent])
        / 2
        / _BAND_MS
    )
    order = np.argsort(distance_from(int(mesh.readout.argmax()), mesh.parent, length))
    count, band = np.clip(_MOST_SUMS // (1 + len(inputs)), 1, _MOST_BANDS), np.empty(len(mesh), int)
    band[order] = count * (np.cumsum(mesh.capacitance_pF[order]) / (1.0001 * mesh.capacitance_pF.sum()))

    voltages = voltage_rows(engine)
    parts = [
        (voltages, mesh.readout),
        *((voltages, mesh.capacitance_pF * (band == each)) for each in range(count)),
    ]
    parts += [(rows, band[where] == each) for rows, where in inputs for each in range(count)]
    shared = len(engine.initial) - len(mesh.noises)
    parts += [
        (np.array([shared + index]), np.ones(1)) for index, noise in enumerate(mesh.noises) if noise.common
    ]
    parts = [(rows, weights) for rows, weights in parts if weights.any()]
    matrix = np.zeros((len(parts), len(engine.initial)))
    for sums, (rows, weights) in zip(matrix, parts, strict=True):
        sums[rows] = weights
    read = np.flatnonzero(matrix.any(axis=0))
    return read, matrix[:, read]
