"""Strip a live model down to one cell's membrane, and refuse what the clamp cannot see.

All of this changes the model, and so belongs in a copy of the user's process.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.anatomy import Section
from upcross.model.neuron.clamp import Clamp, size_of
from upcross.model.neuron.recording import START_MV

_INSULATING_OHM_CM = 1e15
_STRETCH = 1e5


def isolated(h: Any, sections: Sequence[Section], segments: Sequence[Any]) -> tuple[Clamp, list[str]]:
    """The clamp, and notes on what was left out."""
    h.ParallelContext().nthread(1)
    notes = _remove_the_rest(h, sections)
    for section in sections:
        section.Ra = _INSULATING_OHM_CM
        if section.has_membrane("extracellular"):
            raise InputError(
                f"extracellular: CVode gives no derivatives with it, and {section} has it; "
                "call from_neuron before it is inserted"
            )
    for name in {mechanism.name() for section in sections for mechanism in section(0.5)}:
        # A table's slope is a staircase.
        if hasattr(h, f"usetable_{name}"):
            setattr(h, f"usetable_{name}", 0)
    cvode = h.CVode()
    cvode.use_local_dt(0)
    cvode.use_daspk(0)

    clamp = Clamp(h, segments)
    states = clamp.initial[
        [not clamp.variables[each].is_concentration and each > 0 for each in clamp.variable]
    ]
    if states.size and not states.any():
        raise InputError("the model is not initialised; call h.finitialize() or its own init() first")
    if diffusing := _coupled(clamp):
        for section in sections:
            section.L *= _STRETCH
        clamp = Clamp(h, segments)
        if coupled := _coupled(clamp):
            raise InputError(f"{', '.join(coupled)}: depends on other segments, which cannot be imported")
        notes.append(f"diffusion between segments is left out, in {', '.join(diffusing)}")
    return clamp, notes


def refuse_hidden_states(h: Any, clamp: Clamp) -> None:
    """Those that a fixed step moves though CVode does not integrate them. This spoils the clamp."""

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
    if hidden := sorted({each.mechanism for each, low, high, after in moved if low == high != after}):
        raise stepped_by_hand(", ".join(hidden))


def stepped_by_hand(mechanism: str) -> InputError:
    return InputError(
        f"{mechanism}: its states are stepped by a PROCEDURE or outside CVode, so they have no derivatives "
        "to import; give it a DERIVATIVE or KINETIC block with METHOD cnexp, derivimplicit or sparse"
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
