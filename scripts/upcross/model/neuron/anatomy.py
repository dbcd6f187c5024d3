"""Read the regions, sizes and connections of a live NEURON cell."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.support.arrays import Floats, Ints

Section = Any
_REGION_BY_PREFIX = {"soma": "soma", "axon": "axon", "dend": "basal", "basal": "basal", "apic": "apical"}
# NEURON's resistance through a point of zero diameter is far above this.
_CUT_MOHM = 1e12
# No more than the membrane of a stretch of zero diameter.
_NO_AREA_UM2 = 0.01


class Halves(NamedTuple):
    """The tree of half segments, as in a `Snapshot`."""

    parent: Ints
    segment: Ints
    resistance_MOhm: Floats
    place: Ints
    """Of each node, in the rows of `coordinates`."""


def segments_of(section: Section) -> list[Any]:
    """Return the section's segments, from the end by which it hangs on its parent."""
    return list(section)[:: -1 if section.orientation() else 1]


def mechanisms_of(sections: Sequence[Section]) -> list[str]:
    """Return the names of the sections' density mechanisms, without the ions."""
    return sorted({each.name() for section in sections for each in section(0.5) if not each.is_ion()})


def region_of(name: str) -> str:
    """Return the region that a section's name suggests.

    `Cell[0].apic[12]` is `apical`, `myelin_3` is `myelin`, and `user5[0]` is `user5`.
    """
    stem = _stem(name)
    if not (name.endswith("]") and stem.isidentifier()):
        stem = stem.rstrip("0123456789_ ")
    known = (region for prefix, region in _REGION_BY_PREFIX.items() if stem.lower().startswith(prefix))
    return next(known, "other" if stem in ("", "all") or stem.startswith("__nrnsec") else stem)


def _stem(name: str) -> str:
    return re.sub(r"\[.*?\]", "", name).rpartition(".")[2]


def _region_and_part(name: str) -> str:
    """`dend11[3]` is `basal/dend11`, so that a model file can call it by either name."""
    region, stem = region_of(name), _stem(name)
    is_part = region in _REGION_BY_PREFIX.values() and stem not in (region, *_REGION_BY_PREFIX)
    return f"{region}/{stem}" if is_part else region


def regions_of(soma: Section, sections: Sequence[Section], given: Mapping[str, Any]) -> list[str]:
    """Return the region of each section. Those that `given` leaves out go by their names."""
    chosen, in_cell = {soma: "soma"}, set(sections)
    for name, members in given.items():
        if not isinstance(name, str) or name == "all" or re.fullmatch(r"[-\d.\s]*", name):
            raise InputError(f"regions: {name!r:.60} cannot name a region; use a word other than all")
        try:
            members = [members] if isinstance(members, type(soma)) else list(members)
        except TypeError:
            members = [members]
        for section in members:
            if not isinstance(section, type(soma)) or section not in in_cell:
                raise InputError(f"regions: {name}: {section!r:.60} is not a section of this cell")
            if chosen.setdefault(section, name) != name:
                raise InputError(f"regions: {section} is in both {chosen[section]} and {name}; choose one")
    return [chosen.get(section) or _region_and_part(section.name()) for section in sections]


def halves_of(soma: Section, sections: Sequence[Section]) -> Halves:
    """Return the tree of half segments. A section of n segments has 2n + 1 places: ends and middles."""
    starts = np.cumsum([0, *(2 * section.nseg + 1 for section in sections)]).tolist()
    first = dict(zip(sections, starts, strict=False))

    def place_of(section: Section, x: float) -> int:
        if x == section.orientation():
            joint = section.parentseg()
            return first[section] if joint is None else place_of(joint.sec, joint.x)
        if x in (0, 1):
            return first[section] + 2 * section.nseg
        return first[section] + 2 * segments_of(section).index(section(x)) + 1

    neighbours, count = defaultdict(list), 0
    for section in sections:
        places = [place_of(section, section.orientation())]
        places += range(first[section] + 1, first[section] + 2 * section.nseg + 1)
        for half, resistance in enumerate(_resistances_MOhm(section)):
            near, far = places[half : half + 2]
            neighbours[near].append((far, count + half // 2, resistance))
            neighbours[far].append((near, count + half // 2, resistance))
        count += section.nseg

    root = place_of(soma, 0.5)
    root_segment = (root - sections.index(soma)) // 2
    rows: list[tuple[int, int, float, int]] = []
    waiting, seen = [(-1, root_segment, 0.0, root)], {root}
    while waiting:
        rows.append(waiting.pop())
        for place, segment, resistance in reversed(neighbours[rows[-1][-1]]):
            if place not in seen:
                seen.add(place)
                waiting.append((len(rows) - 1, segment, resistance, place))
    halves = Halves._make(map(np.array, zip(*rows, strict=True)))
    _blunt_points(halves, [each for section in sections for each in segments_of(section)])
    return halves


def _blunt_points(halves: Halves, segments: Sequence[Any]) -> None:
    """Give a half that has a point of zero diameter its segment's mean, unless membrane lies beyond."""
    # Rounding gives such a resistance either sign.
    is_cut = ~(abs(halves.resistance_MOhm) < _CUT_MOHM)
    is_middle = np.zeros(len(is_cut), bool)
    is_middle[halves.parent[1:][halves.segment[halves.parent[1:]] == halves.segment[1:]]] = True
    beyond_um2 = is_middle * np.array([each.area() for each in segments])[halves.segment]
    for node in range(len(is_cut) - 1, 0, -1):
        beyond_um2[halves.parent[node]] += beyond_um2[node]
    for node in np.flatnonzero(is_cut).tolist():
        segment = segments[halves.segment[node]]
        if beyond_um2[node] > _NO_AREA_UM2:
            raise InputError(
                f"{segment.sec}: its diameter falls to zero, which cuts the cell in two; widen it"
            )
        half_um = segment.sec.L / segment.sec.nseg / 2
        cross_section_um2 = max(np.pi * segment.diam**2 / 4, _NO_AREA_UM2)
        halves.resistance_MOhm[node] = 0.01 * segment.sec.Ra * half_um / cross_section_um2


def _resistances_MOhm(section: Section) -> Floats:
    """Return each half segment's resistance, by splitting NEURON's middle-to-middle ones by diameter."""
    segments = segments_of(section)
    between = np.array([each.ri() for each in (*segments, section(1 - section.orientation()))])
    thinness = np.maximum([each.diam for each in segments], 1e-6) ** -2
    outer_share = thinness[:-1] / (thinness[:-1] + thinness[1:])
    inner, outer = between[:-1] * np.append(1, 1 - outer_share), between[1:] * np.append(outer_share, 1)
    return np.column_stack([inner, outer]).ravel()


def coordinates(sections: Sequence[Section]) -> Floats:
    """Return x, y and z of every end and middle of a segment. The sections need 3-d points."""
    parts = []
    for section in sections:
        points = range(section.n3d())
        arc_um = [section.arc3d(each) for each in points]
        wanted_um = np.linspace(0, arc_um[-1], 2 * section.nseg + 1)
        axes = section.x3d, section.y3d, section.z3d
        parts.append(np.column_stack([np.interp(wanted_um, arc_um, [*map(axis, points)]) for axis in axes]))
    return np.concatenate(parts)
