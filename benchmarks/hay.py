"""A published NEURON model: its import, the theory and the rate, against their targets."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import upcross
from benchmarks.hay_cell import drives, load_cell
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, verdict

PRECISION = 0.01


def report(options: Options) -> Iterator[str]:
    if options.hay is None:
        yield "Left out: give the folder of ModelDB 139653 as `--hay FOLDER`."
        return
    with tempfile.TemporaryDirectory() as scratch:
        cell, path = load_cell(options.hay, Path(scratch)), Path(scratch, "hay.npz")
        model = {
            "cell": {"kind": "neuron", "file": path},
            "drives": drives(0.3, 1, 2),
            "trigger": {"threshold_mV": -54, "reset_mV": -65},
        }
        rows = [
            ("import, s", _best_s(lambda: upcross.from_neuron(cell.soma[0], path)), 10),
            ("file, MB", path.stat().st_size / 1e6, 20),
            ("theory, s", _best_s(lambda: upcross.theory(model)), 0.3),
            ("rate to 1%, s", _best_s(lambda: upcross.simulate(model, precision=PRECISION, seed=1)), 2),
        ]
        rate_Hz = upcross.simulate(model, precision=PRECISION, seed=1).rate_Hz
    yield f"The cell of Hay et al. (2011), firing at {number(rate_Hz)} Hz. Wall time, best of {REPEATS}."
    yield table(
        ["", "measured", "target", ""],
        [(name, number(value), target, verdict(value <= target)) for name, value, target in rows],
    )


def _best_s(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start)
    return min(times_s)
