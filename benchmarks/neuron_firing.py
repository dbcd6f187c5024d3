"""How well one fixed threshold predicts the firing of a full NEURON model. It takes some minutes.

python -m benchmarks.neuron_firing --neuron-model SCRIPT
"""

import argparse
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import upcross
from benchmarks.neuron_model import SCRIPT_HELP, build_soma, drives
from benchmarks.report import number, table

DT_MS, SETTLING_MS, DURATION_S = 0.05, 500, 20
# The threshold is fitted at the first.
EXCITATION_HZ = (0.30, 0.27, 0.33)
INHIBITION_HZ, WEIGHT_NS = 1, 2


def spikes_in_neuron(soma: Any, drives: list[dict[str, Any]], duration_s: float) -> np.ndarray:
    """The full model's spike times, with a Poisson train for each drive on every segment."""
    from neuron import h

    kept = []
    for index, segment in enumerate(each for section in soma.wholetree() for each in section):
        for stream, drive in enumerate(drives):
            synapse, train = h.ExpSyn(segment), h.NetStim()
            synapse.tau, synapse.e = drive["tau_ms"], drive["reversal_mV"]
            train.interval = 1000 / (drive["rate_Hz"] * drive["density_per_um2"] * segment.area())
            train.number, train.start, train.noise = 1e9, 0, 1
            train.noiseFromRandom123(index, stream, round(1000 * drives[0]["rate_Hz"]))
            # A fixed step holds each event undecayed for one step, which would add to its charge.
            weight_uS = drive["weight_nS"] / 1000 / (1 + DT_MS / 2 / drive["tau_ms"])
            kept.append((synapse, train, h.NetCon(train, synapse, 0, 0, weight_uS)))
    times = h.Vector()
    detector = h.NetCon(soma(0.5)._ref_v, None, -10, 0, 0, sec=soma)
    detector.record(times)
    h.dt, context = DT_MS, h.ParallelContext()
    context.set_maxstep(10)
    h.finitialize(-65)
    context.psolve(SETTLING_MS + 1000 * duration_s)
    return np.array([time for time in times if time > SETTLING_MS])


def comparison(snapshot: dict[str, str], spikes_ms: dict[float, np.ndarray], duration_s: int) -> str:
    def theory(excitation_Hz: float, threshold_mV: float) -> upcross.Theory:
        # Rice's rate does not depend on the reset.
        trigger = {"threshold_mV": threshold_mV, "reset_mV": -70}
        synapses = drives(excitation_Hz, INHIBITION_HZ, WEIGHT_NS)
        return upcross.theory({"cell": snapshot, "drives": synapses, "trigger": trigger})

    def fitted_mV(excitation_Hz: float) -> float:
        """By inverting Rice's formula."""
        free, rate_per_ms = theory(excitation_Hz, -40), len(spikes_ms[excitation_Hz]) / duration_s / 1000
        if not rate_per_ms:
            return math.nan
        most_per_ms = free.sd_dvdt_mV_per_ms / free.sd_mV / (2 * math.pi)
        return free.mean_mV + free.sd_mV * math.sqrt(2 * math.log(most_per_ms / rate_per_ms))

    rows, threshold_mV = [], fitted_mV(EXCITATION_HZ[0])
    if math.isnan(threshold_mV):
        return "No spike to fit the threshold to; raise --seconds."
    for excitation_Hz, times_ms in sorted(spikes_ms.items()):
        # Counts in whole seconds, since bursts make spikes far from independent.
        counts = np.histogram(times_ms, SETTLING_MS + 1000 * np.arange(duration_s + 1))[0]
        result = theory(excitation_Hz, threshold_mV)
        rows.append(
            (
                excitation_Hz,
                f"{result.mean_mV:.1f}",
                f"{result.sd_mV:.2f}",
                f"{counts.mean():.2f} ± {counts.std(ddof=1) / math.sqrt(duration_s):.2f}",
                number(result.upcrossing_rate_Hz),
                f"{fitted_mV(excitation_Hz):.1f}",
            )
        )
    header = [
        "excitation, Hz",
        "mean, mV",
        "SD, mV",
        "NEURON, Hz",
        "predicted, Hz",
        "threshold that fits, mV",
    ]
    return table(header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.neuron_firing", description=__doc__)
    parser.add_argument("--neuron-model", type=Path, metavar="SCRIPT", required=True, help=SCRIPT_HELP)
    parser.add_argument("--seconds", type=int, default=DURATION_S, help="of NEURON at each drive")
    arguments = parser.parse_args()
    script, duration_s = arguments.neuron_model, arguments.seconds
    if duration_s < 2:
        parser.error("--seconds must be at least 2")
    if not script.is_file():
        parser.error(f"--neuron-model: {script} is not a file")
    with tempfile.TemporaryDirectory() as scratch:
        soma = build_soma(script)
        snapshot = upcross.from_neuron(soma, Path(scratch, "cell.npz"))
        spikes_ms = {
            each: spikes_in_neuron(soma, drives(each, INHIBITION_HZ, WEIGHT_NS), duration_s)
            for each in EXCITATION_HZ
        }
        print(comparison(snapshot, spikes_ms, duration_s))


if __name__ == "__main__":
    main()
