"""What the user should know of how the drives met the cell."""

import re
from collections.abc import Sequence

import numpy as np

from upcross.model.reconstructed.drives import Drive, Input, SynapticDrive
from upcross.model.reconstructed.regions import SECTION_NAMES, are_among
from upcross.model.reconstructed.sites import Material, Sites
from upcross.model.rows import LUMPED
from upcross.model.tree import Tree

_DENDRITES = {*SECTION_NAMES, *SECTION_NAMES.values()}
# What modellers call the soma and the parts of an axon.
_NOT_DENDRITE = re.compile(
    r"soma|axon|hill|myel|ranvier|collat|bouton|i(nit(ial)?)?_?seg|(inter|para|juxta)?node|(ais|is|ah)(?![a-z])",
    re.IGNORECASE,
)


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
    """Membrane of a custom type or name is often dendrite, which a drive on dendrites then misses."""
    cell, region_um2 = sites.shape, np.bincount(sites.region, sites.area_um2)
    synaptic = {number: drive for number, drive in enumerate(drives) if isinstance(drive, SynapticDrive)}
    # A region counts as driven by the drives of one reversal potential together.
    reached = {
        number: are_among(
            cell,
            [
                name
                for each in synaptic.values()
                if each.reversal_mV == drive.reversal_mV
                for name in each.regions
            ],
        )
        for number, drive in synaptic.items()
        if _DENDRITES & {*drive.regions} and "all" not in drive.regions
    }
    is_usual = are_among(cell, {"soma", "axon", *_DENDRITES})

    shares, short_of = [], set()
    for index in np.argsort(-region_um2):
        region = cell.region_names[index]
        if is_usual[index] or _NOT_DENDRITE.match(region) or not region_um2[index] > 0:
            continue
        if missing := {number for number in reached if not reached[number][index]}:
            label = f"type {region}" if region.lstrip("-").isdigit() else region
            shares.append(f"{label} ({100 * region_um2[index] / region_um2.sum():.3g}% of the area)")
            short_of |= missing
    if not shares:
        return ()
    return (
        f"{cell.points.path.name}: membrane of {', '.join(shares[:5])}{' and more' * (len(shares) > 5)} gets "
        f"no input from {', '.join(f'drives.{number}' for number in sorted(short_of))}; "
        "if it is dendrite, add it to the drive's regions",
    )
