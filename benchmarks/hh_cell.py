"""A binary tree of cylinders with `hh` everywhere. It is also an example of a `--neuron-model` script."""

from typing import Any, NamedTuple

LEVELS, SEGMENTS = 6, 5
R_A_OHM_CM, CELSIUS, START_MV = 100.0, 6.3, -65.0
_kept = []


class Branch(NamedTuple):
    parent: int
    length_um: float
    diameter_um: float


def branches(levels: int = LEVELS) -> list[Branch]:
    """The soma, and then dendrites that fork `levels` times."""
    return [
        Branch(-1, 20.0, 20.0),
        *(Branch(index // 2, 50.0, 2.0) for index in range(2 ** (levels + 1) - 2)),
    ]


def build(levels: int = LEVELS) -> Any:
    from neuron import h

    sections = []
    for index, branch in enumerate(branches(levels)):
        section = h.Section(name=f"dend_{index}" if index else "soma").insert("hh")
        section.L, section.diam = branch.length_um, branch.diameter_um
        section.nseg, section.Ra = SEGMENTS, R_A_OHM_CM
        if index:
            section.connect(sections[branch.parent](1))
        sections.append(section)
    _kept.extend(sections)
    h.celsius = CELSIUS
    h.finitialize(START_MV)
    return sections[0]
