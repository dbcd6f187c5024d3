"""A snapshot's membrane, between and beyond the voltages at which it was recorded."""

from dataclasses import dataclass

import numpy as np

from upcross.model.membrane import Leak, Linearisation, Membrane
from upcross.model.neuron.snapshot import Snapshot
from upcross.model.reconstructed.sites import Material
from upcross.model.tree import Relaxation
from upcross.support.arrays import Floats, Ints

# What acts at once must have a membrane time constant below this. The fastest pole makes up for it.
_SLOWEST_MEMBRANE_MS = 500.0
# The pole of a membrane that amplifies, and has no lag of its own.
_AT_ONCE_MS = 0.02
# A cell that was left above the first voltage was in a spike, and its rest is sought from the second.
_SPIKING_MV, _USUAL_REST_MV = -50.0, -70.0


@dataclass(frozen=True)
class Tabulated:
    """Interpolates a snapshot's membrane. Beyond the table, the gates stay as they are at its edge."""

    table: Snapshot
    segment: Ints
    area_um2: Floats
    is_linear = False

    def linearise(self, voltage_mV: Floats) -> Linearisation:
        grid_mV = self.table.voltage_mV
        inside_mV = voltage_mV.clip(grid_mV[0], grid_mV[-1])
        position = (inside_mV - grid_mV[0]) / (grid_mV[1] - grid_mV[0])
        outward, slope = self._steady(position)
        relaxing = self._relaxing(position)

        at_once = slope - relaxing.sum(axis=0)
        least = 0.01 * self.table.c_m_uF_cm2[self.segment] / _SLOWEST_MEMBRANE_MS
        conductance, taus_ms = np.maximum(at_once, least), self.table.tau_ms.tolist()
        if (at_once < least).any():
            if min(taus_ms, default=np.inf) > 3 * _AT_ONCE_MS:
                taus_ms, relaxing = [_AT_ONCE_MS, *taus_ms], np.vstack([0 * slope, relaxing])
            relaxing[np.argmin(taus_ms)] += at_once - conductance
        relaxing *= self.area_um2 * (voltage_mV == inside_mV)
        return Linearisation(
            self.area_um2 * (outward + conductance * (voltage_mV - inside_mV)),
            self.area_um2 * conductance,
            tuple(map(Relaxation.uniform, relaxing, taus_ms)),
        )

    def _steady(self, position: Floats) -> tuple[Floats, Floats]:
        """Return the current by Hermite's cubic, and that cubic's own slope, which Newton's method needs."""
        grid_mV = self.table.voltage_mV
        below, step_mV = position.astype(int).clip(0, len(grid_mV) - 2), grid_mV[1] - grid_mV[0]
        ends, x = (self.segment, np.stack([below, below + 1])), position - below
        (start, stop), (first, last) = self.table.outward_pA_um2[ends], self.table.slope_nS_um2[ends]
        chord = (stop - start) / step_mV
        square, cube = 3 * chord - 2 * first - last, first + last - 2 * chord
        outward = start + step_mV * x * (first + x * (square + x * cube))
        return outward, first + x * (2 * square + 3 * x * cube)

    def _relaxing(self, position: Floats) -> Floats:
        """Return the relaxations, (poles, sites), from the cubic through the four nearest voltages."""
        first = (position.astype(int) - 1).clip(0, len(self.table.voltage_mV) - 4)
        a, b, c, d = position - first - np.arange(4)[:, None]
        weights = np.stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6], axis=1)
        nearest = self.table.relaxing_nS_um2[self.segment[:, None], first[:, None] + np.arange(4)]
        return np.ascontiguousarray((weights[:, None] @ nearest)[:, 0].T)


def starting_mV(snapshot: Snapshot) -> Floats:
    """Return each segment's voltage, from which a run or a search for the resting state starts."""
    initial_mV = snapshot.initial_mV.clip(snapshot.voltage_mV[0])
    return np.minimum(initial_mV, _USUAL_REST_MV) if initial_mV.max() > _SPIKING_MV else initial_mV


def material_of(snapshot: Snapshot, segment: Ints, area_um2: Floats, r_a_ohm_cm: Floats) -> Material:
    grid_mV, slope = snapshot.voltage_mV, snapshot.slope_nS_um2
    membrane: Membrane = Tabulated(snapshot, segment, area_um2)
    if not snapshot.tau_ms.size and slope.min() >= 0 and np.allclose(slope, slope[:, :1], rtol=1e-6, atol=0):
        leak_nS = slope[segment, 0] * area_um2
        membrane = Leak(leak_nS, leak_nS * grid_mV[0] - snapshot.outward_pA_um2[segment, 0] * area_um2)
    return Material(
        r_a_ohm_cm,
        0.01 * snapshot.c_m_uF_cm2[segment] * area_um2,
        [membrane],
        lambda: snapshot.runnable("a full run").on_sites(segment, area_um2),
        starting_mV(snapshot)[segment],
        (round(grid_mV[0], 1), round(grid_mV[-1], 1)),
        segment,
    )
