"""A `kind: swc` model in NEURON, with true conductances and gates.

It covers a uniform leak, channels, synapses that share no input, and electrodes and a trigger at the soma.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import roots_genlaguerre

from upcross.support.arrays import Floats

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import h, load_mechanisms

Keys = Mapping[str, Any]
DT_MS = 0.1
_SEGMENT_UM = 30
_SETTLING_MS = 1000
_REGIONS = {"soma": "soma", "axon": "axon", "dend": "basal", "apic": "apical"}


class _Cell:
    all: list[Any]
    soma: list[Any]


def soma_voltage_mV(model: Keys, duration_s: float, noise_scale: float = 1.0) -> Floats:
    """At every step, without reset. Every call draws the same noise, and scales that of the electrodes."""
    cell, steps = _cell(model["cell"]), round((1000 * duration_s + _SETTLING_MS) / DT_MS)
    kept = []
    for index, drive in enumerate(model["drives"]):
        if "weight_nS" in drive:
            kept += _synapses(cell, drive, index)
        else:
            kept += _electrode(cell, drive, noise_scale * np.random.default_rng(index).normal(size=steps + 1))
    voltage = h.Vector().record(cell.soma[0](0.5)._ref_v)
    h.dt, h.secondorder = DT_MS, 2
    h.CVode().cache_efficient(1)
    context = h.ParallelContext()
    context.set_maxstep(10)
    h.finitialize(model["cell"]["e_leak_mV"])
    context.psolve(steps * DT_MS)
    return np.array(voltage)[round(_SETTLING_MS / DT_MS) :]


def _cell(keys: Keys) -> _Cell:
    h.load_file("stdlib.hoc")
    h.load_file("import3d.hoc")
    reader, cell = h.Import3d_SWC_read(), _Cell()
    reader.quiet = 1
    reader.input(str(keys["file"]))
    h.Import3d_GUI(reader, False).instantiate(cell)
    for section in cell.all:
        section.nseg = int(section.L / _SEGMENT_UM) | 1
        section.Ra, section.cm = keys["r_a_ohm_cm"], keys["c_m_uF_cm2"]
        section.insert("pas")
        section.g_pas, section.e_pas = 1 / keys["r_m_ohm_cm2"], keys["e_leak_mV"]
    for channel in keys.get("channels", ()):
        name = _mechanism(channel)
        for segment in _segments(cell, channel["regions"]):
            segment.sec.insert(name)
            distance_um = 0 if segment.sec in cell.soma else h.distance(cell.soma[0](0.5), segment)
            getattr(segment, name).distance_um = distance_um
    return cell


def _segments(cell: _Cell, regions: list[str]) -> Iterator[Any]:
    for section in cell.all:
        if {"all", _REGIONS.get(section.name().rpartition(".")[2].partition("[")[0])} & set(regions):
            yield from section


def _mechanism(channel: Keys) -> str:
    """Compile and load it, once."""
    name = "channel" + sha256(repr(channel).encode()).hexdigest()[:8]
    gates = {f"gate{letter}": gate for letter, gate in zip("abcdef", channel["gates"], strict=False)}
    opening = " * ".join(f"{key}^{gate.get('power', 1)}" for key, gate in gates.items())
    start = "\n".join(f"{key} = {gate['steady']}" for key, gate in gates.items())
    change = "\n".join(f"{k}' = ({gate['steady']} - {k}) / ({gate['tau_ms']})" for k, gate in gates.items())
    text = f"""
        NEURON {{ SUFFIX {name} NONSPECIFIC_CURRENT i RANGE distance_um }}
        PARAMETER {{ distance_um = 0 }}
        ASSIGNED {{ v i }}
        STATE {{ {" ".join(gates)} }}
        INITIAL {{ {start} }}
        BREAKPOINT {{
            SOLVE gating METHOD cnexp
            i = ({channel["g_S_cm2"]}) * {opening} * (v - ({channel["reversal_mV"]}))
        }}
        DERIVATIVE gating {{ {change} }}
    """
    if not hasattr(h, name):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, f"{name}.mod").write_text(text.replace("v_mV", "v").replace("**", "^"))
            subprocess.run(["nrnivmodl"], cwd=folder, check=True, capture_output=True)
            load_mechanisms(folder)
    return name


def _synapses(cell: _Cell, drive: Keys, index: int) -> Iterator[Any]:
    sizes, shares = np.ones(1), np.ones(1)
    if cv := drive.get("weight_cv"):
        # Four sizes that have the gamma distribution's first seven moments.
        sizes, shares = roots_genlaguerre(4, cv**-2 - 1)
        sizes, shares = sizes * cv**2, shares / shares.sum()
    weight_uS = drive["weight_nS"] / 1000 * _undecayed_correction(drive["tau_ms"], drive.get("rise_ms", 0))
    segments = list(_segments(cell, drive["regions"]))
    density = drive.get("density_per_um2") or drive["count"] / sum(each.area() for each in segments)
    for place, segment in enumerate(segments):
        if drive.get("rise_ms"):
            synapse = h.Exp2Syn(segment)
            synapse.tau1, synapse.tau2 = drive["rise_ms"], drive["tau_ms"]
        else:
            synapse = h.ExpSyn(segment)
            synapse.tau = drive["tau_ms"]
        synapse.e = drive["reversal_mV"]
        for kind, (size, share) in enumerate(zip(sizes, shares, strict=True)):
            source = h.NetStim()
            source.interval = 1000 / (share * drive["rate_Hz"] * density * segment.area())
            source.number, source.start, source.noise = 1e9, 0, 1
            source.noiseFromRandom123(index, place, kind)
            yield synapse, source, h.NetCon(source, synapse, 0, 1, size * weight_uS)


def _undecayed_correction(tau_ms: float, rise_ms: float) -> float:
    """A fixed step holds each exponential undecayed for one step, which adds half a step to its area."""
    held_ms = [DT_MS / -np.expm1(-DT_MS / each) if each else 0 for each in (tau_ms, rise_ms)]
    return float((tau_ms - rise_ms) / (held_ms[0] - held_ms[1]))


def _electrode(cell: _Cell, drive: Keys, normals: Floats) -> Iterator[Any]:
    retention = np.exp(-DT_MS / drive["tau_ms"])
    noise = lfilter([np.sqrt(1 - retention**2)], [1, -retention], normals)
    clamp, current_nA = (
        h.IClamp(cell.soma[0](0.5)),
        h.Vector((drive["mean_pA"] + drive["sd_pA"] * noise) / 1000),
    )
    clamp.dur = 1e12
    current_nA.play(clamp._ref_amp, DT_MS)
    yield clamp, current_nA
