"""A model as the compartments that NEURON and Arbor are both given, in their units.

A star gets the paper's grid, and a reconstruction NEURON's d_lambda rule. Each compartment is a cylinder
with the resistance, capacitance, conductance and noise of the stretch of cell that it stands for.
"""

import math
from dataclasses import dataclass

import numpy as np

from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.support.arrays import Floats, Ints

DT_MS = 0.1
R_A_OHM_CM = 100.0
D_LAMBDA = 0.1
# Copies of the cell share a simulator's overhead for each step, and give an error bar. More are no faster.
COPIES = 8
_D_LAMBDA_KHZ = 0.1
_STAR_CELLS, _STAR_DX_UM = 50, 20.0


@dataclass(frozen=True)
class Section:
    """Unbranched. The arrays have an entry for each of its compartments."""

    parent: int
    """The section from whose end it starts, or -1 for the root."""
    length_um: float
    diameter_um: Floats
    c_uF_cm2: Floats
    g_S_cm2: Floats
    e_mV: Floats
    noise_mA_cm2: Floats
    """The SD of each drive's current, shaped (compartments, drives)."""
    intensity: Floats
    """Each drive's `Noise.intensity`, shaped likewise."""


@dataclass(frozen=True)
class Cell:
    sections: list[Section]
    noise_tau_ms: list[float]
    trigger: tuple[int, int]
    """A section, and its compartment that holds the trigger."""
    threshold_mV: float
    reset_mV: float

    @property
    def size(self) -> int:
        return sum(len(section.e_mV) for section in self.sections)

    def describe(self) -> str:
        return f"dt {DT_MS:g} ms, {self.size} compartments, {COPIES} cells at once"


def compartments(tree: Tree) -> Cell:
    """For a passive cell under filtered drives."""
    by_drive = [*_variances(tree), *(noise.intensity for noise in tree.noises)]
    membrane = np.stack([tree.capacitance_pF, tree.conductance_nS, tree.current_pA, *by_drive], -1)
    sections, ending_at, trigger = [], {0: -1}, (0, 0)
    if tree.capacitance_pF[LUMPED, 0]:
        # A disc of the soma's area at 1 uF/cm2: its resistance is negligible.
        diameter_um = np.array([100 * tree.capacitance_pF[LUMPED, 0] / np.pi])
        sections.append(_section(-1, 1.0, diameter_um, membrane[LUMPED, :1]))
        ending_at[0] = 0
    for pieces in _chains(tree):
        drawn_um = tree.length_um[pieces]
        stretch = 1.0 if tree.area_um2 else _STAR_CELLS * _STAR_DX_UM / drawn_um.sum()
        ends_um = np.append(0, np.cumsum(drawn_um * stretch))
        count = _d_lambda_count(tree, pieces) if tree.area_um2 else _STAR_CELLS
        dx_um = ends_um[-1] / count
        by_piece = np.column_stack([tree.resistance_Gohm[pieces], membrane[:, pieces].sum(axis=0)])
        totals = _shared_out(by_piece * stretch, ends_um, count)
        diameter_um = np.sqrt(4e-5 * R_A_OHM_CM * dx_um / (np.pi * totals[:, 0]))
        if tree.trigger in pieces:
            at_um = drawn_um[pieces <= tree.trigger].sum()
            trigger = len(sections), min(int(at_um / dx_um), count - 1)
        sections.append(_section(ending_at[tree.parent[pieces[0]]], ends_um[-1], diameter_um, totals[:, 1:]))
        ending_at[pieces[-1]] = len(sections) - 1
    return Cell(
        sections,
        [noise.filter.taus_ms[0] for noise in tree.noises],
        trigger,
        tree.threshold_mV,
        tree.reset_mV,
    )


def _variances(tree: Tree) -> list[Floats]:
    """Of each drive's current, in pA^2. A conductance acts on the local mean driving force."""
    return [noise.current_intensity(tree.mean_mV) / (2 * noise.filter.taus_ms[0]) for noise in tree.noises]


def _chains(tree: Tree) -> list[Ints]:
    """The pieces of each unbranched section, parents first."""
    forks = np.bincount(tree.parent[1:], minlength=len(tree)) > 1
    first = np.arange(len(tree))
    for piece, up in enumerate(tree.parent.tolist()):
        if up > 0 and not forks[up]:
            first[piece] = first[up]
    return [np.flatnonzero(first == start) for start in np.unique(first[1:])]


def _d_lambda_count(tree: Tree, pieces: Ints) -> int:
    """NEURON's rule: the odd number of compartments that makes each a tenth of lambda at 100 Hz."""
    times_ms = tree.resistance_Gohm[pieces] * tree.capacitance_pF[ALONG, pieces]
    return 2 * int((np.sqrt(np.pi * _D_LAMBDA_KHZ * times_ms).sum() / D_LAMBDA + 0.9) / 2) + 1


def _shared_out(by_piece: Floats, ends_um: Floats, count: int) -> Floats:
    edges_um = np.linspace(0, ends_um[-1], count + 1)
    running = [np.interp(edges_um, ends_um, np.append(0, np.cumsum(column))) for column in by_piece.T]
    return np.diff(running).T


def _section(parent: int, length_um: float, diameter_um: Floats, membrane: Floats) -> Section:
    area_um2 = math.pi * diameter_um * length_um / len(diameter_um)
    pF, nS, pA = membrane.T[:3]
    variance, intensity = np.hsplit(membrane[:, 3:], 2)
    noise = 0.1 * np.sqrt(variance) / area_um2[:, None]
    return Section(
        parent, length_um, diameter_um, 100 * pF / area_um2, 0.1 * nS / area_um2, pA / nS, noise, intensity
    )
