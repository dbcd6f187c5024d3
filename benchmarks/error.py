"""The error of the rate against the CPU time spent on it, for one dendrite."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

import upcross
from benchmarks.contestants.interface import Estimate
from benchmarks.line_up import MODAL, WITHOUT_RESET, line_up, speed_of
from benchmarks.options import RESULTS, Options
from benchmarks.report import number, table, with_error
from benchmarks.worker import Worker
from benchmarks.workloads import ONE_DENDRITE, ONE_DENDRITE_RATE_HZ
from upcross.plots import marks, style
from upcross.support.arrays import Floats

RUNS = 12
LONGEST_CPU_S = 1.0
LENGTHS = np.array([1 / 64, 1 / 16, 1 / 4, 1])
# What the default method is asked for in its longest runs, which then take about as long as the others'.
FINEST_PRECISION = 0.0025
PLOT = "error_against_cpu_time.png"
_UNTIL_CPU_S = 1e4
# The converged rate is not known well enough to extrapolate below this.
_SMALLEST_ERROR = 1e-3


class Curve(NamedTuple):
    """For each length of run, the mean CPU time, and the relative error of every run."""

    cpu_s: Floats
    errors: Floats

    @property
    def rms(self) -> Floats:
        return np.sqrt(np.mean(self.errors**2, axis=1))

    @property
    def variance_in_1_s(self) -> float:
        """Of a run of one CPU second, had it the speed of the longest runs."""
        return float(np.mean(np.var(self.errors, axis=1, ddof=1) * LENGTHS) * self.cpu_s[-1])

    @property
    def bias(self) -> Estimate:
        se = np.sqrt(self.variance_in_1_s / (RUNS * LENGTHS.sum() * self.cpu_s[-1]))
        return Estimate(float(np.average(self.errors.mean(axis=1), weights=LENGTHS)), float(se))

    def extrapolated(self, cpu_s: Floats) -> Floats:
        floor = self.bias.value if abs(self.bias.value) > 3 * self.bias.se else 0
        return np.sqrt(self.variance_in_1_s / cpu_s + floor**2)


def report(options: Options) -> Iterator[str]:
    model, curves = upcross.load(ONE_DENDRITE), {}
    with Worker("benchmarks.contestants.first_answer:FirstAnswer") as worker:
        curves[f"{MODAL}, default"] = _default_curve(worker, options.scale)
    with line_up(model) as (workers, skipped):
        for name, worker in workers.items():
            if name in WITHOUT_RESET:
                rice_Hz = upcross.theory(model).upcrossing_rate_Hz
                curves[f"{name} (no reset)"] = _curve(worker, rice_Hz, options.scale)
            else:
                label = f"{name}, direct" if name == MODAL else name
                curves[label] = _curve(worker, ONE_DENDRITE_RATE_HZ, options.scale)
    style.save(lambda: _draw(curves), [RESULTS / PLOT])
    yield f"![The error of the rate against CPU time]({PLOT})"
    yield (
        f"Each marker is the root-mean-square error of {RUNS} runs of one dendrite, against "
        f"{ONE_DENDRITE_RATE_HZ} Hz or, without reset, against Rice's rate. Dashed lines extrapolate the "
        "spread between runs. They level off at a bias only where these runs resolve it by three standard "
        "errors, so they flatter an engine whose bias is hidden in its noise. A bias without reset is "
        "expected: any engine that counts upcrossings at finite steps falls short of Rice's rate."
    )
    rows = [
        [
            name,
            with_error(Estimate(*np.multiply(100, curve.bias)), "+"),
            number(curve.variance_in_1_s / 0.01**2),
        ]
        for name, curve in curves.items()
    ]
    yield table(["engine", "bias (%)", "CPU seconds for a standard error of 1%, by scaling"], rows)
    yield from skipped


def _curve(worker: Worker, expected_Hz: float, scale: float) -> Curve:
    durations_s = LENGTHS * speed_of(worker) * LONGEST_CPU_S * scale
    # Short runs of a continuing simulation would be correlated, were there no long ones between them.
    turns = [[worker.call("run", duration_s) for duration_s in durations_s] for _ in range(RUNS)]
    cpu_s, rates_Hz = np.transpose([[(run.cpu_s, run.value.rate_Hz.value) for run in turn] for turn in turns])
    return Curve(cpu_s.mean(axis=1), rates_Hz / expected_Hz - 1)


def _default_curve(worker: Worker, scale: float) -> Curve:
    """Asked for a precision and not a duration, `simulate` chooses its method."""
    precisions = FINEST_PRECISION / np.sqrt(LENGTHS * scale)
    worker.call("run", ONE_DENDRITE, precisions[0])
    turns = [[worker.call("run", ONE_DENDRITE, each) for each in precisions] for _ in range(RUNS)]
    cpu_s, rates_Hz = np.transpose([[(run.cpu_s, run.value.rate_Hz) for run in turn] for turn in turns])
    return Curve(cpu_s.mean(axis=1), rates_Hz / ONE_DENDRITE_RATE_HZ - 1)


def _draw(curves: dict[str, Curve]) -> Figure:
    figure, (axes,) = style.panels(inches=(6.0, 4.0))
    keys = []
    for (name, curve), colour, marker in zip(curves.items(), style.COLOURS, style.MARKERS, strict=False):
        error = curve.rms / np.sqrt(2 * RUNS)
        marks.simulated(axes, curve.cpu_s, curve.rms, error, colour, marker, linestyle="-")
        beyond_s = np.geomspace(curve.cpu_s[-1], _UNTIL_CPU_S, 400)
        beyond_s = beyond_s[curve.extrapolated(beyond_s) >= _SMALLEST_ERROR]
        axes.plot(beyond_s, curve.extrapolated(beyond_s), "--", color=colour, linewidth=1)
        keys.append(marks.marker_key(name, colour, marker, linestyle="-"))
    axes.axhline(0.01, color=style.GREY, linewidth=0.6, zorder=0)
    axes.set(xscale="log", yscale="log", xlabel="CPU time (s)", ylabel="relative error of the rate (%)")
    axes.set_xlim(right=_UNTIL_CPU_S)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}"))
    style.legend(axes, [*keys, marks.line_key("extrapolated", linestyle="--", linewidth=1)])
    return figure
