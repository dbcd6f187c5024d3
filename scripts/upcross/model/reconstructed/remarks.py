"""Say when the drives on the dendrites miss a part of them."""

import re
from collections.abc import Sequence

import numpy as np

from upcross.model.reconstructed.drives import Drive, SynapticDrive
from upcross.model.reconstructed.regions import SECTION_NAMES, are_among
from upcross.model.reconstructed.sites import Sites

_DENDRITES = {*SECTION_NAMES, *SECTION_NAMES.values()}
# What modellers call the soma and the parts of an axon.
_NOT_DENDRITE = re.compile(
    r"soma|axon|hill|myel|ranvier|collat|bouton|i(nit(ial)?)?_?seg|(inter|para|juxta)?node|(ais|is|ah)(?![a-z])",
    re.IGNORECASE,
)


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
