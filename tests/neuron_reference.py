"""The moments of a `kind: swc` model by way of NEURON, which shares no code with upcross.

Import3d reads the file, one huge implicit step gives the mean, and the Impedance class gives the
transfer from every segment to the trigger. Passive membranes only.
"""

import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import h

_REGIONS = {"soma": "soma", "axon": "axon", "dend": "basal", "apic": "apical"}


class Moments(NamedTuple):
    mean_mV: float
    sd_mV: float
    sd_dvdt_mV_per_ms: float
    area_um2: float
    soma_area_um2: float


class _Cell:
    """Import3d fills it with lists of sections, which NEURON frees with it."""

    all: list[Any]


def neuron_moments(
    model: Mapping[str, Any],
    dx_um: float = 1.0,
    per_decade: float = 4,
    decades: tuple[float, float] = (-7, 7),
) -> Moments:
    """`model` has a model file's keys. A trigger off the soma must be on its region's first section."""
    cell = _imported(str(model["cell"]["file"]))
    for section in cell.all:
        _set_membrane(section, model, dx_um)
    segments = [segment for section in cell.all for segment in section]
    trigger = _trigger(cell, model["trigger"])

    h.dt, h.secondorder = 1e12, 0
    h.finitialize(0)
    h.fadvance()
    mean_mV = np.array([segment.v for segment in segments])
    area_um2 = np.array([segment.area() for segment in segments])
    regions = np.repeat([_region(section) for section in cell.all], [section.nseg for section in cell.all])
    places = [(segment.x, segment.sec) for segment in segments]
    intensities = []
    for drive in model["drives"]:
        reached = np.isin(regions, [region for region in set(regions) if _reaches(drive, region)])
        charge = drive["weight_nS"] * drive["tau_ms"] * (drive["reversal_mV"] - mean_mV)
        intensities.append(
            drive["rate_Hz"] / 1000 * drive["density_per_um2"] * area_um2 * reached * charge**2
        )

    # Where the trigger is driven, the spectrum of dv/dt has a long tail.
    omegas = np.logspace(*decades, round((decades[1] - decades[0]) * per_decade) + 1)
    spectrum = np.zeros(len(omegas))
    impedance = h.Impedance()
    transfer = impedance.transfer
    # Between two segments' centres, interpolate: NEURON would snap to the nearer one.
    at_trigger_mV = sum(weight * place.v for place, weight in trigger)
    for index, omega in enumerate(omegas):
        transfer_Gohm = np.zeros(len(segments))
        for place, weight in trigger:
            impedance.loc(place.x, sec=place.sec)
            impedance.compute(1000 * omega / (2 * np.pi))
            transfer_Gohm += weight / 1000 * np.array([transfer(x, sec=section) for x, section in places])
        for drive, intensity in zip(model["drives"], intensities, strict=True):
            spectrum[index] += intensity @ transfer_Gohm**2 / (1 + (omega * drive["tau_ms"]) ** 2)

    sd, sd_dvdt = (math.sqrt(np.trapezoid(spectrum * omegas**n, np.log(omegas)) / np.pi) for n in (1, 3))
    soma_um2 = area_um2[np.equal(regions, "soma")].sum()
    return Moments(at_trigger_mV, sd, sd_dvdt, float(area_um2.sum()), float(soma_um2))


def neuron_areas_um2(file: os.PathLike[str]) -> tuple[float, float]:
    """Of the cell and of its soma."""
    cell = _imported(str(file))
    areas = [(_region(section), segment.area()) for section in cell.all for segment in section]
    return sum(area for _, area in areas), sum(area for region, area in areas if region == "soma")


def _imported(file: str) -> _Cell:
    h.load_file("stdlib.hoc")
    h.load_file("import3d.hoc")
    reader = h.Import3d_Neurolucida3() if file.endswith(".asc") else h.Import3d_SWC_read()
    reader.quiet = 1
    reader.input(file)
    cell = _Cell()
    h.Import3d_GUI(reader, False).instantiate(cell)
    return cell


def _region(section: Any) -> str:
    name = section.name().rpartition(".")[2].partition("[")[0]
    return _REGIONS.get(name, name.removeprefix("dend_"))


def _reaches(drive: Mapping[str, Any], region: str) -> bool:
    return bool({region, "all"} & {str(each) for each in drive["regions"]})


def _set_membrane(section: Any, model: Mapping[str, Any], dx_um: float) -> None:
    region = _region(section)
    overrides = {str(name): values for name, values in model["cell"].get("regions", {}).items()}
    values = {**model["cell"], **overrides.get(region, {})}
    if values.get("resonance"):
        raise NotImplementedError("the NEURON route has no resonant membrane")
    conductances = [(1 / values["r_m_ohm_cm2"], values["e_leak_mV"])]
    for drive in model["drives"]:
        tonic = drive["density_per_um2"] * drive["rate_Hz"] / 1000 * drive["weight_nS"] * drive["tau_ms"]
        conductances.append((0.1 * tonic * _reaches(drive, region), drive["reversal_mV"]))  # S/cm2

    # The soma is one isopotential node.
    section.nseg = 1 if region == "soma" else min(math.ceil(section.L / dx_um) | 1, 32767)
    section.Ra = 1e-3 if region == "soma" else values["r_a_ohm_cm"]
    section.cm = values["c_m_uF_cm2"]
    section.insert("pas")
    section.g_pas = sum(g for g, _ in conductances)
    section.e_pas = sum(g * reversal for g, reversal in conductances) / section.g_pas


def _trigger(cell: _Cell, trigger: Mapping[str, Any]) -> list[tuple[Any, float]]:
    """The one or two places around the trigger, with their weights."""
    region = str(trigger.get("region", "soma"))
    section = next(section for section in cell.all if _region(section) == region)
    if region == "soma":
        return [(section(0.5), 1.0)]
    x = trigger.get("at_um", 0) / section.L
    if x > 1 + 1e-6:
        raise ValueError(f"at_um is beyond the first section of {region}, which is {section.L:g} um long")
    places = list(section.allseg())
    position = np.interp(x, [place.x for place in places], range(len(places)))
    weights = 1 - np.abs(position - np.arange(len(places)))
    return [(place, float(weight)) for place, weight in zip(places, weights, strict=True) if weight > 0]
