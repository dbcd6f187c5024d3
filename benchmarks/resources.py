"""Threads, memory, start-up and planning: what upcross needs."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import upcross
from benchmarks import planning as planning_benchmark
from benchmarks.line_up import modal_worker, speed_of
from benchmarks.options import MODELS, REPEATS, Options
from benchmarks.report import number, table, verdict
from benchmarks.theory import POINTS, generated, route
from benchmarks.workloads import ONE_DENDRITE, STAR, reconstructed
from upcross.model.yaml_file import read_yaml

THREADS_CPU_S, THREADS_TARGET = 8.0, 1.8
MEMORY_CPU_S = 10.0
# Flat, within what the allocator alone does.
MEMORY_TARGET = 1.05
LARGE_POINTS = 1_000_000
_COMMAND = "from upcross.cli import main; main()"
_THEME = "import upcross.plots.style"


def threads(options: Options) -> Iterator[str]:
    with modal_worker(upcross.load(ONE_DENDRITE)) as worker:
        duration_s = speed_of(worker) * THREADS_CPU_S * options.scale
        turns = [[worker.call("run", duration_s, count).wall_s for count in (1, 2)] for _ in range(REPEATS)]
    one_s, two_s = map(min, zip(*turns, strict=True))
    yield f"Wall time for {number(duration_s)} simulated seconds of one dendrite."
    yield table(
        ["one thread (s)", "two threads (s)", "ratio", "target", ""],
        [
            [
                *map(number, (one_s, two_s, one_s / two_s, THREADS_TARGET)),
                verdict(one_s / two_s >= THREADS_TARGET),
            ]
        ],
    )


def memory(options: Options) -> Iterator[str]:
    model = upcross.load(ONE_DENDRITE)
    with modal_worker(model) as worker:
        longest_s = speed_of(worker) * MEMORY_CPU_S * options.scale
    peaks_MB = {}
    for duration_s in (longest_s / 100, longest_s / 10, longest_s):
        with modal_worker(model) as worker:
            peaks_MB[duration_s] = worker.call("run", duration_s).peak_MB
    growth = peaks_MB[longest_s] / min(peaks_MB.values())
    yield "One dendrite, in a new process for each row."
    yield table(["simulated (s)", "peak (MB)"], [map(number, row) for row in peaks_MB.items()])
    yield (
        f"A run 100 times as long takes {growth:.2f} times the memory. "
        f"The target is flat (at most {MEMORY_TARGET}): {verdict(growth <= MEMORY_TARGET)}."
    )


def large_cell(options: Options) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        # The first row leaves the kernels compiled.
        for points in (POINTS, LARGE_POINTS):
            with route("UpcrossRoute") as ours:
                turn = ours.call("simulate", _on_file(generated(Path(folder), points)))
            rows.append([f"{points:,}", number(turn.cpu_s), number(turn.peak_MB)])
    yield "`upcross.simulate` on generated cells, in a new process for each row."
    yield table(["points", "CPU (s)", "peak (MB)"], rows)


def _on_file(swc: Path) -> dict[str, Any]:
    model = read_yaml(MODELS / "pyramidal.yaml")
    return model | {"cell": model["cell"] | {"file": str(swc)}}


def startup(options: Options) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        cell = Path(folder, "cell.yaml")
        cell.write_text(json.dumps(reconstructed(options.swc or generated(Path(folder), POINTS))))
        processes = {
            "importing numpy and numba": ["import numpy, numba"],
            "`upcross theory star.yaml`": [_COMMAND, "theory", STAR],
            "`upcross theory` on the reconstructed cell": [_COMMAND, "theory", cell],
            "`upcross simulate one_dendrite.yaml`": [_COMMAND, "simulate", ONE_DENDRITE],
            "`upcross simulate pyramidal.yaml`": [_COMMAND, "simulate", MODELS / "pyramidal.yaml"],
            "loading the figures' theme": [_THEME],
        }
        turns = []
        for _ in range(REPEATS):
            caches = [tempfile.mkdtemp(dir=folder) for _ in processes]
            turns.append(
                [
                    [_process_times_s(arguments, cache) for _ in ("first", "warm")]
                    for arguments, cache in zip(processes.values(), caches, strict=True)
                ]
            )
    best_s = np.min(turns, axis=0).reshape(len(processes), 4)
    yield "Whole processes: the first with an empty cache, and the next. The ratio is of warm CPU times."
    yield table(
        ["process", "first, wall (s)", "CPU (s)", "warm, wall (s)", "CPU (s)", "over the first row"],
        [
            [name, *map(number, (*times_s, times_s[-1] / best_s[0, -1]))]
            for name, times_s in zip(processes, best_s, strict=True)
        ],
    )


def _process_times_s(arguments: Sequence[object], cache: str) -> tuple[float, float]:
    command, environment = [sys.executable, "-c", *map(str, arguments)], os.environ | {"UPCROSS_CACHE": cache}
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=environment)
    wall_s, after = time.perf_counter() - start, os.times()
    return wall_s, after.children_user + after.children_system - before.children_user - before.children_system


def planning(options: Options) -> Iterator[str]:
    measured = planning_benchmark.measure()
    yield planning_benchmark.__doc__ or ""
    yield table(list(measured), [list(measured.values())])
