"""Strip a live model down to one cell's membrane, and refuse what the clamp cannot see.

All of this changes the model, and so belongs in a copy of the user's process.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron import refusals
from upcross.model.neuron.anatomy import Section, mechanisms_of
from upcross.model.neuron.clamp import Clamp, CVodeClamp, SteppedClamp, size_of
from upcross.model.neuron.forked import CopyFailed, in_a_copy
from upcross.model.neuron.recording import START_MV
from upcross.support.arrays import Floats

_INSULATING_OHM_CM = 1e15
_STRETCH = 1e5
# NEURON's default is 1e9, which leaves the outside at ground.
_GROUNDED_S_CM2 = 1e6


def refuse_the_unseen(h: Any, sections: Sequence[Section]) -> None:
    """Refuse what acts on the voltage, and would be missing from the clamp's derivatives."""
    refusals.refuse_rxd(sections)
    for section in sections:
        if section.has_membrane("extracellular"):
            _refuse_ungrounded(section)
    _step_plainly(h)
    # A model that cannot take a step fails again in the clamp, which says why.
    with suppress(CopyFailed):
        in_a_copy(lambda: refusals.refuse_transfers(h, sections))
    _remove_point_processes(h, sections)
    in_a_copy(lambda: refusals.refuse_linear_mechanisms(h, sections))
    leave_alone(h, sections)
    cut_off(sections)
    refusals.refuse_random(h, sections)


def point_processes_of(sections: Sequence[Section]) -> list[Any]:
    nodes = (node for section in sections for node in section.allseg())
    return list({each.hname(): each for node in nodes for each in node.point_processes()}.values())


def isolated(h: Any, sections: Sequence[Section], segments: Sequence[Any], by_steps: bool) -> Clamp:
    """Clamp the cell's segments, each by itself."""
    has_layers = any(section.has_membrane("extracellular") for section in sections)
    if not by_steps and (has_layers or refusals.has_linear_mechanisms(h)):
        raise CopyFailed("CVode gives no derivatives with extracellular or a LinearMechanism")
    leave_alone(h, sections)
    cut_off(sections)

    if by_steps:
        SteppedClamp.prepare(segments)
    kind = SteppedClamp if by_steps else CVodeClamp
    clamp = kind(h, segments)
    states = clamp.initial[~clamp.is_concentration & ~clamp.is_voltage]
    if states.size and not states.any():
        raise InputError("the model is not initialised; call its own init(), or else h.finitialize(), first")
    if diffusing := _coupled(clamp):
        stretch(sections)
        clamp = kind(h, segments)
        if coupled := _coupled(clamp):
            raise InputError(f"{', '.join(coupled)}: depends on other segments, which cannot be imported")
        clamp.notes.append(f"diffusion between segments is left out, in {', '.join(diffusing)}")
    return clamp


def with_hidden_states(h: Any, clamp: Clamp) -> list[str]:
    """Return the mechanisms whose states a step moves unseen by the clamp. This spoils the clamp."""

    def values() -> list[float]:
        return [variable.read(segment) for variable, segment in clamp.unintegrated.items()]

    clamp.rates(clamp.hold(clamp.initial, START_MV))
    low = values()
    clamp.rates(1.01 * clamp.hold(clamp.initial, START_MV + 30))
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


def _step_plainly(h: Any) -> None:
    """Make NEURON step in one thread, by backward Euler, and without rxd."""
    refusals.switch_off_rxd()
    h.ParallelContext().nthread(1)
    cvode = h.CVode()
    cvode.use_local_dt(0)
    cvode.active(0)
    h.secondorder = 0


def _remove_point_processes(h: Any, sections: Sequence[Section]) -> None:
    """Delete the point processes, by moving them to a spare section and deleting that."""
    # Gap junctions' transfers would go on writing to what is deleted.
    h.ParallelContext().gid_clear()
    spare = h.Section(name="spare")
    for process in point_processes_of(sections):
        process.loc(spare(0.5))
    h.delete_section(sec=spare)


def cut_off(sections: Sequence[Section]) -> None:
    """Stop the current between segments."""
    for section in sections:
        section.Ra = _INSULATING_OHM_CM


def stretch(sections: Sequence[Section]) -> None:
    """Stop the diffusion between segments."""
    for section in sections:
        section.L *= _STRETCH


def leave_alone(h: Any, sections: Sequence[Section]) -> None:
    """Leave only this cell, without point processes or tables, and stepped plainly."""
    _step_plainly(h)
    _remove_point_processes(h, sections)
    for section in set(h.allsec()) - set(sections):
        h.delete_section(sec=section)
    for name in mechanisms_of(sections):
        # A table's slope is a staircase.
        if hasattr(h, f"usetable_{name}"):
            setattr(h, f"usetable_{name}", 0)


def _coupled(clamp: Clamp) -> list[str]:
    """The mechanisms that feel the states of other segments. Any two segments differ in some bit."""

    def rates(state: Floats) -> Floats:
        # A pool that sets a reversal potential keeps a trace of the call before.
        clamp.rates(state)
        return clamp.rates(state)

    state = clamp.hold(clamp.initial, START_MV)
    before, feels = rates(state), np.zeros(len(state), bool)
    for bit in range(len(clamp.segments).bit_length()):
        for is_nudged in (clamp.owner >> bit & 1 == side for side in (0, 1)):
            change = rates(state * (1 + 0.01 * is_nudged)) - before
            feels |= ~is_nudged & (abs(change) > 1e-9 * size_of(state) + 1e-9 * abs(before))
    return clamp.mechanisms(feels)
