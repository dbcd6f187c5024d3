"""Print the tables of docs/validity.md: `python -m benchmarks.validity [MODEL ...]`.

Without model files it measures a drawn cell, which takes about half an hour.
"""

import argparse
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

import upcross
from benchmarks.validity.cases import Keys, draw_cell, event_cases, fluctuation_cases, membrane_cases
from benchmarks.validity.full_model import DT_MS, soma_voltage_mV
from upcross.analytic.validity.curvature import REACH_SD, curvature
from upcross.analytic.validity.events import event_bias
from upcross.analytic.validity.excursion import Excursion
from upcross.stochastic.settings import Settings
from upcross.study.run import tracer_for
from upcross.support.arrays import Floats

DISTANCES_SD = (2.5, 3.5)
# Of the noise, for a run that stays linear.
_FAINT = 0.01


def poisson_voltage_mV(model: Keys, duration_s: float) -> Floats:
    tracer = tracer_for(upcross.load(model), Settings(synapses="poisson", dt_ms=DT_MS, dx_um=30))
    seeds = np.random.SeedSequence(1).spawn(10)
    return np.concatenate([tracer.trace(seed, 100 * duration_s)["free_mV"] for seed in seeds])


def upcrossings(voltage_mV: Floats, level_mV: float) -> int:
    return int(np.sum((voltage_mV[1:] > level_mV) & (voltage_mV[:-1] <= level_mV)))


def event_row(name: str, model: Keys, voltage_mV: Floats) -> None:
    """Each quantity against the theory's: as measured, and in brackets as the events' note estimates it."""
    tree, theory = upcross.load(model).tree(), upcross.theory(model)
    bias = event_bias(Excursion(tree))
    cells = [
        f"{voltage_mV.mean() - theory.mean_mV:+.2f} ({bias.mean_shift_mV:+.2f})",
        f"{voltage_mV.std() / theory.sd_mV:.2f} ({bias.sd_ratio:.2f})",
    ]
    for z in DISTANCES_SD:
        level_mV = theory.mean_mV + z * theory.sd_mV
        rice_per_ms = theory.sd_dvdt_mV_per_ms / (2 * math.pi * theory.sd_mV) * math.exp(-(z**2) / 2)
        count, expected = upcrossings(voltage_mV, level_mV), rice_per_ms * DT_MS * len(voltage_mV)
        estimate = math.exp(event_bias(Excursion(replace(tree, threshold_mV=level_mV))).log_rate_ratio)
        cells.append(f"{count / expected:.2f} ± {math.sqrt(count) / expected:.2f} ({estimate:.2f})")
    print("|", " | ".join([name, *cells]), "|", flush=True)


def membrane_row(name: str, model: Keys, full_mV: Floats, faint_mV: Floats) -> None:
    """The same noise drives both runs, so their difference needs only a short one."""
    cell = upcross.load(model).build()
    theory, bent = upcross.theory(model), curvature(cell, Excursion(cell.linearised()))
    rest_mV = soma_voltage_mV(model, 0, noise_scale=0)[-1]
    linear_mV = rest_mV + (faint_mV - rest_mV) / _FAINT
    tail = math.erfc(REACH_SD / math.sqrt(2)) / 2
    cells = [f"{theory.sd_mV:.1f}"]
    for share, estimate_mV in ((1 - tail, bent.above_mV), (tail, bent.below_mV)):
        shift_mV = np.quantile(full_mV, share) - np.quantile(linear_mV, share)
        cells.append(f"{shift_mV / theory.sd_mV:+.2f} ({estimate_mV / theory.sd_mV:+.2f})")
    level_mV = theory.mean_mV + DISTANCES_SD[0] * theory.sd_mV
    cells.append(f"{upcrossings(full_mV, level_mV)} / {upcrossings(linear_mV, level_mV)}")
    print("|", " | ".join([name, *cells]), "|", flush=True)


def measure_drawn_cell(file: Path, length: float) -> None:
    for name, model in (event_cases(file) | fluctuation_cases(file)).items():
        if not any("weight_cv" in drive for drive in model["drives"]):
            event_row(name, model, poisson_voltage_mV(model, 1000 * length))
        if name in ("both, 3 nS", "both, 1 nS, `weight_cv` 1"):
            event_row(f"{name}, in NEURON", model, soma_voltage_mV(model, 400 * length))
    print()
    for name, model in membrane_cases(file).items():
        membrane_row(name, model, *(soma_voltage_mV(model, 40 * length, scale) for scale in (1, _FAINT)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="run each in NEURON for 200 s")
    parser.add_argument("--length", type=float, default=1, help="multiplies every duration")
    options = parser.parse_args()
    for path in options.models:
        model = yaml.safe_load(path.read_text())
        model["cell"]["file"] = str(path.parent / model["cell"]["file"])
        event_row(path.stem, model, soma_voltage_mV(model, 200 * options.length))
    if not options.models:
        with tempfile.TemporaryDirectory() as folder:
            measure_drawn_cell(draw_cell(Path(folder, "drawn.swc")), options.length)


if __name__ == "__main__":
    main()
