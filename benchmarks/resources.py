"""Threads, memory, start-up and planning: what upcross needs, against its own targets."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator

import upcross
from benchmarks import planning as planning_benchmark
from benchmarks.line_up import modal_worker, speed_of
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, verdict
from benchmarks.workloads import ONE_DENDRITE, STAR

THREADS_CPU_S, THREADS_TARGET = 8.0, 1.8
MEMORY_CPU_S = 10.0
# Flat, within what the allocator alone does.
MEMORY_TARGET = 1.05
STARTUP_TARGET_S = 1.5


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


def startup(options: Options) -> Iterator[str]:
    command = [sys.executable, "-c", "from upcross.cli import main; main()", "theory", str(STAR)]
    # The first run may have caches to fill.
    wall_s, cpu_s = min(_process_times_s(command) for _ in range(1 + REPEATS))
    yield f"`upcross theory {STAR.name}`, the whole process, warm."
    yield table(
        ["CPU (s)", "wall (s)", "target (s)", ""],
        [[*map(number, (cpu_s, wall_s, STARTUP_TARGET_S)), verdict(wall_s <= STARTUP_TARGET_S)]],
    )


def _process_times_s(command: list[str]) -> tuple[float, float]:
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    wall_s, after = time.perf_counter() - start, os.times()
    return wall_s, after.children_user + after.children_system - before.children_user - before.children_system


def planning(options: Options) -> Iterator[str]:
    measured = planning_benchmark.measure()
    yield planning_benchmark.__doc__ or ""
    yield table(list(measured), [list(measured.values())])
