"""The theory on a reconstructed cell: against NEURON's Impedance class, and as the cell grows."""

import tempfile
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

import upcross
from benchmarks.contestants.theory_routes import Resolution
from benchmarks.options import MODELS, REPEATS, Options
from benchmarks.report import number, table
from benchmarks.synthetic import pyramidal_swc
from benchmarks.worker import Worker
from benchmarks.workloads import reconstructed

POINTS = 5799
SCANNED_RATES = 100
FREQUENCIES = 40
# The first is the accuracy that upcross keeps on reconstructions; the second is enough for most uses.
TOLERANCES = (1e-4, 1e-3)
SIZES = (2500, 25_000, 250_000)

_CPU_TIME = attrgetter("cpu_s")
_FINEST = Resolution(dx_um=1, per_decade=4, lowest=-7, highest=7)
_COARSER = {
    "highest": (5, 4, 3.5, 3, 2, 1.5, 1),
    "lowest": (-5, -4.5, -4, -3.5, -3),
    "per_decade": (3, 2.5, 2, 1.5, 1),
    "dx_um": (2, 3, 5, 7, 10, 20, 40, 80, 160),
}


def report(options: Options) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        # At the soma, NEURON needs one solve for each frequency rather than two.
        model = reconstructed(options.swc or generated(Path(folder), POINTS), at_soma=True)
        points = len(upcross.load(model).cell.morphology().points.id)
        yield (
            f"{options.swc.name if options.swc else 'A generated cell'}, {points:,} points, "
            "with the trigger at the soma. CPU time, warm, with the reading of the file unless it says not."
        )
        with route("UpcrossRoute") as ours:
            yield _own_table(ours, model)
            yield from _against_neuron(ours, model)
        yield from _growth(Path(folder))


def route(name: str) -> Worker:
    return Worker(f"benchmarks.contestants.theory_routes:{name}")


def generated(folder: Path, points: int) -> Path:
    path = folder / f"generated_{points}.swc"
    path.write_text(pyramidal_swc(points))
    return path


def _own_table(ours: Worker, model: dict[str, Any]) -> str:
    works: dict[str, tuple[Any, ...]] = {
        "`upcross.theory`": ("moments", model),
        "the same, once the file is read": ("moments_once_read", model),
        f"a study's scan of {SCANNED_RATES} drive rates": ("scan", model, SCANNED_RATES),
        f"`upcross.response` at {FREQUENCIES} frequencies": ("response", model, FREQUENCIES),
        "`upcross.rate_map`": ("rate_map", model),
        "`upcross.theory` on active_pyramidal.yaml": ("moments", MODELS / "active_pyramidal.yaml"),
    }
    turns = [[ours.call(*work).cpu_s for work in works.values()] for _ in range(1 + REPEATS)]
    best_s = np.min(turns, axis=0)
    return table(
        ["work", "time (s)", "over the first"],
        [[name, number(each), number(each / best_s[0])] for name, each in zip(works, best_s, strict=True)],
    )


def _against_neuron(ours: Worker, model: dict[str, Any]) -> Iterator[str]:
    if not find_spec("neuron"):
        yield "NEURON is skipped: it is not installed. `make benchmark` installs it."
        return
    with route("NeuronRoute") as neuron:
        try:
            exact = neuron.call("moments", model, _FINEST).value
        except RuntimeError as error:
            yield f"NEURON is skipped: it failed on this file ({error})."
            return

        def errors(moments: tuple[float, float]) -> Any:
            return abs(np.divide(moments, exact) - 1)

        def cheapest_within(tolerance: float) -> Resolution:
            return _cheapest(
                lambda each: errors(neuron.call("moments", model, each).value).max() <= tolerance
            )

        settings = [cheapest_within(tolerance) for tolerance in TOLERANCES]
        turns = [
            [
                ours.call("moments", model),
                min((ours.call("moments_once_read", model) for _ in range(REPEATS)), key=_CPU_TIME),
                neuron.call("read", model),
                *(neuron.call("moments", model, each) for each in settings),
            ]
            for _ in range(2 * REPEATS)
        ]
    whole, once_read, reading, *theirs = (min(each, key=_CPU_TIME) for each in zip(*turns, strict=True))
    once_read_s = [once_read.cpu_s, *(turn.cpu_s - reading.cpu_s for turn in theirs)]
    names = ["upcross"] + [
        f"NEURON to {tolerance:.2%}: segments of up to {each.dx_um:g} um, {each.per_decade:g} frequencies a "
        f"decade from {10**each.lowest:.1g} to {10**each.highest:.0f} rad/ms"
        for tolerance, each in zip(TOLERANCES, settings, strict=True)
    ]
    yield (
        "NEURON has the coarsest settings found that keep both SDs within each tolerance. "
        f"Errors are against NEURON with {_FINEST.dx_um:g} um segments and a fine, wide grid of frequencies."
    )
    yield table(
        ["route", "time (s)", "ratio", "once read (s)", "ratio", "error of SD", "error of SD of dv/dt"],
        [
            [name, *map(number, (turn.cpu_s, turn.cpu_s / whole.cpu_s, rest_s, rest_s / once_read.cpu_s))]
            + [f"{error:.4%}" for error in errors(turn.value)]
            for name, turn, rest_s in zip(names, [whole, *theirs], once_read_s, strict=True)
        ],
    )


def _cheapest(is_accurate: Callable[[Resolution], bool]) -> Resolution:
    """Coarsen one setting after another, each for as long as the result stays accurate."""
    best = _FINEST
    for setting, values in _COARSER.items():
        for value in values:
            if not is_accurate(coarser := best._replace(**{setting: value})):
                break
            best = coarser
    return best


def _growth(folder: Path) -> Iterator[str]:
    small = reconstructed(generated(folder, 100), at_soma=True)
    models = {points: reconstructed(generated(folder, points), at_soma=True) for points in SIZES}
    rows, growths = [], []
    works = ("theory", "moments"), ("rate_map", "rate_map"), ("response", "response", FREQUENCIES)
    for name, method, *more in works:
        per_point = []
        for points, model in models.items():
            with route("UpcrossRoute") as ours:
                warm_MB = ours.call(method, small, *more).peak_MB
                turns = [ours.call(method, model, *more) for _ in range(2)]
            cpu_s, added_MB = min(turn.cpu_s for turn in turns), turns[0].peak_MB - warm_MB
            per_point.append(1e6 * np.array([cpu_s, added_MB]) / points)
            measured = cpu_s, per_point[-1][0], turns[0].peak_MB, per_point[-1][1]
            rows.append([f"`upcross.{name}`", f"{points:,}", *map(number, measured)])
        growths.append(per_point[-1] / np.max(per_point[:-1], axis=0))
    time_growth, memory_growth = np.max(growths, axis=0)
    yield "Generated cells of growing size. Memory per point is what the cell adds to a warm process."
    yield table(["work", "points", "time (s)", "us per point", "peak (MB)", "bytes per point"], rows)
    yield (
        f"Per point, the largest cell takes at most {time_growth:.2f} times the time and {memory_growth:.2f} "
        f"times the memory of the smaller ones."
    )
