"""Refuse what the clamp cannot see: rxd, a LinearMechanism, transferred voltages, and random currents.

All of this changes the model, and so belongs in a copy of the user's process.
"""

import gc
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.anatomy import Section, mechanisms_of
from upcross.model.neuron.clamp import ASSIGNED, GLOBALS, PARAMETERS, Pointers, declared_in, variables_of
from upcross.model.neuron.forked import CopyFailed, in_a_copy

# No variable has this value by itself.
_TAG_MV = -61.23456789
# A conductance of 1 pS moves a soma by a thousand times more.
_FELT_MV = 1e-6
_HELD_MV = (-70.0137, -45.0137)
_STEP_MS, _STEPS = 0.025, 300
# Multiplies the capacitance, which then holds the voltage and adds up the current.
_INERTIA = 1e4
# Of the mean current over the capacitance. It would move the voltage by less than a microvolt.
_NEGLIGIBLE_MV_PER_MS = 1e-5


def refuse_rxd(sections: Sequence[Section]) -> None:
    """Refuse a cell with rxd's species in or around it, since the clamp cannot hold them."""
    if (rxd := sys.modules.get("neuron.rxd")) is None:
        return
    ours = set(sections)

    def reaches(species: Any, region: Any) -> bool:
        if isinstance(region, rxd.Extracellular):
            return any(each.name() == f"{species.name}_ion" for section in ours for each in section(0.5))
        return not ours.isdisjoint(region.secs)

    # rxd has no public list of its species. Those that the user has let go of do not count.
    gc.collect()
    every = [each for each in gc.get_objects() if issubclass(type(each), rxd.Species)]
    if here := [each for each in every if any(reaches(each, region) for region in each.regions)]:
        names = ", ".join(sorted({str(each.name or "a species") for each in here}))
        raise InputError(
            f"rxd: it holds {names} in this cell, and its reactions cannot be imported; "
            "build the cell without rxd, with a .mod file for any pool that its channels read"
        )


def switch_off_rxd() -> None:
    """Stop rxd, which would go on solving in the other cells after they are deleted."""
    if "neuron.rxd" in sys.modules:
        symbol = sys.modules["neuron"].nrn_dll_sym
        unset = symbol("unset_nonvint_block")
        unset.argtypes = None
        unset(symbol("rxd_nonvint_block"))


def refuse_transfers(h: Any, sections: Sequence[Section]) -> None:
    """Refuse a mechanism to which `ParallelContext` hands another cell's voltage, found by tagging it."""
    if not (others := set(h.allsec()) - set(sections)):
        return
    for section in others:
        for segment in section.allseg():
            segment.v = _TAG_MV
    h.dt = 1e-12
    h.fadvance()
    for section in sections:
        for mechanism in mechanisms_of([section]):
            variables = [each for kind in (PARAMETERS, ASSIGNED) for each in variables_of(h, mechanism, kind)]
            if any(abs(each.read(segment) - _TAG_MV) < 1e-7 for each in variables for segment in section):
                raise InputError(
                    f"{mechanism}: in {section} it reads another cell's voltage, as a gap junction does, "
                    "which cannot be imported; uninsert it, and state that input as a drive"
                )


def has_linear_mechanisms(h: Any) -> bool:
    return bool(h.List("LinearMechanism").count())


def refuse_linear_mechanisms(h: Any, sections: Sequence[Section]) -> None:
    """Refuse a LinearMechanism on this cell, whose point processes must be gone.

    NEURON does not tell where one sits, so look for its current: a bare cable's voltages stay the same
    when its capacitance and its axial conductance are both doubled.
    """
    if not has_linear_mechanisms(h):
        return
    uninsert_all(sections)
    nodes = [node for section in sections for node in section.allseg()]
    start_mV, after_mV = np.random.default_rng(0).uniform(-90, -50, len(nodes)), []
    h.dt = 1
    for _ in range(2):
        for node, voltage_mV in zip(nodes, start_mV, strict=True):
            node.v = voltage_mV
        h.fadvance()
        after_mV.append(np.array([node.v for node in nodes]))
        for section in sections:
            section.Ra /= 2
            for segment in section:
                segment.cm *= 2
    if abs(after_mV[1] - after_mV[0]).max() > _FELT_MV:
        raise InputError(
            "LinearMechanism: one acts on this cell, as a gap junction or an electrode's circuit does, "
            "and cannot be imported; call from_neuron before it is made, and state its input as a drive"
        )


def refuse_random(h: Any, sections: Sequence[Section]) -> None:
    """Refuse a membrane whose current differs between two runs of one voltage clamp, as with noise.

    The error names each mechanism that does so alone, with any switch that stops it.
    """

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


def code_of(h: Any, mechanism: str) -> str:
    """Return the text of a mechanism's `.mod` file."""
    kinds = h.MechanismType(0)
    kinds.select(mechanism)
    return kinds.code() or ""


def _switches(h: Any, sections: Sequence[Section], mechanism: str) -> Iterator[tuple[str, int]]:
    """The parameters that stand at 0 or 1 and that an `if` tests, each with its other value."""
    conditions = " ".join(re.findall(r"\bif\s*\(.*", code_of(h, mechanism)))
    segment = next(each for each in sections if each.has_membrane(mechanism))(0.5)
    for kind, owner in ((PARAMETERS, segment), (GLOBALS, h)):
        for variable in variables_of(h, mechanism, kind):
            is_tested = re.search(rf"\b{variable.name.removesuffix('_' + mechanism)}\b", conditions)
            if is_tested and variable.element is None and variable.read(owner) in (0, 1):
                yield variable.name, 1 - int(variable.read(owner))


def _repeats(h: Any, sections: Sequence[Section], only: str | None, switch: tuple[str, int] | None) -> bool:
    if only:
        uninsert_all(sections, but=only)
        sections = [each for each in sections if each.has_membrane(only)]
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


def uninsert_all(sections: Sequence[Section], but: str = "") -> None:
    for section in sections:
        for mechanism in set(mechanisms_of([section])) - {but, "extracellular"}:
            section.uninsert(mechanism)
