"""From a reconstruction's cones to the tree of cylinders."""

from collections.abc import Sequence

import numpy as np

from upcross.errors import InputError
from upcross.model.filters import Filter
from upcross.model.membrane import Leak, SlowLeak, at_operating_point
from upcross.model.reconstructed.cones import Cones, cut, piece_counts, subdivide
from upcross.model.reconstructed.sections import SwcCell, SynapticDrive
from upcross.model.rows import ALONG, LUMPED
from upcross.model.schema import CableThreshold
from upcross.model.tree import Noise, Synapses, Tree
from upcross.morphology.reconstruction import Morphology
from upcross.support.arrays import Bools, Floats, Ints

MAX_PIECES = 8_000_000


class _PerArea:
    """Properties by region: per square micrometre, but for the resistivity."""

    def __init__(self, keys: SwcCell, drives: Sequence[SynapticDrive], regions: tuple[str, ...]) -> None:
        def by_region(key: str) -> Floats:
            return np.array([keys.in_region(region, key) for region in regions])

        self.r_a_ohm_cm = by_region("r_a_ohm_cm")
        self.capacitance_pF = 0.01 * by_region("c_m_uF_cm2")
        self.leak_nS = 10 / by_region("r_m_ohm_cm2")
        self.e_leak_mV = by_region("e_leak_mV")

        self.resonant_nS: dict[float, Floats] = {}
        for index, region in enumerate(regions):
            resonance = keys.in_region(region, "resonance")
            if resonance is not None and resonance.kappa:
                branch = self.resonant_nS.setdefault(resonance.tau_ms, np.zeros(len(regions)))
                branch[index] = resonance.kappa * self.leak_nS[index]

        self.reached = np.array(
            [[region in drive.regions or "all" in drive.regions for region in regions] for drive in drives]
        )
        self.tonic_nS = self.reached * [[drive.events_per_um2_ms * drive.event_nS_ms] for drive in drives]


def build_tree(
    keys: SwcCell,
    drives: Sequence[SynapticDrive],
    levels: CableThreshold,
    cell: Morphology,
    point: int = 0,
    short_um: float = 0.0,
) -> tuple[Tree, Ints]:
    """The tree with its trigger `short_um` before `point`, and the node of each point of the cell."""
    per_area = _PerArea(keys, drives, cell.region_names)
    cones = Cones(
        cell.parent,
        cell.region,
        cell.radius_um[cell.parent] * cell.is_cone,
        cell.radius_um * cell.is_cone,
        cell.length_um,
    )
    if short_um:
        cones = cut(cones, point, short_um)
    cone_um2 = cones.area_um2
    cone_um2[0] = cell.soma_area_um2
    region_um2 = np.bincount(cones.region, cone_um2).astype(float)
    _refuse_idle_drives(drives, cell, per_area.reached, region_um2 > 0)

    steady_nS = per_area.leak_nS + per_area.tonic_nS.sum(axis=0) + sum(per_area.resonant_nS.values())
    counts = piece_counts(cones, per_area.r_a_ohm_cm, steady_nS[cones.region] * cone_um2)
    if counts.sum() > MAX_PIECES:
        raise InputError(
            f"{cell.points.path}: the cell needs more than the limit of {MAX_PIECES:,} pieces, for it is so "
            "many length constants long; check cell.scale, the membrane's values and the drives"
        )
    pieces, node = subdivide(cones, counts.astype(np.int64))
    piece_um2 = pieces.area_um2
    merged = np.flatnonzero(counts == 0)

    def total(per_um2: Floats) -> Floats:
        quantity = np.empty((2, len(piece_um2)))
        quantity[ALONG] = per_um2[pieces.region] * piece_um2
        lumps = per_um2[cones.region[merged]] * cone_um2[merged]
        quantity[LUMPED] = np.bincount(node[merged], lumps, len(piece_um2))
        return quantity

    def leak(per_um2: Floats) -> Leak:
        return Leak(total(per_um2), total(per_um2 * per_area.e_leak_mV))

    bare = Tree(
        parent=pieces.parent,
        length_um=pieces.length_um,
        resistance_Gohm=pieces.resistance_Gohm(per_area.r_a_ohm_cm),
        capacitance_pF=total(per_area.capacitance_pF),
        conductance_nS=total(per_area.tonic_nS.sum(axis=0)),
        current_pA=total(np.array([drive.reversal_mV for drive in drives]) @ per_area.tonic_nS),
        noises=tuple(
            Noise(
                Filter.of(drive.tau_ms),
                total(tonic_nS * drive.event_nS_ms),
                Synapses(drive.event_nS_ms, drive.reversal_mV),
            )
            for drive, tonic_nS in zip(drives, per_area.tonic_nS, strict=True)
        ),
        endless=np.zeros(len(piece_um2), bool),
        killed=np.zeros(len(piece_um2), bool),
        region=np.stack([pieces.region, pieces.region]),
        region_names=cell.region_names,
        trigger=int(node[point]),
        threshold_mV=levels.threshold_mV,
        reset_mV=levels.reset_mV,
        refractory_ms=levels.refractory_ms,
        area_um2=float(region_um2.sum()),
        notes=cell.notes + _undriven_types(drives, cell, region_um2),
    )
    slow = [SlowLeak(leak(per_um2), tau_ms) for tau_ms, per_um2 in per_area.resonant_nS.items()]
    tree = at_operating_point(bare, [leak(per_area.leak_nS), *slow])
    return tree, np.delete(node, point) if short_um else node


def _refuse_idle_drives(
    drives: Sequence[SynapticDrive], cell: Morphology, reached: Bools, has_area: Bools
) -> None:
    present = [name for name, has in zip(cell.region_names, has_area, strict=True) if has]
    if not present:
        raise InputError(
            f"{cell.points.path}: the cell has no membrane; it needs a soma or two distinct points"
        )
    for index, drive in enumerate(drives):
        if not (reached[index] & has_area).any():
            raise InputError(
                f"{cell.points.path}: drives.{index}.regions: the drive reaches nothing, since the cell "
                f"has no membrane in {', '.join(drive.regions)}; choose from {', '.join(present)} or all"
            )


def _undriven_types(drives: Sequence[SynapticDrive], cell: Morphology, region_um2: Floats) -> tuple[str, ...]:
    """Membrane of a custom type is often dendrite, which a drive on dendrites then misses."""

    def is_left_out(region: str, drive: SynapticDrive) -> bool:
        alike = [other for other in drives if other.reversal_mV == drive.reversal_mV]
        on_dendrites = bool({"basal", "apical"} & {*drive.regions}) and "all" not in drive.regions
        return on_dendrites and not any(region in other.regions for other in alike)

    shares, short_of = [], set()
    for index in np.argsort(-region_um2):
        region = cell.region_names[index]
        if region[-1].isdigit() and region_um2[index] > 0:
            missing = {number for number, drive in enumerate(drives) if is_left_out(region, drive)}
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
