"""From a reconstruction's cones to the tree of cylinders."""

from typing import NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.model.reconstructed.swc import SwcModel, SynapticDrive
from upcross.model.tree import ALONG, LUMPED, Noise, ResonantBranch, Synapses, Tree
from upcross.morphology.points import NEGLIGIBLE_UM
from upcross.morphology.reconstruction import Morphology
from upcross.morphology.soma import cone_area
from upcross.morphology.walks import nearest_marked
from upcross.support.arrays import Bools, Floats, Ints

MAX_PIECES = 8_000_000
# In length constants. The theory takes the driving force as constant over a piece.
_LONGEST = 0.02
# A cylinder misplaces a cone's membrane, with an error that goes as length times relative taper.
_MOST_TAPER = 1e-4
# Of radii. A cone that ends in a needle must not get millions of pieces.
_STEEPEST = 30
# A resistance this small, relative to that of the cell's whole membrane, only spoils the conditioning.
_LEAST_RESISTANCE = 1e-9


class _Cones(NamedTuple):
    """Both radii are zero where a point has no cone."""

    parent: Ints
    region: Ints
    start_um: Floats
    end_um: Floats
    length_um: Floats

    @property
    def area_um2(self) -> Floats:
        return cone_area(self.start_um, self.end_um, self.length_um)

    def resistance_Gohm(self, r_a_ohm_cm: Floats) -> Floats:
        section_um2 = np.where(self.length_um > 0, np.pi * self.start_um * self.end_um, np.inf)
        return 1e-5 * r_a_ohm_cm[self.region] * self.length_um / section_um2


class _Membrane:
    """Properties by region: per square micrometre, but for the resistivity."""

    def __init__(self, model: SwcModel, regions: tuple[str, ...]) -> None:
        def by_region(key: str) -> Floats:
            return np.array([model.cell.in_region(region, key) for region in regions])

        self.r_a_ohm_cm = by_region("r_a_ohm_cm")
        self.capacitance_pF = 0.01 * by_region("c_m_uF_cm2")
        leak_nS = 10 / by_region("r_m_ohm_cm2")

        self.resonant_nS: dict[float, Floats] = {}
        for index, region in enumerate(regions):
            resonance = model.cell.in_region(region, "resonance")
            if resonance is not None and resonance.kappa:
                branch = self.resonant_nS.setdefault(resonance.tau_ms, np.zeros(len(regions)))
                branch[index] = resonance.kappa * leak_nS[index]

        self.conductance_nS = leak_nS.copy()
        self.current_pA = (leak_nS + sum(self.resonant_nS.values())) * by_region("e_leak_mV")
        self.reached, self.intensity = [], []
        for drive in model.drives:
            reached = np.array([region in drive.regions or "all" in drive.regions for region in regions])
            event_nS_ms = drive.weight_nS * drive.tau_ms
            tonic_nS = reached * drive.events_per_um2_ms * event_nS_ms
            self.conductance_nS += tonic_nS
            self.current_pA += tonic_nS * drive.reversal_mV
            self.reached.append(reached)
            self.intensity.append(tonic_nS * event_nS_ms)


def build_tree(model: SwcModel, cell: Morphology, point: int = 0, short_um: float = 0.0) -> tuple[Tree, Ints]:
    """The tree with its trigger `short_um` before `point`, and the node of each point of the cell."""
    membrane = _Membrane(model, cell.region_names)
    cones = _Cones(
        cell.parent,
        cell.region,
        cell.radius_um[cell.parent] * cell.is_cone,
        cell.radius_um * cell.is_cone,
        cell.length_um,
    )
    if short_um:
        cones = _cut(cones, point, short_um)
    cone_um2 = cones.area_um2
    cone_um2[0] = cell.soma_area_um2
    region_um2 = np.bincount(cones.region, cone_um2).astype(float)
    _refuse_idle_drives(model, cell, membrane, region_um2 > 0)

    counts = _piece_counts(cones, cone_um2, membrane)
    if counts.sum() > MAX_PIECES:
        raise InputError(
            f"{cell.points.path}: the cell needs more than the limit of {MAX_PIECES:,} pieces, for it is so "
            "many length constants long; check cell.scale, the membrane's values and the drives"
        )
    pieces, node = _subdivide(cones, counts.astype(np.int64))
    piece_um2 = pieces.area_um2
    merged = np.flatnonzero(counts == 0)

    def total(per_um2: Floats) -> Floats:
        quantity = np.empty((2, len(piece_um2)))
        quantity[ALONG] = per_um2[pieces.region] * piece_um2
        lumps = per_um2[cones.region[merged]] * cone_um2[merged]
        quantity[LUMPED] = np.bincount(node[merged], lumps, len(piece_um2))
        return quantity

    tree = Tree(
        parent=pieces.parent,
        length_um=pieces.length_um,
        resistance_Gohm=pieces.resistance_Gohm(membrane.r_a_ohm_cm),
        capacitance_pF=total(membrane.capacitance_pF),
        conductance_nS=total(membrane.conductance_nS),
        current_pA=total(membrane.current_pA),
        resonances=tuple(ResonantBranch(tau, total(each)) for tau, each in membrane.resonant_nS.items()),
        noises=tuple(
            Noise(drive.tau_ms, total(intensity), Synapses(drive.weight_nS, drive.reversal_mV))
            for drive, intensity in zip(model.drives, membrane.intensity, strict=True)
        ),
        endless=np.zeros(len(piece_um2), bool),
        killed=np.zeros(len(piece_um2), bool),
        region=np.stack([pieces.region, pieces.region]),
        region_names=cell.region_names,
        trigger=int(node[point]),
        threshold_mV=model.trigger.threshold_mV,
        reset_mV=model.trigger.reset_mV,
        reconstructed=True,
        area_um2=float(region_um2.sum()),
        notes=cell.notes + _undriven_types(model, cell, region_um2),
    )
    return tree, np.delete(node, point) if short_um else node


def _refuse_idle_drives(model: SwcModel, cell: Morphology, membrane: _Membrane, has_area: Bools) -> None:
    present = [name for name, has in zip(cell.region_names, has_area, strict=True) if has]
    if not present:
        raise InputError(
            f"{cell.points.path}: the cell has no membrane; it needs a soma or two distinct points"
        )
    for index, drive in enumerate(model.drives):
        if not (membrane.reached[index] & has_area).any():
            raise InputError(
                f"{cell.points.path}: drives.{index}.regions: the drive reaches nothing, since the cell "
                f"has no membrane in {', '.join(drive.regions)}; choose from {', '.join(present)} or all"
            )


def _undriven_types(model: SwcModel, cell: Morphology, region_um2: Floats) -> tuple[str, ...]:
    """Membrane of a custom type is often dendrite, which a drive on dendrites then misses."""

    def is_left_out(region: str, drive: SynapticDrive) -> bool:
        alike = [other for other in model.drives if other.reversal_mV == drive.reversal_mV]
        on_dendrites = bool({"basal", "apical"} & {*drive.regions}) and "all" not in drive.regions
        return on_dendrites and not any(region in other.regions for other in alike)

    shares, drives = [], set()
    for index in np.argsort(-region_um2):
        region = cell.region_names[index]
        if region[-1].isdigit() and region_um2[index] > 0:
            missing = {number for number, drive in enumerate(model.drives) if is_left_out(region, drive)}
            share = 100 * region_um2[index] / region_um2.sum()
            shares += [f"type {region} ({share:.3g}% of the area)"] if missing else []
            drives |= missing
    if not shares:
        return ()
    return (
        f"{cell.points.path.name}: membrane of {', '.join(shares[:5])}{' and more' * (len(shares) > 5)} gets "
        f"no input from {', '.join(f'drives.{number}' for number in sorted(drives))}; "
        "if it is dendrite, add its type to the drive's regions",
    )


def _cut(cones: _Cones, point: int, short_um: float) -> _Cones:
    """Insert a point `short_um` before `point`. It takes that index, and all later ones move up."""
    share = min(short_um / cones.length_um[point], 1.0)
    radius = share * cones.start_um[point] + (1 - share) * cones.end_um[point]
    cones = cones._replace(parent=cones.parent + (cones.parent >= point))
    cones = _Cones._make(np.insert(column, point, column[point]) for column in cones)
    cones.parent[point + 1] = point
    cones.end_um[point] = cones.start_um[point + 1] = radius
    cones.length_um[point : point + 2] *= [1 - share, share]
    return cones


def _piece_counts(cones: _Cones, area_um2: Floats, membrane: _Membrane) -> Floats:
    """Into how many equal lengths to cut each cone: none, if its two ends are one node."""
    resistance = cones.resistance_Gohm(membrane.r_a_ohm_cm)
    conductance = (membrane.conductance_nS + sum(membrane.resonant_nS.values()))[cones.region] * area_um2
    kept = (cones.length_um >= NEGLIGIBLE_UM) & (resistance * conductance.sum() >= _LEAST_RESISTANCE)
    length = np.sqrt(resistance * conductance)[kept]
    start, end = cones.start_um[kept], cones.end_um[kept]
    # The thin end sets the error: its pieces taper most, and hold most of the resistance.
    ratio = np.minimum(np.maximum(start / end, end / start), _STEEPEST)
    taper = (ratio - 1) * ratio
    counts = np.zeros(len(kept))
    counts[kept] = np.ceil(np.maximum(length / _LONGEST, np.sqrt(length * taper / _MOST_TAPER)))
    return counts


def _subdivide(cones: _Cones, counts: Ints) -> tuple[_Cones, Ints]:
    """The pieces, after a blank one for the root, and the node at the outer end of each cone."""
    last = np.cumsum(counts)
    node = last[nearest_marked(cones.parent, counts > 0)]
    cone = np.repeat(np.arange(len(counts)), counts)
    previous = np.arange(len(cone))
    step = previous - (last - counts)[cone]
    widening = (cones.end_um - cones.start_um)[cone] / counts[cone]
    start = cones.start_um[cone] + step * widening
    pieces = _Cones(
        parent=np.append(-1, np.where(step == 0, node[cones.parent[cone]], previous)),
        region=np.append(cones.region[0], cones.region[cone]),
        start_um=np.append(0, start),
        end_um=np.append(0, start + widening),
        length_um=np.append(0, cones.length_um[cone] / counts[cone]),
    )
    return pieces, node
