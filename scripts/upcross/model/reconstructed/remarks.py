"""What the user should know of how the drives met the cell."""

from collections.abc import Sequence

import numpy as np

from upcross.model.reconstructed.drives import Drive, Input, SynapticDrive
from upcross.model.reconstructed.sites import Material, Sites
from upcross.model.rows import LUMPED
from upcross.model.tree import Tree


def strongest_drive(inputs: Sequence[Input], voltage_mV: float) -> str:
    """The key of the one that gives the most inward current at that voltage."""
    inward_pA = [(each.current_pA - each.conductance_nS * voltage_mV).sum() for each in inputs]
    return f"drives.{np.argmax(inward_pA)}"


def operating_point_notes(tree: Tree, inputs: Sequence[Input], material: Material) -> tuple[str, ...]:
    if all(each.is_linear for each in material.membranes):
        return ()
    notes, (low_mV, high_mV) = [], material.known_mV
    if (mean_mV := tree.mean_mV[LUMPED, tree.trigger]) >= tree.threshold_mV:
        notes.append(
            f"The cell has no stable state below the threshold, mostly because of "
            f"{strongest_drive(inputs, tree.threshold_mV)}. Its channels are linearised about "
            f"{mean_mV:.1f} mV, where a firing cell never stays, so the rate is only a rough guide."
        )
    is_beyond = (tree.mean_mV < low_mV) | (tree.mean_mV > high_mV)
    if share := tree.capacitance_pF[is_beyond].sum() / tree.capacitance_pF.sum():
        notes.append(
            f"{share:.1%} of the membrane sits outside {low_mV:g} to {high_mV:g} mV, where its channels "
            "were not recorded and are extrapolated."
        )
    return tuple(notes)


def undriven_types(drives: Sequence[Drive], sites: Sites) -> tuple[str, ...]:
    """Membrane of a custom type is often dendrite, which a drive on dendrites then misses."""
    cell, region_um2 = sites.shape, np.bincount(sites.region, sites.area_um2)
    synaptic = {number: drive for number, drive in enumerate(drives) if isinstance(drive, SynapticDrive)}

    def is_left_out(region: str, drive: SynapticDrive) -> bool:
        alike = [other for other in synaptic.values() if other.reversal_mV == drive.reversal_mV]
        on_dendrites = bool({"basal", "apical"} & {*drive.regions}) and "all" not in drive.regions
        return on_dendrites and not any(region in other.regions for other in alike)

    shares, short_of = [], set()
    for index in np.argsort(-region_um2):
        region = cell.region_names[index]
        if region.lstrip("-").isdigit() and region_um2[index] > 0:
            missing = {number for number, drive in synaptic.items() if is_left_out(region, drive)}
            share = 100 * region_um2[index] / region_um2.sum()
            shares += [f"type {region} ({share:.3g}% of the area)"] if missing else []
            short_of |= missing
    if not shares:
        return ()
    return (
        f"{cell.points.path.name}: membrane of {', '.join(shares[:5])}{' and more' * (len(shares) > 5)} gets "
        f"no input from {', '.join(f'drives.{number}' for number in sorted(short_of))}; "
        "if it is dendrite, add its type to the drive's regions",
    )
