"""Refuse a membrane whose current does not follow from its voltage and its states, as when it draws noise.

The test is to run the same voltage clamp twice. It changes the model, and so belongs in a copy.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.anatomy import Section, mechanisms_of
from upcross.model.neuron.clamp import GLOBALS, PARAMETERS, declared_in, variables_of
from upcross.model.neuron.forked import CopyFailed, in_a_copy
from upcross.model.neuron.stepped import Pointers

_HELD_MV = (-70.0137, -45.0137)
_STEP_MS, _STEPS = 0.025, 300
# Multiplies the capacitance, which then holds the voltage and adds up the current.
_INERTIA = 1e4
# Of the mean current over the capacitance. It would move the voltage by less than a microvolt.
_NEGLIGIBLE_MV_PER_MS = 1e-5


def refuse_random(h: Any, sections: Sequence[Section]) -> None:
    """Name each mechanism that does not repeat itself when it is alone, with any switch that makes it."""

    def repeats(only: str | None = None, switch: tuple[str, int] | None = None) -> bool | None:
        with suppress(CopyFailed):
            return in_a_copy(partial(_repeats, h, sections, only, switch))
        return None

    if repeats() is not False:
        return
    mechanisms = mechanisms_of(sections)
    culprits = [each for each in mechanisms if repeats(each) is False]
    remedies = []
    for mechanism in culprits:
        switch = next((each for each in _switches(h, sections, mechanism) if repeats(mechanism, each)), None)
        remedies.append(
            f"set {switch[0]} = {switch[1]} wherever it is" if switch else f"uninsert {mechanism}"
        )
    raise InputError(
        f"{', '.join(culprits) or 'one of ' + ', '.join(mechanisms)}: its current is random, or depends on "
        "a variable that is not a STATE, so it cannot be imported; "
        f"{', '.join(remedies) or 'uninsert it'}, initialise again, and state any noise as a drive"
    )


def _switches(h: Any, sections: Sequence[Section], mechanism: str) -> Iterator[tuple[str, int]]:
    """The parameters that stand at 0 or 1 and that an `if` tests, each with its other value."""
    kinds = h.MechanismType(0)
    kinds.select(mechanism)
    conditions = " ".join(re.findall(r"\bif\s*\(.*", kinds.code()))
    segment = next(each for each in sections if each.has_membrane(mechanism))(0.5)
    for kind, owner in ((PARAMETERS, segment), (GLOBALS, h)):
        for variable in variables_of(h, mechanism, kind):
            is_tested = re.search(rf"\b{variable.name.removesuffix('_' + mechanism)}\b", conditions)
            if is_tested and variable.element is None and variable.on(owner) in (0, 1):
                yield variable.name, 1 - int(variable.on(owner))


def _repeats(h: Any, sections: Sequence[Section], only: str | None, switch: tuple[str, int] | None) -> bool:
    if only:
        sections = _reduced_to(sections, only)
    if switch:
        for owner in sections if hasattr(sections[0](0.5), switch[0]) else [h]:
            setattr(owner, *switch)
    segments = [segment for section in sections for segment in section]
    for segment in segments:
        segment.cm *= _INERTIA
    h.dt, start_ms = _STEP_MS, h.t
    # NEURON rearranges its memory in the first step after a change.
    h.fadvance()
    declared = declared_in(h, segments)
    states = Pointers(h, [variable.pointer(segments[owner]) for owner, variable in declared])
    initial, is_voltage = states.read(), np.array([variable.name == "v" for _, variable in declared])

    def mean_current(held_mV: float) -> np.ndarray:
        # The short runs refresh whatever a current takes from the step before.
        for steps in (1, 1, 1, _STEPS):
            states.write(np.where(is_voltage, held_mV, initial))
            h.t = start_ms
            for _ in range(steps):
                h.fadvance()
        return (states.read()[is_voltage] - held_mV) * _INERTIA / (_STEPS * _STEP_MS)

    first, second = (np.array([mean_current(each) for each in _HELD_MV]) for _ in range(2))
    return not np.any(abs(second - first) > _NEGLIGIBLE_MV_PER_MS * (1 + abs(first)))


def _reduced_to(sections: Sequence[Section], mechanism: str) -> list[Section]:
    """The sections that have the mechanism, stripped of every other."""
    for section in sections:
        for other in set(mechanisms_of([section])) - {mechanism, "extracellular"}:
            section.uninsert(other)
    return [each for each in sections if each.has_membrane(mechanism)]
