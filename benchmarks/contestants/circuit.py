"""A passive cell under Poisson synapses, as the circuit that NEURON and Arbor are both given."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from benchmarks.contestants.compartments import R_A_OHM_CM, compartments
from upcross.model.mesh import Mesh
from upcross.model.tree import LUMPED, Tree
from upcross.support.arrays import Floats, Ints

# Every cylinder that stands for half a link is this long, and its diameter gives it its resistance.
HALF_UM = 10.0
# A NEURON compartment's half is at least this share of its link.
_LEAST_SHARE = 1e-3


class Drive(NamedTuple):
    tau_ms: float
    reversal_mV: float
    event_nS_ms: float

    @classmethod
    def of(cls, drive: dict[str, Any]) -> Self:
        """From a model's drive."""
        return cls(drive["tau_ms"], drive["reversal_mV"], drive["weight_nS"] * drive["tau_ms"])

    def weight_uS(self, dt_ms: float) -> float:
        """The peers hold a conductance through each step, which would add dt / 2 tau to its integral."""
        return -1e-3 * self.event_nS_ms / dt_ms * math.expm1(-dt_ms / self.tau_ms)


def summed_rate_per_ms(drive: dict[str, Any], area_um2: float) -> float:
    """The summed rate of a model's drive on so much membrane."""
    return drive["density_per_um2"] * area_um2 * drive["rate_Hz"] / 1000


class Chain(NamedTuple):
    """Nodes that can be the equal compartments of one NEURON section."""

    nodes: list[int]
    half_Gohm: list[float]
    """Of each compartment. A link is the halves on its two sides."""
    parent: int
    """The node at which it starts, or -1."""
    is_at_end: bool = False
    """Whether it starts at that node's far end, as in a customary cell, or at its centre."""


@dataclass(frozen=True)
class Circuit:
    """The arrays have an entry for each node."""

    chains: list[Chain]
    capacitance_pF: Floats
    leak_nS: Floats
    e_leak_mV: float
    events_per_ms: Floats
    """(nodes, drives)."""
    drives: list[Drive]
    trigger: int
    threshold_mV: float
    reset_mV: float

    def __len__(self) -> int:
        return len(self.leak_nS)

    def links(self) -> tuple[Ints, Floats]:
        """Each node's parent, and the resistance to it. Only for chains that start at centres."""
        parent, link_Gohm = np.zeros(len(self), np.int64), np.zeros(len(self))
        for chain in self.chains:
            parent[chain.nodes] = [chain.parent, *chain.nodes[:-1]]
            link_Gohm[chain.nodes] = np.add(chain.half_Gohm, [0, *chain.half_Gohm[:-1]])
        return parent, link_Gohm


def diameter_um(half_Gohm: float) -> float:
    return math.sqrt(4e-5 * R_A_OHM_CM * HALF_UM / (math.pi * half_Gohm))


def on_mesh(tree: Tree, mesh: Mesh) -> Circuit:
    """upcross's nodes. A shift of the leak gives them, like upcross, the theory's mean at the trigger."""
    events_per_ms = np.column_stack([noise.intensity / noise.events.mean_square for noise in mesh.noises])
    membrane = mesh.capacitance_pF, mesh.conductance_nS, mesh.current_pA
    trigger = int(mesh.readout.argmax())
    circuit = _circuit(tree, _chains(mesh), *membrane, events_per_ms, trigger)
    mean_mV, gain = (mesh.respond(0, each)[trigger].real for each in (mesh.current_pA, circuit.leak_nS))
    shift_mV = (tree.mean_mV[LUMPED, tree.trigger] - mean_mV) / gain
    return replace(circuit, e_leak_mV=circuit.e_leak_mV + shift_mV)


def customary(tree: Tree) -> Circuit:
    """One section for each branch, cut by the d_lambda rule."""
    cell, chains, rows = compartments(tree), [], []
    for section in cell.sections:
        dx_um, count = section.length_um / len(section.e_mV), len(section.e_mV)
        half_Gohm = 2e-5 * R_A_OHM_CM * dx_um / (np.pi * section.diameter_um**2)
        at_root = section.parent < 0 or (section.parent == 0 and tree.capacitance_pF[LUMPED, 0] > 0)
        parent = (0 if at_root else chains[section.parent].nodes[-1]) if chains else -1
        chains.append(Chain(list(range(len(rows), len(rows) + count)), list(half_Gohm), parent, not at_root))
        area_um2 = np.pi * section.diameter_um * dx_um
        nS = 10 * section.g_S_cm2 * area_um2
        rows += zip(section.c_uF_cm2 * area_um2 / 100, nS, nS * section.e_mV, section.intensity, strict=True)
    *membrane, intensity = map(np.array, zip(*rows, strict=True))
    events_per_ms = intensity / [noise.events.mean_square for noise in tree.noises]
    return _circuit(tree, chains, *membrane, events_per_ms, chains[cell.trigger[0]].nodes[cell.trigger[1]])


def _circuit(
    tree: Tree, chains: list[Chain], pF: Floats, nS: Floats, pA: Floats, events_per_ms: Floats, trigger: int
) -> Circuit:
    """`nS` and `pA` include the synapses' means, which the peers make from events."""
    drives = [Drive(each.filter.taus_ms[0], each.reversal_mV, each.events.mean_nS_ms) for each in tree.noises]
    synaptic_nS = events_per_ms * [drive.event_nS_ms for drive in drives]
    leak_nS = nS - synaptic_nS.sum(axis=1)
    e_leak_mV = (pA - synaptic_nS @ [drive.reversal_mV for drive in drives]).sum() / leak_nS.sum()
    return Circuit(
        chains, pF, leak_nS, e_leak_mV, events_per_ms, drives, trigger, tree.threshold_mV, tree.reset_mV
    )


def _chains(mesh: Mesh) -> list[Chain]:
    """Long ones, since every section costs NEURON one more node."""
    chains = [Chain([0], [0.5 / mesh.axial_nS.max()], -1)]
    ending_at = {0: chains[0]}
    for node in range(1, len(mesh)):
        parent, link_Gohm = int(mesh.parent[node]), 1 / mesh.axial_nS[node]
        if parent in ending_at and ending_at[parent].half_Gohm[-1] < (1 - _LEAST_SHARE) * link_Gohm:
            chain = ending_at.pop(parent)
            link_Gohm -= chain.half_Gohm[-1]
        else:
            chains.append(chain := Chain([], [], parent))
        chain.nodes.append(node)
        chain.half_Gohm.append(link_Gohm)
        ending_at[node] = chain
    return chains
