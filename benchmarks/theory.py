"""The theory on a reconstructed cell: against NEURON's Impedance class, and as the cell grows."""

import tempfile
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import upcross
from benchmarks.contestants.theory_routes import Resolution
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, verdict
from benchmarks.worker import Worker
from benchmarks.workloads import reconstructed
from upcross.morphology.synthetic import pyramidal_swc

# The targets in seconds are for a cell of this size.
POINTS = 5799
THEORY_TARGET_S, MAP_TARGET_S, RATIO_TARGET = 0.2, 1.0, 30
# The first is the accuracy that upcross keeps on reconstructions; the second is enough for most uses.
TOLERANCES = (1e-4, 1e-3)
SIZES = (2500, 25_000, 250_000)
# Linear, with room for a cell that outgrows the processor's caches.
GROWTH_TARGET = 1.5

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
        model = reconstructed(options.swc or _generated(Path(folder), POINTS), at_soma=True)
        points = len(upcross.load(model).cell.morphology().points.id)
        yield (
            f"{options.swc.name if options.swc else 'A generated cell'}, {points:,} points, "
            "with the trigger at the soma. CPU time, warm, with the reading of the file. "
            f"The targets are for {POINTS:,} points."
        )
        with _route("UpcrossRoute") as ours:
            yield _own_table(ours, model)
            yield from _against_neuron(ours, model)
        yield from _growth(Path(folder))


def _route(name: str) -> Worker:
    return Worker(f"benchmarks.contestants.theory_routes:{name}")


def _generated(folder: Path, points: int) -> Path:
    path = folder / f"generated_{points}.swc"
    path.write_text(pyramidal_swc(points))
    return path


def _own_table(ours: Worker, model: dict[str, Any]) -> str:
    rows = []
    for name, method, target_s in (
        ("theory", "moments", THEORY_TARGET_S),
        ("rate_map", "rate_map", MAP_TARGET_S),
    ):
        best_s = min(ours.call(method, model).cpu_s for _ in range(1 + REPEATS))
        rows.append([f"`upcross.{name}`", number(best_s), number(target_s), verdict(best_s <= target_s)])
    return table(["work", "time (s)", "target (s)", ""], rows)


def _against_neuron(ours: Worker, model: dict[str, Any]) -> Iterator[str]:
    if not find_spec("neuron"):
        yield "NEURON is skipped: it is not installed. `make benchmark` installs it."
        return
    with _route("NeuronRoute") as neuron:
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
            [ours.call("moments", model), *(neuron.call("moments", model, each) for each in settings)]
            for _ in range(REPEATS)
        ]
    best = [min(each, key=lambda turn: turn.cpu_s) for each in zip(*turns, strict=True)]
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
        ["route", "time (s)", "upcross's ratio", "error of SD", "error of SD of dv/dt"],
        [
            [name, number(turn.cpu_s), number(turn.cpu_s / best[0].cpu_s)]
            + [f"{error:.4%}" for error in errors(turn.value)]
            for name, turn in zip(names, best, strict=True)
        ],
    )
    ratio = best[1].cpu_s / best[0].cpu_s
    outcome = verdict(ratio >= RATIO_TARGET and errors(best[0].value).max() <= TOLERANCES[0])
    yield f"At equal accuracy the ratio is {number(ratio)}. The target is {RATIO_TARGET}: {outcome}."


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
    small = reconstructed(_generated(folder, 100), at_soma=True)
    models = {points: reconstructed(_generated(folder, points), at_soma=True) for points in SIZES}
    rows, growths = [], []
    for name, method in ("theory", "moments"), ("rate_map", "rate_map"):
        per_point = []
        for points, model in models.items():
            with _route("UpcrossRoute") as ours:
                warm_MB = ours.call(method, small).peak_MB
                turns = [ours.call(method, model) for _ in range(2)]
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
        f"times the memory of the smaller ones. The target is linear (at most {GROWTH_TARGET}): "
        f"{verdict(max(time_growth, memory_growth) <= GROWTH_TARGET)}."
    )
