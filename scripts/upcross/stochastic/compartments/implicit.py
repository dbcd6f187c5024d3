"""The grid engine for reconstructions: Crank-Nicolson steps for many trials at once.

It can draw synaptic events one by one. With Gaussian drives it checks the modal engine.
"""

import math

import numpy as np

from upcross.errors import InputError
from upcross.model.mesh import Mesh, graded_mesh
from upcross.model.tree import Tree
from upcross.stochastic.compartments.arrivals import ArrivalProcess
from upcross.stochastic.compartments.cohort import Cohort, CohortEngine
from upcross.stochastic.compartments.implicit_kernel import advance
from upcross.stochastic.compartments.resolution import TriggerVoltage, log_bias, spacing_notes, step_notes
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh
from upcross.stochastic.compartments.system import first_rows, system_of
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.stochastic.engine import Wave, round_step
from upcross.stochastic.settings import Settings
from upcross.stochastic.vector.lanes import LANES
from upcross.support.arrays import Singles

_MOST_EVENTS_PER_STEP = 1e5
# The spacings of `sparse_mesh` that are tried in turn, until the rate's estimated bias is under this.
_SPACINGS = 0.7 * 0.75 ** np.arange(9)
_MESH_BIAS = 0.01
# Rates further out are beyond counting, or beyond the ensemble method, and so ask for no finer resolution.
_FURTHEST_COUNTED_SD, _FURTHEST_SD = 4.0, 7.0


class ImplicitEngine(CohortEngine):
    """Crank-Nicolson steps of the linear cell for LANES trials at once, under noise or synaptic events."""

    trials_per_block, copies = LANES, 2

    def __init__(self, tree: Tree, settings: Settings, wave: Wave | None = None) -> None:
        poisson = settings.synapses == "poisson"
        if poisson and all(noise.reversal_mV is None for noise in tree.noises):
            raise InputError("synapses: the cell has no synapses to draw; leave this setting out")
        fine = TriggerVoltage.from_mesh(graded_mesh(tree))
        furthest_sd = (
            _FURTHEST_COUNTED_SD if settings.method == "direct" or settings.duration_s else _FURTHEST_SD
        )
        threshold_mV = min(tree.threshold_mV, fine.mean_mV + furthest_sd * fine.sd_mV)
        self.dx_um = settings.dx_um
        if self.dx_um:
            self.mesh = uniform_mesh(tree, self.dx_um)[0]
        else:
            self.mesh, self.dx_um = _fewest_compartments(tree, fine, threshold_mV, poisson)
        default_ms = _default_step_ms(tree, fine, threshold_mV)
        if wave:
            default_ms = min(default_ms, round_step(wave.longest_step_ms))
        self.dt_ms = settings.dt_ms or default_ms
        if self.dt_ms >= (limit_ms := min(_time_constants_ms(tree))):
            raise InputError(
                f"dt_ms: {self.dt_ms:g} is unstable on this grid; choose less than {limit_ms:.3g}"
            )

        self.system, first_stages = system_of(self.mesh, tree, self.dt_ms, poisson, wave)
        self.source = ArrivalProcess(self.mesh, first_stages, self.dt_ms, poisson, wave)
        if (events := float(self.source.per_step.sum())) > _MOST_EVENTS_PER_STEP:
            raise InputError("synapses: too many events to draw one by one; choose gaussian")
        system = self.system
        self.initial = np.zeros((first_rows(system, 2)["end"] + len(tree.noises), LANES), np.float32)
        rows = (
            60 * len(system.nodes)
            + 8 * len(system.stages)
            + 40 * system.normals
            + 20 * len(system.relaxations)
        )
        super().__init__(tree, self.mesh, self.dt_ms, 1e-9 * (300 + rows + 4 * LANES * events))
        self.notes = tree.notes + self.source.notes + step_notes(self.dt_ms, 2.5 * default_ms)
        coarse = TriggerVoltage.from_mesh(self.mesh)
        self.notes += spacing_notes(
            self.dx_um, coarse.with_events(self.mesh) if poisson else coarse, fine, threshold_mV
        )

    def cohort(self, seed: np.random.SeedSequence, rows: Singles) -> Cohort:
        return Cohort(advance, self.system, self.copies, self.source, rows, seed)


def _fewest_compartments(
    tree: Tree, fine: TriggerVoltage, threshold_mV: float, poisson: bool
) -> tuple[Mesh, float]:
    """Return the coarsest mesh that biases the rate by under 1%, and its longest link in um."""
    for spacing in _SPACINGS:
        mesh, longest_um = sparse_mesh(tree, spacing)
        coarse = TriggerVoltage.from_mesh(mesh)
        from_events = log_bias(coarse.with_events(mesh), coarse, threshold_mV) if poisson else 0
        if abs(log_bias(coarse, fine, threshold_mV)) + abs(from_events) < _MESH_BIAS:
            break
    return mesh, float(f"{longest_um:.3g}") or 1.0


def _time_constants_ms(tree: Tree) -> list[float]:
    """Return the time constants that a step must resolve. A synapse's rise or a gate may be faster."""
    filters_ms = [max(noise.filter.taus_ms) for noise in tree.noises if noise.filter.taus_ms]
    return [
        tree.typical_membrane_ms,
        *filters_ms,
        *(noise.common.tau_ms for noise in tree.noises if noise.common),
    ]


def _default_step_ms(tree: Tree, fine: TriggerVoltage, threshold_mV: float) -> float:
    """Choose a step that resolves the time constants, an excursion above threshold, and an interval."""
    wanted, gap_mV = [min(_time_constants_ms(tree)) / 15], tree.threshold_mV - tree.reset_mV
    if fine.sd_mV:
        distance_sd = max((threshold_mV - fine.mean_mV) / fine.sd_mV, 2)
        wanted.append(min(fine.sd_mV, gap_mV) / fine.sd_dvdt_mV_per_ms / (10 * distance_sd))
    if fine.mean_mV > tree.threshold_mV:
        wanted.append(
            tree.typical_membrane_ms * math.log1p(gap_mV / (fine.mean_mV - tree.threshold_mV)) / 100
        )
    return round_step(max(min(wanted), wanted[0] / 100))
