"""Find what acts on a cell from outside its mechanisms: rxd, a LinearMechanism, and transferred voltages.

All of this changes the model, and so belongs in a copy of the user's process.
"""

import gc
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.anatomy import Section, mechanisms_of
from upcross.model.neuron.clamp import ASSIGNED, PARAMETERS, variables_of

# No variable has this value by itself.
_TAG_MV = -61.23456789
# A conductance of 1 pS moves a soma by a thousand times more.
_FELT_MV = 1e-6


def refuse_rxd(sections: Sequence[Section]) -> None:
    """The clamp cannot hold rxd's concentrations, so none may be in or around this cell."""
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
    """It would go on solving in the other cells after they are deleted."""
    if "neuron.rxd" in sys.modules:
        symbol = sys.modules["neuron"].nrn_dll_sym
        unset = symbol("unset_nonvint_block")
        unset.argtypes = None
        unset(symbol("rxd_nonvint_block"))


def refuse_transfers(h: Any, sections: Sequence[Section]) -> None:
    """Tag the other cells' voltages, and see whether `ParallelContext` hands one to a mechanism here."""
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
            if any(abs(each.on(segment) - _TAG_MV) < 1e-7 for each in variables for segment in section):
                raise InputError(
                    f"{mechanism}: in {section} it reads another cell's voltage, as a gap junction does, "
                    "which cannot be imported; uninsert it, and state that input as a drive"
                )


def has_linear_mechanisms(h: Any) -> bool:
    return bool(h.List("LinearMechanism").count())


def refuse_linear_mechanisms(h: Any, sections: Sequence[Section]) -> None:
    """NEURON does not tell where one sits, so look for its current. The point processes must be gone.

    A bare cable's voltages stay the same when its capacitance and its axial conductance are both doubled.
    """
    if not has_linear_mechanisms(h):
        return
    for section in sections:
        for mechanism in set(mechanisms_of([section])) - {"extracellular"}:
            section.uninsert(mechanism)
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
