"""A Cell as the full engine takes it: a mesh, with the mechanisms of each node."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from upcross.mechanisms.graph import variable
from upcross.mechanisms.mechanism import Inserted, Mechanism
from upcross.model.cell import Cell
from upcross.model.membrane import HIGHEST_START_MV
from upcross.model.mesh import Mesh
from upcross.model.noise import Lumping
from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.morphology.walks import nearest_marked, sum_from_root
from upcross.stochastic.compartments.sparse_mesh import grading, spaced_mesh
from upcross.support.arrays import Floats, Ints

CENTRE_MV = -65.0
"""Voltages are stepped as departures from this, which spares float32 a digit."""
SPACING = 0.3
"""The usual distance between nodes, in length constants."""
PROBE = "probe_pA"
"""The state of a steady current into the trigger. It is 0 unless a test of convergence sets it."""

# The length constant is taken at this time scale, and with this share of the gated channels open.
_BRIEF_MS, _OPEN_SHARE = 2.0, 0.02
# Nodes are chosen among the ends of pieces, so pieces are first cut this much finer.
_PIECES_PER_LINK = 3


class Compartments(NamedTuple):
    mesh: Mesh
    """The capacitance and the drives, without any ionic current. Its `mean_mV` is CENTRE_MV."""
    inserted: list[Inserted]
    start_mV: Floats
    dx_um: float
    """The longest distance between two nodes."""


def compartments_of(cell: Cell, spacing: float = SPACING, dx_um: float | None = None) -> Compartments:
    """Cut a cell into compartments `spacing` length constants or `dx_um` long, unless it has its own."""
    cable, inserted, start_mV = cell.cable, cell.mechanisms(), cell.resting_guess_mV
    if cell.middle is not None:
        parent, axial_nS, lump, dx_um = _own_segments(cable, cell.middle)
    else:
        parent, axial_nS, lump, dx_um = _spaced(cable, list(inserted), spacing, dx_um)
        start_mV = np.minimum(start_mV, HIGHEST_START_MV)
    # Level by level, so that the CPU can work on several branches at once.
    order = np.argsort(sum_from_root(parent, np.ones(len(parent))), kind="stable")

    def in_order(quantity: Floats) -> Floats:
        return lump(quantity)[order]

    at_trigger = np.zeros_like(cable.current_pA)
    at_trigger[LUMPED, cable.trigger] = 1
    mesh = Mesh(
        **vars(cable.lumped(in_order)),
        parent=np.append(-1, np.argsort(order)[parent[order[1:]]]),
        axial_nS=axial_nS[order],
        mean_mV=np.full(len(order), CENTRE_MV),
        readout=in_order(at_trigger).round(),
        lump=in_order,
    )
    probe = Mechanism(PROBE, {"probe": -variable(PROBE)}, assignments={PROBE: variable(PROBE)})
    inserted = [
        *(each.lumped(in_order) for each in inserted),
        *_nmda(cell, mesh),
        Inserted(probe, mesh.readout),
    ]
    # A junction has no membrane, and its voltage no memory.
    start_mV = in_order(cable.capacitance_pF * start_mV) / np.maximum(mesh.capacitance_pF, 1e-300)
    return Compartments(mesh, inserted, start_mV, float(f"{dx_um:.3g}") or 1.0)


def _nmda(cell: Cell, mesh: Mesh) -> list[Inserted]:
    """Return the NMDA receptors. Those of drive k read `drives.k`: its first stage, less the mean."""
    inserted = []
    for index, nmda in cell.nmda.items():
        noise, name = mesh.noises[index], f"drives.{index}.nmda"
        if noise.events and noise.reversal_mV is not None and noise.intensity.any():
            fast_nS = variable(f"drives.{index}") + variable(f"{name}.mean_nS")
            mechanism = nmda.mechanism(name, fast_nS, noise.filter.taus_ms, noise.reversal_mV)
            mean_nS = noise.intensity * noise.events.mean_nS_ms / noise.events.mean_square
            values = dict.fromkeys([f"{name}.mean_nS", *mechanism.assignments], mean_nS)
            inserted.append(Inserted(mechanism, np.sign(mean_nS), values))
    return inserted


def _own_segments(cable: Tree, middle: Ints) -> tuple[Ints, Floats, Lumping, float]:
    """Return NEURON's nodes: each segment's middle, with all its membrane, and the branch points."""
    is_kept = np.bincount(cable.parent[1:], minlength=len(cable)) > 1
    is_kept[middle] = True
    kept, number = np.flatnonzero(is_kept), np.cumsum(is_kept) - 1
    above = nearest_marked(cable.parent, is_kept)[cable.parent[kept[1:]]]
    path_Gohm, path_um = (
        sum_from_root(cable.parent, each) for each in (cable.resistance_Gohm, cable.length_um)
    )
    return (
        np.append(-1, number[above]),
        np.append(0, 1 / (path_Gohm[kept[1:]] - path_Gohm[above])),
        lambda quantity: np.bincount(number[middle], quantity.sum(axis=0), len(kept)).astype(float),
        (path_um[kept[1:]] - path_um[above]).max(initial=0),
    )


def _spaced(
    cable: Tree, inserted: list[Inserted], spacing: float, dx_um: float | None
) -> tuple[Ints, Floats, Lumping, float]:
    """Return nodes that lie closest near the trigger and among many channels, or else `dx_um` apart."""
    gated_nS, leak_nS = (
        sum(
            (each.amount for each in inserted if bool(each.mechanism.rates) == has_gates),
            0 * cable.current_pA,
        )
        for has_gates in (True, False)
    )
    admittance = cable.conductance_nS + cable.capacitance_pF / _BRIEF_MS + leak_nS + _OPEN_SHARE * gated_nS
    length = np.sqrt(cable.resistance_Gohm * admittance[ALONG])
    has_input = np.any([gated_nS, *(noise.reach for noise in cable.noises)], axis=(0, 1))
    allowed = spacing * grading(cable, admittance, has_input)
    if dx_um:
        allowed[1:] = dx_um * length[1:] / cable.length_um[1:]
    counts = np.ceil(_PIECES_PER_LINK * length / allowed).clip(1).astype(np.int64)
    piece, last = np.repeat(np.arange(len(cable)), counts), np.cumsum(counts) - 1

    def cut(quantity: Floats) -> Floats:
        finer = np.stack([(quantity[ALONG] / counts)[piece], np.zeros(len(piece))])
        finer[LUMPED, last] = quantity[LUMPED]
        return finer

    parent = np.arange(len(piece)) - 1
    parent[last[:-1] + 1] = last[cable.parent[1:]]
    finer = replace(
        cable,
        **vars(replace(cable, conductance_nS=admittance).lumped(cut)),
        parent=parent,
        length_um=(cable.length_um / counts)[piece],
        resistance_Gohm=(cable.resistance_Gohm / counts)[piece],
        endless=cable.endless[piece],
        killed=cable.killed[piece],
        trigger=last[cable.trigger],
    )
    mesh, longest_um = spaced_mesh(finer, finer.conductance_nS, allowed[piece], spacing)
    return mesh.parent, mesh.axial_nS, lambda quantity: mesh.lump(cut(quantity)), longest_um
