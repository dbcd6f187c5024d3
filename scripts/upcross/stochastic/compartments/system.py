"""A mesh and its drives as the implicit kernel takes them, in the symbols of `plain`.

A *stage* is one low-pass of one drive on one node, and has a row of its own. So has each *relaxation* that
is present on a node. Both are listed node by node, so that one pass over the nodes reads all in order.
"""

from typing import NamedTuple

import numpy as np

from upcross.model.mesh import Mesh
from upcross.model.noise import Noise
from upcross.model.tree import Tree
from upcross.stochastic.compartments.plain import relaxation_steps
from upcross.stochastic.engine import Wave
from upcross.stochastic.vector.normals import Streams
from upcross.support.arrays import Floats, Ints, Singles
from upcross.support.jit import kernel

# The columns of `System.nodes`. The conductance includes the inertia, 2 C / dt.
AXIAL, INERTIA, CONDUCTANCE, CURRENT, RESET_TO = range(5)
# Of `System.stages`: s <- RETAINED s + BIAS + PASSED (the stage before) + KICK (a normal) + SHARED (common).
RETAINED, BIAS, PASSED, KICK, SHARED, OPENS, FORCE = range(7)
# Of `System.relaxations`.
LAGGING, FOLLOW = range(2)
# Of `System.links`: the node's parent, where its stages and relaxations start, and two flags.
PARENT, STAGES, RELAXATIONS, IS_TIP, IS_LAST_CHILD = range(5)
# As a current, it keeps a voltage that no noise reaches from turning denormal, which is slow.
_TINY = 1e-20


class System(NamedTuple):
    links: Ints
    """(nodes + 1, 5). The last row only ends the lists."""
    nodes: Singles
    """(nodes, 5)."""
    stages: Singles
    """(stages, 7)."""
    stage_drives: Ints
    """(stages,)."""
    relaxations: Singles
    """(relaxations, 2)."""
    readout_nodes: Ints
    readout_weights: Singles
    normals: int
    """How many stages have a KICK."""
    threshold: np.float32
    refractory_steps: np.float32


class Trials(NamedTuple):
    """All that changes while a cohort of trials runs. `u` and `w` have a row for each copy of the voltage."""

    u: Singles
    w: Singles
    s: Singles
    held: Singles
    """One row: the steps for which the voltage is still to be put at the reset."""
    folded: Singles
    """Scratch for the solve: for each node, a row for each copy and one for the conductance."""
    normals: Singles
    streams: Streams


@kernel
def trials_in(rows: Singles, first: Ints, streams: Streams) -> Trials:
    """Lay the trials out in one matrix, so that a column holds a whole trial. `first` is `first_rows`."""
    u, w, s, held, folded, normals, end = first
    return Trials(
        rows[u:w],
        rows[w:s],
        rows[s:held],
        rows[held:folded],
        rows[folded:normals],
        rows[normals:end],
        streams,
    )


def first_rows(system: System, copies: int) -> dict[str, int]:
    """Return the row at which each matrix of `Trials` starts, and as `end` the first that is free."""
    nodes, relaxations = len(system.nodes), len(system.relaxations)
    counts = [
        0,
        copies * nodes,
        copies * relaxations,
        len(system.stages),
        1,
        (copies + 1) * nodes,
        system.normals,
    ]
    return dict(zip([*Trials._fields[:-1], "end"], np.cumsum(counts).tolist(), strict=True))


def system_of(mesh: Mesh, tree: Tree, dt_ms: float, poisson: bool, wave: Wave | None) -> tuple[System, Ints]:
    """Pack a mesh for the kernel. Also return the row of each drive's first stage, (drives, nodes)."""
    size = len(mesh)
    depth = max(1, *(len(noise.filter.taus_ms) for noise in mesh.noises))
    stages = np.zeros((size, len(mesh.noises), depth, 7))
    has_stage = np.zeros(stages.shape[:3], bool)
    for drive, noise in enumerate(mesh.noises):
        own = _stages(noise, mesh, dt_ms, poisson)
        if wave and wave.drive == drive and not noise.events:
            # The arrivals bring it as shared input.
            own[:, 0, SHARED] = (1 - own[:, 0, RETAINED]) * noise.reach
        stages[:, drive, : own.shape[1]] = own
        has_stage[:, drive, : own.shape[1]] = own[:, :1, [BIAS, KICK, SHARED]].any(axis=2)
    follow, caught_up, relaxing = (each.T for each in relaxation_steps(mesh, dt_ms))

    links = np.zeros((size + 1, 5), np.int64)
    links[:-1, PARENT] = mesh.parent
    links[1:, STAGES] = np.cumsum(has_stage.sum(axis=(1, 2)))
    links[1:, RELAXATIONS] = np.cumsum(np.count_nonzero(relaxing, axis=1))
    last_child = np.zeros(size, np.int64)
    np.maximum.at(last_child, mesh.parent[1:], np.arange(1, size))
    links[:-1, IS_TIP], links[last_child, IS_LAST_CHILD] = last_child == 0, 1
    inertia = 2 * mesh.capacitance_pF / dt_ms
    conductance = inertia + mesh.conductance_nS + (relaxing * caught_up).sum(axis=1)
    readout_nodes = np.flatnonzero(mesh.readout)
    system = System(
        links=links,
        nodes=np.column_stack(
            [mesh.axial_nS, inertia, conductance, np.full(size, _TINY), tree.reset_mV - mesh.mean_mV]
        ).astype(np.float32),
        stages=stages[has_stage].astype(np.float32),
        stage_drives=np.nonzero(has_stage)[1].copy(),
        relaxations=np.stack([relaxing * (1 - caught_up), follow], axis=2)[relaxing != 0].astype(np.float32),
        readout_nodes=readout_nodes,
        readout_weights=mesh.readout[readout_nodes].astype(np.float32),
        normals=int(np.count_nonzero(stages[has_stage][:, KICK].astype(np.float32))),
        threshold=np.float32(tree.threshold_mV - mesh.readout @ mesh.mean_mV),
        refractory_steps=np.float32(round(tree.refractory_ms / dt_ms)),
    )
    return system, (np.cumsum(has_stage).reshape(has_stage.shape)[:, :, 0] - 1).T


def draws_events(noise: Noise, poisson: bool) -> bool:
    """Tell whether a drive is simulated event by event, and not as Gaussian noise."""
    return poisson and noise.events is not None and bool(noise.intensity.any())


def _stages(noise: Noise, mesh: Mesh, dt_ms: float, poisson: bool) -> Floats:
    """Return one drive's stages, (nodes, stages, 7). The slowest is first, so an event outlives its step."""
    retained = -np.sort(-noise.filter.retentions(dt_ms, exact=True)) if noise.filter.taus_ms else np.zeros(1)
    stages, gain = np.zeros((len(mesh), len(retained), 7)), 1 - retained[0]
    stages[:, :, RETAINED], stages[:, 1:, PASSED] = retained, 1 - retained[1:]
    if noise.events and draws_events(noise, poisson):
        # Less its mean, a conductance also never decays into the denormal numbers, which are slow.
        stages[:, 0, BIAS] = -gain * noise.intensity * noise.events.mean_nS_ms / noise.events.mean_square
    else:
        stages[:, 0, KICK] = gain * np.sqrt(noise.intensity / dt_ms)
        stages[:, 0, SHARED] = gain * noise.common.sd if noise.common else 0
    stages[:, -1, OPENS] = poisson and noise.reversal_mV is not None
    stages[:, -1, FORCE] = noise.force(mesh.mean_mV)
    return stages
