"""The theory with every location as the trigger: one row for each."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from upcross.analytic.moments import moments_everywhere
from upcross.analytic.rice import TRUSTED_DISTANCE_SD, log10_upcrossing_rate_Hz
from upcross.model.idealised.cable import CableModel
from upcross.model.idealised.star import StarModel
from upcross.model.plausibility import unit_notes
from upcross.model.reconstructed.builder import build_tree
from upcross.model.reconstructed.swc import SwcModel
from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.morphology.walks import nearest_marked, sum_from_root
from upcross.study.kinds import TreeModel
from upcross.support.arrays import Floats, Ints

_SAMPLES = 200
# In length constants: by then an endless neurite has all but forgotten the soma.
_ENDLESS_REACH = 3


def map_table(model: TreeModel) -> pd.DataFrame:
    """What is undefined is NaN, and `attrs["notes"]` says why."""
    tree, node, places = _reconstruction(model) if isinstance(model, SwcModel) else _schematic(model)
    moments = moments_everywhere(tree)
    mean, sd, sd_dvdt = moments.mean_mV[node], moments.sd_mV[node], moments.sd_dvdt_mV_per_ms[node]

    rough, silent = np.isinf(sd_dvdt), sd <= 1e-100
    smooth = ~rough & ~silent
    log10_rate = np.full(len(node), np.nan)
    log10_rate[smooth] = log10_upcrossing_rate_Hz(
        mean[smooth], sd[smooth], sd_dvdt[smooth], tree.threshold_mV
    )
    table = pd.DataFrame(
        places
        | {
            "mean_mV": mean,
            "sd_mV": np.where(np.isinf(sd), np.nan, sd),
            "sd_dvdt_mV_per_ms": np.where(rough, np.nan, sd_dvdt),
            "upcrossing_rate_Hz": np.where(silent, 0, 10**log10_rate),
            "log10_upcrossing_rate_Hz": log10_rate,
        }
    )
    remarks = {
        "white noise makes the variance infinite": np.isinf(sd),
        "white noise gives dv/dt infinite variance, so Rice's rate is undefined": rough,
        "there is no noise, so the rate is 0 and has no logarithm": silent,
        f"the threshold is less than {TRUSTED_DISTANCE_SD:g} SD above the mean, so Rice's rate is a poor "
        "estimate of a firing rate": smooth & (tree.threshold_mV - mean < TRUSTED_DISTANCE_SD * sd),
    }
    table.attrs["notes"] = [*unit_notes(model), *tree.notes] + [
        f"At {where.sum():,} of {len(node):,} locations {remark}."
        for remark, where in remarks.items()
        if where.any()
    ]
    return table


def _reconstruction(model: SwcModel) -> tuple[Tree, Ints, dict[str, Any]]:
    """The tree, and the node and description of each point, in the file's order."""
    cell = model.morphology()
    tree, node = build_tree(model, cell)
    point = np.argsort(cell.row)
    ids, parent_ids = cell.points.id[cell.row[point]], cell.points.parent_id[cell.row[point]]
    places = _places(
        ids,
        np.where(np.isin(parent_ids, ids), parent_ids, -1),
        np.array(cell.region_names, object)[cell.region[point]],
        cell.xyz_um[point],
        cell.radius_um[point],
        cell.distance_um[point],
    )
    return tree, node[point], places


def _schematic(model: StarModel | CableModel) -> tuple[Tree, Ints, dict[str, Any]]:
    """Neurites as spokes in the x-y plane, the first along x. They have no radius."""
    at_origin = model.trigger.model_copy(update={"at_um": 0.0})
    tree = _sampled(model.model_copy(update={"trigger": at_origin}).tree())
    node = np.arange(len(tree))
    distance_um = sum_from_root(tree.parent, tree.length_um)
    stems = np.flatnonzero(tree.parent == 0)
    angle = 2 * np.pi * np.searchsorted(stems, nearest_marked(tree.parent, tree.parent == 0)) / len(stems)
    heading = np.column_stack([np.cos(angle), np.sin(angle), np.zeros(len(tree))]).round(12)
    places = _places(
        node + 1,
        np.where(tree.parent < 0, -1, tree.parent + 1),
        np.array(tree.region_names, object)[tree.region[LUMPED]],
        distance_um[:, None] * heading,
        np.full(len(tree), np.nan),
        distance_um,
    )
    return tree, node, places


def _places(
    ids: Ints, parent_ids: Ints, regions: Any, xyz_um: Floats, radius_um: Floats, distance_um: Floats
) -> dict[str, Any]:
    return {
        "id": ids,
        "parent_id": parent_ids,
        "region": regions,
        **dict(zip(("x_um", "y_um", "z_um"), xyz_um.T, strict=True)),
        "radius_um": radius_um,
        "path_distance_um": distance_um,
    }


def _sampled(tree: Tree) -> Tree:
    """The same idealised cell with nodes all along it. Endless pieces are drawn further out."""
    share = np.where(tree.endless, 1, tree.length_um / tree.length_um.sum())
    counts = np.maximum(np.round(_SAMPLES * share), 1).astype(np.int64)
    last = np.cumsum(counts) - 1
    piece = np.repeat(np.arange(len(tree)), counts)
    node = np.arange(len(piece))
    is_end = node == last[piece]
    parent = np.where(node == (last - counts + 1)[piece], last[tree.parent[piece]], node - 1)
    parent[0] = -1
    fraction = (np.where(tree.endless, _ENDLESS_REACH, 1) / counts)[piece]

    def spread(quantity: Floats) -> Floats:
        return np.stack([quantity[ALONG, piece] * fraction, quantity[LUMPED, piece] * is_end])

    return dataclasses.replace(
        tree,
        parent=parent,
        length_um=tree.length_um[piece] * fraction,
        resistance_Gohm=tree.resistance_Gohm[piece] * fraction,
        capacitance_pF=spread(tree.capacitance_pF),
        conductance_nS=spread(tree.conductance_nS),
        current_pA=spread(tree.current_pA),
        resonances=tuple(
            dataclasses.replace(each, conductance_nS=spread(each.conductance_nS)) for each in tree.resonances
        ),
        noises=tuple(dataclasses.replace(each, intensity=spread(each.intensity)) for each in tree.noises),
        endless=tree.endless[piece] & is_end,
        killed=tree.killed[piece] & is_end,
        region=tree.region[:, piece],
        trigger=int(last[tree.trigger]),
    )
