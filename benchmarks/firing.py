"""How often the user's NEURON model fires, and how well Rice's formula predicts that with one threshold."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import upcross
from benchmarks import counting
from benchmarks.contestants.interface import Estimate
from benchmarks.neuron_model import LEFT_OUT, build_soma, spiking_model
from benchmarks.options import Options
from benchmarks.report import table, verdict, with_error

# The simulated seconds for each rate of excitation, in Hz. They suit a layer 5 cell.
DURATIONS_S = {0.24: 400, 0.30: 200, 0.36: 80}
FITTED_HZ = 0.30
# Weaker excitation takes the ensemble method. Each has its target, in times the speed of counting.
OVER_COUNTING = {0.17: 1000, 0.21: 15}
PRECISION, AIM_PRECISION, AIM_S = 0.12, 0.1, 20


def report(options: Options) -> Iterator[str]:
    if options.neuron_model is None:
        yield LEFT_OUT
        return
    with tempfile.TemporaryDirectory() as scratch:
        snapshot = Path(scratch, "cell.npz")
        upcross.from_neuron(build_soma(options.neuron_model), snapshot)
        rare = _rare(snapshot, options.scale)
        runs = {rate_Hz: run.result for rate_Hz, run in rare.items()} | {
            rate_Hz: upcross.simulate(
                spiking_model(snapshot, rate_Hz), duration_s=options.scale * duration_s, seed=1, threads=1
            )
            for rate_Hz, duration_s in DURATIONS_S.items()
        }
        threshold_mV = runs[FITTED_HZ].effective_threshold_mV
        if threshold_mV is None:
            yield f"No threshold fits the cell's rate with excitation at {FITTED_HZ:g} Hz."
            return
        rows = []
        for rate_Hz, run in runs.items():
            linear = upcross.theory(spiking_model(snapshot, rate_Hz, threshold_mV=threshold_mV))
            rows.append(
                [
                    f"{rate_Hz:.2f}",
                    f"{linear.mean_mV:.1f}",
                    f"{linear.sd_mV:.2f}",
                    with_error(Estimate(run.rate_Hz or 0.0, run.rate_se_Hz or 0.0)),
                    f"{linear.upcrossing_rate_Hz:.3g}",
                    "" if run.effective_threshold_mV is None else f"{run.effective_threshold_mV:.1f}",
                ]
            )
    yield f"The mean and SD are the linear cell's. Rice's threshold is fitted at {FITTED_HZ:g} Hz."
    yield table(
        ["excitation, Hz", "mean, mV", "SD, mV", "full cell, Hz", "Rice, Hz", "effective threshold, mV"], rows
    )
    yield from (f"Note at {rate_Hz:g} Hz: {note}" for rate_Hz, run in runs.items() for note in run.notes)
    yield from _against_counting(rare)


def _rare(snapshot: Path, scale: float) -> dict[float, counting.Compared]:
    settings = {"precision": min(PRECISION / math.sqrt(scale), 0.5)}
    return {
        rate_Hz: counting.compare(spiking_model(snapshot, rate_Hz), settings) for rate_Hz in OVER_COUNTING
    }


def _against_counting(runs: dict[float, counting.Compared]) -> Iterator[str]:
    yield counting.METHOD
    yield counting.ratio_table((run, OVER_COUNTING[rate_Hz]) for rate_Hz, run in runs.items())
    slowest_s = np.max([run.cpu_s * (run.error / AIM_PRECISION) ** 2 for run in runs.values()])
    yield (
        f"Scaled to an error of {AIM_PRECISION:.0%}, the slowest takes {slowest_s:.0f} s; "
        f"the aim is {AIM_S} s: {verdict(slowest_s <= AIM_S)}."
    )
