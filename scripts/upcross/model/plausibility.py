"""Notice values that are plainly in the wrong unit.

Each range holds what neurons and published models have, and is narrow enough that an ordinary value
leaves it when multiplied or divided by a thousand. It applies to the size of a value that is not 0.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from upcross.model.formula import parsed

Range = tuple[float, float]

_VOLTAGE: Range = (0.15, 250)
# By the end of the dotted key, with list positions and region names left out. The longest match wins.
_USUAL: dict[str, Range] = {
    "c_m_uF_cm2": (0.2, 15),
    "r_m_ohm_cm2": (200, 1e6),
    "r_a_ohm_cm": (10, 5000),
    # A region may be myelin, or a node of Ranvier.
    "regions.c_m_uF_cm2": (0.011, 30),
    "regions.r_m_ohm_cm2": (45, 5e6),
    **dict.fromkeys(("e_leak_mV", "e_syn_mV", "e_na_mV", "e_ca_mV", "e_k_mV", "reversal_mV"), _VOLTAGE),
    "threshold_mV": (0.08, 250),
    "reset_mV": (0.09, 250),
    "rearm_mV": _VOLTAGE,
    "spike_mV": _VOLTAGE,
    "mu_mV": (0.03, 400),
    "sigma_mV": (0.02, 200),
    "cell.tau_ms": (0.3, 500),
    "drives.tau_ms": (0.05, 1000),
    "resonance.tau_ms": (0.4, 3000),
    "gates.tau_ms": (0.005, 2e4),
    "g_S_cm2": (2e-7, 8),
    "axon_stub.length_um": (3, 3000),
    "diameter_um": (0.05, 30),
    "lambda_um": (5, 1e4),
    "length_um": (6, 5e4),
    "at_um": (0.2, 1e4),
    "min_radius_um": (0.005, 10),
    "density_per_um2": (1.5e-3, 30),
    "rate_Hz": (0.011, 500),
    "sd_Hz": (0.002, 100),
    "rise_ms": (0.02, 50),
    "shared.tau_ms": (0.3, 3000),
    "nmda.tau_ms": (2, 2000),
    "magnesium_mM": (0.005, 20),
    "mean_pA": (1.5, 9000),
    "sd_pA": (1.5, 5000),
    "mean_nS": (0.15, 900),
    "sd_nS": (0.03, 400),
    "weight_nS": (0.006, 80),
    "coupling_per_ms": (0.01, 1000),
    "weight_mV": (0.003, 50),
    "mu_mV_per_ms": (0.01, 200),
    "sigma_mV_per_sqrt_ms": (0.01, 200),
    "amplitude_mV_per_ms": (0.01, 200),
    "refractory_ms": (0.05, 400),
    "period_ms": (0.6, 9000),
    "coupling_mS_cm2": (0.02, 200),
    "g_leak_mS_cm2": (0.002, 10),
    "g_na_mS_cm2": (0.3, 500),
    "g_kdr_mS_cm2": (0.2, 500),
    "g_ca_mS_cm2": (0.1, 500),
    "g_kahp_mS_cm2": (0.01, 100),
    "g_kc_mS_cm2": (0.2, 500),
    "soma_current_uA_cm2": (0.005, 200),
    "weight_nC_cm2": (0.003, 100),
    "mu_uA_cm2": (0.01, 200),
    "sigma_nC_cm2_per_sqrt_ms": (0.01, 200),
    "amplitude_uA_cm2": (0.01, 200),
    "jitter_uA_cm2": (0.01, 200),
    "jitter_hold_ms": (0.002, 50),
}
# A point model's one synapse may stand for a whole population.
_POOLED_RATE: Range = (0.15, 9e4)
# Where a formula is tried, since the cell's file is not read here. Most cells reach _NEAR_UM.
_DISTANCES_UM, _NEAR_UM, _VOLTAGES_MV = np.arange(0.0, 1501, 5), 200, (-90.0, -70.0, -50.0)


def usual_range(key: str, kind: str) -> Range | None:
    """Return the usual sizes of a dotted key in a model of that kind, or None if it has no unit."""
    steps = [step for step in key.split(".") if not step.isdecimal()]
    if steps[:2] == ["cell", "scale"]:
        return None
    if steps[-1] == "rate_Hz" and kind in ("two_compartment", "pinsky_rinzel"):
        return _POOLED_RATE
    within = "regions" if "regions" in steps and "resonance" not in steps else "".join(steps[-2:-1])
    return _USUAL.get(f"{within}.{steps[-1]}") or _USUAL.get(steps[-1])


def unit_notes(model: BaseModel) -> tuple[str, ...]:
    """Return a note for each value that lies outside its usual range."""
    document = model.model_dump(exclude_unset=True)
    notes = []
    for key, value in _values(document, ""):
        if not (usual := usual_range(key, document["cell"]["kind"])):
            continue
        number = _telling_size(value, usual) if isinstance(value, str) else value
        if number and not usual[0] <= abs(number) <= usual[1]:
            shown = f"{number:.3g}, from its formula," if isinstance(value, str) else f"{number:g}"
            notes.append(
                f"{key}: {shown} is outside the usual sizes, {usual[0]:g} to {usual[1]:g}; "
                "check that it is in the unit that the key names."
            )
    return tuple(notes)


def _telling_size(formula: str, usual: Range) -> float:
    """Return the size by which a formula is judged.

    A profile may fade to nothing, so it is too small if its peak is, and too large if its median is.
    """
    distance_um, v_mV = (each.ravel() for each in np.meshgrid(_DISTANCES_UM, _VOLTAGES_MV))
    sizes = abs(np.nan_to_num(parsed(formula)(distance_um=distance_um, v_mV=v_mV), posinf=0, neginf=0))
    median = np.median(sizes[distance_um <= _NEAR_UM])
    return float(median if median > usual[1] else min(sizes.max(), usual[1]))


def _values(part: Any, key: str) -> Iterator[tuple[str, float | str]]:
    if isinstance(part, int | float | str):
        yield key, part
    elif isinstance(part, Mapping | list):
        for name, value in part.items() if isinstance(part, Mapping) else enumerate(part):
            yield from _values(value, f"{key}.{name}".removeprefix("."))
