"""Strip a live model down to one cell's membrane, and refuse what the clamp cannot see.

All of this changes the model, and so belongs in a copy of the user's process.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.anatomy import Section
from upcross.model.neuron.clamp import Clamp, CVodeClamp, size_of
from upcross.model.neuron.forked import CopyFailed
from upcross.model.neuron.recording import START_MV
from upcross.model.neuron.stepped import SteppedClamp

_INSULATING_OHM_CM = 1e15
_STRETCH = 1e5
# NEURON's default is 1e9, which leaves the outside at ground.
_GROUNDED_S_CM2 = 1e6


def isolated(
    h: Any, sections: Sequence[Section], segments: Sequence[Any], by_steps: bool
) -> tuple[Clamp, list[str]]:
    """The clamp, and notes on what was left out."""
    h.ParallelContext().nthread(1)
    notes = _remove_the_rest(h, sections)
    for section in sections:
        section.Ra = _INSULATING_OHM_CM
        if section.has_membrane("extracellular"):
            _refuse_ungrounded(section)
            if not by_steps:
                raise CopyFailed("CVode gives no derivatives with extracellular")
    for name in {mechanism.name() for section in sections for mechanism in section(0.5)}:
        # A table's slope is a staircase.
        if hasattr(h, f"usetable_{name}"):
            setattr(h, f"usetable_{name}", 0)
    cvode = h.CVode()
    cvode.use_local_dt(0)
    cvode.use_daspk(0)

    if by_steps:
        SteppedClamp.prepare(segments)
    kind = SteppedClamp if by_steps else CVodeClamp
    clamp = kind(h, segments)
    states = clamp.initial[
        [not clamp.variables[each].is_concentration and each > 0 for each in clamp.variable]
    ]
    if states.size and not states.any():
        raise InputError("the model is not initialised; call its own init(), or else h.finitialize(), first")
    if diffusing := _coupled(clamp):
        for section in sections:
            section.L *= _STRETCH
        clamp = kind(h, segments)
        if coupled := _coupled(clamp):
            raise InputError(f"{', '.join(coupled)}: depends on other segments, which cannot be imported")
        notes.append(f"diffusion between segments is left out, in {', '.join(diffusing)}")
    return clamp, notes


def with_hidden_states(h: Any, clamp: Clamp) -> list[str]:
    """The mechanisms with states that an ordinary step moves, unseen by the clamp. This spoils it."""

    def values() -> list[float]:
        return [variable.on(segment) for variable, segment in clamp.unintegrated.items()]

    clamp.rates(clamp.held_at(clamp.initial, START_MV))
    low = values()
    clamp.rates(1.01 * clamp.held_at(clamp.initial, START_MV + 30))
    high = values()
    h.CVode().active(0)
    h.dt = 0.025
    for _ in range(3):
        h.fadvance()
    moved = zip(clamp.unintegrated, low, high, values(), strict=True)
    return sorted({each.mechanism for each, low, high, after in moved if low == high != after})


def _refuse_ungrounded(section: Section) -> None:
    if any(min(each.xg) < _GROUNDED_S_CM2 or each.e_extracellular for each in section):
        raise InputError(
            f"extracellular: {section} has a sheath or a field (xg or e_extracellular is set), "
            "which cannot be imported; call from_neuron before it is set"
        )


def _remove_the_rest(h: Any, sections: Sequence[Section]) -> list[str]:
    """Other cells, and point processes, which go with the section that they are moved to."""
    ours, spare = set(sections), h.Section(name="spare")
    processes = {
        process.hname(): process
        for section in sections
        for segment in section.allseg()
        for process in segment.point_processes()
    }
    for process in processes.values():
        process.loc(spare(0.5))
    for section in [each for each in h.allsec() if each not in ours]:
        h.delete_section(sec=section)
    counts = Counter(name.partition("[")[0] for name in processes)
    listed = ", ".join(f"{count} {name}" for name, count in sorted(counts.items()))
    return [f"point processes are left out ({listed}); state any input as a drive"] if counts else []


def _coupled(clamp: Clamp) -> list[str]:
    """The mechanisms that feel the states of other segments. Any two segments differ in some bit."""
    state = clamp.held_at(clamp.initial, START_MV)
    before, feels = clamp.rates(state), np.zeros(len(state), bool)
    for bit in range(len(clamp.segments).bit_length()):
        for is_nudged in (clamp.owner >> bit & 1 == side for side in (0, 1)):
            change = clamp.rates(state * (1 + 0.01 * is_nudged)) - before
            feels |= ~is_nudged & (abs(change) > 1e-9 * size_of(state) + 1e-9 * abs(before))
    return clamp.mechanisms(feels)
