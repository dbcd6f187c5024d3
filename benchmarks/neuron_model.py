"""The user's NEURON model as a linear cell: the theory and the rate, against a layer 5 cell's targets."""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import upcross
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, verdict

PRECISION = 0.01
SCRIPT_HELP = "a Python file whose build() returns the soma section of an initialised NEURON cell"
LEFT_OUT = "Left out: give a script that builds a NEURON model as `--neuron-model SCRIPT`."
SPIKE_MV = -10.0


def build_soma(script: Path) -> Any:
    """Run the user's script, which may import its neighbours, and return what its `build()` does."""
    sys.path.insert(0, str(script.resolve().parent))
    loader = SourceFileLoader("users_neuron_model", str(script))
    # Kept, since NEURON deletes the sections that nothing refers to.
    module = sys.modules[loader.name] = ModuleType(loader.name)
    module.__file__ = str(script.resolve())
    loader.exec_module(module)
    soma = module.build() if hasattr(module, "build") else None
    if not hasattr(soma, "wholetree"):
        sys.exit(f"error: --neuron-model: {script} must define build(), which returns the soma section")
    return soma


def drives(excitation_Hz: float, inhibition_Hz: float, weight_nS: float) -> list[dict[str, Any]]:
    both = {"regions": ["all"], "weight_nS": weight_nS}
    return [
        both | {"density_per_um2": 0.5, "rate_Hz": excitation_Hz, "tau_ms": 3, "reversal_mV": 0},
        both | {"density_per_um2": 0.1, "rate_Hz": inhibition_Hz, "tau_ms": 10, "reversal_mV": -80},
    ]


def spiking_model(snapshot: Path, excitation_Hz: float, **trigger: float) -> dict[str, Any]:
    """The cell with its own spikes, under synapses of 2 nS everywhere."""
    return {
        "cell": {"kind": "neuron", "file": str(snapshot)},
        "drives": drives(excitation_Hz, 1, 2),
        "trigger": {"spike_mV": SPIKE_MV, **trigger},
    }


def report(options: Options) -> Iterator[str]:
    if options.neuron_model is None:
        yield LEFT_OUT
        return
    with tempfile.TemporaryDirectory() as scratch:
        soma, path = build_soma(options.neuron_model), Path(scratch, "cell.npz")
        upcross.from_neuron(soma, path)
        model = {
            "cell": {"kind": "neuron", "file": path},
            "drives": drives(0.3, 1, 2),
            "trigger": {"threshold_mV": -54, "reset_mV": -65},
        }
        rows = [
            ("file, MB", path.stat().st_size / 1e6, 20),
            ("theory, s", _best_s(lambda: upcross.theory(model)), 0.3),
            ("rate to 1%, s", _best_s(lambda: upcross.simulate(model, precision=PRECISION, seed=1)), 2),
        ]
        rate_Hz = upcross.simulate(model, precision=PRECISION, seed=1).rate_Hz
    yield f"{options.neuron_model.name}, firing at {number(rate_Hz)} Hz. Wall time, best of {REPEATS}."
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
