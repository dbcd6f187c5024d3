"""All that the theory says about the trigger of a cable model."""

import math

import numpy as np

from upcross.analytic.decay import slowest_decay_ms
from upcross.analytic.moments import impedance_MOhm, moments_at_trigger
from upcross.analytic.rice import reset_notes, rice_fields
from upcross.analytic.validity.notes import validity_notes
from upcross.analytic.validity.rebound import rebound_notes
from upcross.errors import Unstable
from upcross.model.cell import Cell
from upcross.model.tree import LUMPED, Tree
from upcross.results import ReconstructionTheory, TreeTheory


def tree_theory(cell: Cell) -> TreeTheory:
    """Return the moments at the trigger, Rice's rate, and where the variance comes from."""
    tree = cell.linearised()
    moments = moments_at_trigger(tree)
    threshold_mV = tree.threshold_mV if cell.has_threshold else None
    fields = rice_fields(moments.mean_mV, moments.sd_mV, moments.sd_dvdt_mV_per_ms, threshold_mV)
    fields["notes"] = tree.notes + fields["notes"]
    if cell.spike_mV is None:
        fields["notes"] += reset_notes(
            fields, tree.threshold_mV - tree.reset_mV, tree.typical_membrane_ms, tree.refractory_ms
        )
        fields["notes"] += rebound_notes(tree, moments.sd_mV if moments.sd_mV < math.inf else 0)
    by_drive = by_region = None
    if 0 < moments.sd_mV < math.inf:
        shares = moments.variance_mV2 / moments.variance_mV2.sum()
        by_drive = shares.sum(axis=1).tolist()
        regions = zip(tree.region_names, shares.sum(axis=0).tolist(), strict=True)
        by_region = {name: share for name, share in regions if share}
    fields["notes"] += validity_notes(cell)
    return TreeTheory(**fields, variance_share_by_drive=by_drive, variance_share_by_region=by_region)


def reconstruction_theory(cell: Cell) -> ReconstructionTheory:
    """Return the same for a cell in physical units, with its area, resting state and input resistance."""
    fields, tree = {**vars(tree_theory(cell))}, cell.linearised()
    try:
        rest = cell.at_rest()
        fields["resting_mV"] = float(rest.mean_mV[LUMPED, rest.trigger])
        fields["resting_input_resistance_MOhm"] = _input_resistance_MOhm(rest)
        fields["resting_time_constant_ms"] = slowest_decay_ms(rest)
        if fields["resting_time_constant_ms"] is None:
            fields["notes"] += ("There is no resting time constant: only its gates keep the cell at rest.",)
    except Unstable as how:
        fields["notes"] += (f"Without drives the cell has no resting state: {how}.",)
    return ReconstructionTheory(
        **fields, area_um2=tree.area_um2 or 0.0, input_resistance_MOhm=_input_resistance_MOhm(tree)
    )


def _input_resistance_MOhm(tree: Tree) -> float:
    return float(impedance_MOhm(tree, np.zeros(1))[0].real)
