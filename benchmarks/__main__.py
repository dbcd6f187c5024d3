"""Run the benchmarks, print their tables, and write them to benchmarks/results/."""

import argparse
import sys
from pathlib import Path

import upcross
from benchmarks import engines, error, firing, full, neuron_model, poisson, rare, resources, theory
from benchmarks.options import RESULTS, Options
from benchmarks.report import hardware
from benchmarks.workloads import reconstructed

PARTS = {
    "rare": rare.report,
    "engines": engines.report,
    "poisson": poisson.report,
    "full": full.report,
    "theory": theory.report,
    "threads": resources.threads,
    "memory": resources.memory,
    "large": resources.large_cell,
    "startup": resources.startup,
    "planning": resources.planning,
    "error": error.report,
    "neuron": neuron_model.report,
    "firing": firing.report,
}


def main() -> None:
    parts, options = _arguments()
    RESULTS.mkdir(exist_ok=True)
    for part in parts:
        blocks = [f"## {part.capitalize()}", hardware()]
        if options.scale != 1:
            blocks.append(f"Simulations are {options.scale:g} times their usual length.")
        print(*blocks, sep="\n\n", end="\n\n", flush=True)
        for block in PARTS[part](options):
            print(block, end="\n\n", flush=True)
            blocks.append(block)
        (RESULTS / f"{part}.md").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    print(f"Written to {RESULTS}", file=sys.stderr)


def _arguments() -> tuple[list[str], Options]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument(
        "--swc", type=Path, metavar="FILE", help="the reconstructed cell (default: generated)"
    )
    parser.add_argument("--neuron-model", type=Path, metavar="SCRIPT", help=neuron_model.SCRIPT_HELP)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the length of every simulation")
    given = parser.parse_intermixed_args()
    if unknown := [part for part in given.parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if not 0.01 <= given.scale <= 100:
        parser.error("--scale: choose from 0.01 to 100")
    if given.neuron_model and not given.neuron_model.is_file():
        parser.error(f"--neuron-model: {given.neuron_model} is not a file")
    swc = given.swc and given.swc.resolve()
    try:
        upcross.load(reconstructed(swc)).build().linearised()
    except upcross.InputError as problem:
        parser.error(f"--swc: {problem}")
    return given.parts or list(PARTS), Options(swc, given.scale, given.neuron_model)


if __name__ == "__main__":
    main()
