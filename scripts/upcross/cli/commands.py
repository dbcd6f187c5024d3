"""The `upcross` command. Results go to standard output, and all else to standard error."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from upcross import api
from upcross.errors import InputError
from upcross.printing import table_of
from upcross.progress import announce_compiling, showing_progress
from upcross.results import Result
from upcross.support.start_up import collect_garbage_seldom
from upcross.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL.yaml", help="A model file.", show_default=False)]
_PREFIX = typer.Option(metavar="PREFIX", help="Write PREFIX.parquet and PREFIX.png.")
Prefix = Annotated[Path, _PREFIX]
Seed = Annotated[int | None, typer.Option(help="Repeats a run exactly.  [default: random]")]
Threads = Annotated[int | None, typer.Option(help="Does not change the result.  [default: all cores]")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]


class EngineName(StrEnum):
    modal = "modal"
    grid = "grid"


class MethodName(StrEnum):
    auto = "auto"
    direct = "direct"
    conditioned = "conditioned"


class SynapseKind(StrEnum):
    gaussian = "gaussian"
    poisson = "poisson"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"upcross {__version__}")
        raise typer.Exit


@app.callback()
def upcross(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How often does a neuron with a given shape fire under synaptic noise?"""


@app.command()
def theory(model: ModelFile, as_json: AsJson = False) -> None:
    """Voltage moments at the trigger, and Rice's upcrossing rate."""
    _show(api.theory(model), as_json)


@app.command()
def simulate(
    model: ModelFile,
    precision: Annotated[
        float | None, typer.Option(help="Relative standard error of the rate.  [default: 0.02]")
    ] = None,
    duration_s: Annotated[
        float | None, typer.Option(help="Simulate this long instead, over all trials.")
    ] = None,
    seed: Seed = None,
    engine: Annotated[
        EngineName | None, typer.Option(help="Fast modes, or compartments.  [default: modal]")
    ] = None,
    method: Annotated[
        MethodName, typer.Option(help="Long trials, or paths round an upcrossing; auto takes the cheaper.")
    ] = MethodName.auto,
    threads: Threads = None,
    dt_ms: Annotated[float | None, typer.Option(help="Time step.  [default: from the model]")] = None,
    dx_um: Annotated[
        float | None, typer.Option(help="Compartment length.  [default: from the model]")
    ] = None,
    synapses: Annotated[
        SynapseKind, typer.Option(help="Poisson draws every synaptic event.")
    ] = SynapseKind.gaussian,
    min_spikes: Annotated[int | None, typer.Option(help="Run long enough for this many spikes.")] = None,
    max_duration_s: Annotated[
        float | None, typer.Option(help="The most time to spend on a low rate.")
    ] = None,
    burst_gap_ms: Annotated[
        float | None, typer.Option(help="Measure bursts, which longer intervals end.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The firing rate with threshold and reset, with error bars."""
    with showing_progress() as progress:
        result = api.simulate(
            model,
            precision=precision,
            duration_s=duration_s,
            seed=seed,
            engine=engine.value if engine else None,
            method=method.value,
            threads=threads,
            dt_ms=dt_ms,
            dx_um=dx_um,
            synapses=synapses.value,
            min_spikes=min_spikes,
            max_duration_s=max_duration_s,
            burst_gap_ms=burst_gap_ms,
            progress=progress,
        )
    _show(result, as_json)


@app.command()
def response(
    model: ModelFile,
    drive: Annotated[int, typer.Option(help="Which drive's strength to modulate, from 0.")] = 0,
    frequencies_hz: Annotated[
        str | None, typer.Option(metavar="1,10,100", help="[default: 0.1 to 1000; simulated, 1 to 300]")
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Also measure the firing rate's.")] = False,
    precision: Annotated[float | None, typer.Option(help="Of the simulated gain.  [default: 0.05]")] = None,
    duration_s: Annotated[
        float | None, typer.Option(help="Simulate each frequency this long instead.")
    ] = None,
    seed: Seed = None,
    threads: Threads = None,
    as_json: AsJson = False,
    out: Annotated[Path | None, _PREFIX] = None,
) -> None:
    """The rate's gain and phase under a modulated drive."""
    try:
        frequencies = None if frequencies_hz is None else [float(each) for each in frequencies_hz.split(",")]
    except ValueError:
        raise InputError(
            f"--frequencies-hz: give numbers with commas between, not {frequencies_hz!r:.60}"
        ) from None
    with showing_progress() if simulate else nullcontext() as progress:
        result = api.response(
            model,
            drive,
            frequencies,
            simulate=simulate,
            precision=precision,
            duration_s=duration_s,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    _show(result, as_json)
    if out:
        from upcross.plots.bode import draw_response

        _write(replace(result, notes=()).table(), draw_response, model, out)


@app.command("map")
def rate_map(model: ModelFile, out: Prefix) -> None:
    """The upcrossing rate with every location as the trigger."""
    from upcross.plots.tree_map import draw_map

    _write(api.rate_map(model), draw_map, model, out)


@app.command()
def spectrum(model: ModelFile, out: Prefix) -> None:
    """The power spectrum of the voltage at the trigger, for each drive."""
    from upcross.plots.spectrum_figure import draw_spectrum

    _write(api.spectrum(model), draw_spectrum, model, out)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Make a working copy of the pipeline, to run with snakemake."""
    from upcross.sweep.working_copy import make_working_copy

    make_working_copy(folder)
    print(f"Made {folder}. Edit its config.yaml, then run there: snakemake --cores all", file=sys.stderr)


def _show(result: Result, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else table_of(result))
    for note in result.notes:
        print(f"note: {note}", file=sys.stderr)


def _write(table: "pd.DataFrame", draw: "Callable[[pd.DataFrame], Figure]", model: Path, out: Path) -> None:
    from upcross.plots.style import save
    from upcross.support.tables import write_table

    write_table(table, Path(f"{out}.parquet"), {"model": api.load(model).model_dump(mode="json")})
    save(lambda: draw(table), [Path(f"{out}.png")])
    for note in table.attrs["notes"]:
        print(f"note: {note}", file=sys.stderr)
    print(f"Wrote {out}.parquet and {out}.png", file=sys.stderr)


def main() -> None:
    collect_garbage_seldom()
    announce_compiling()
    try:
        app()
    except SystemExit as end:
        if end.code == _INTERRUPTED:
            # Python would wait for a thread that is still compiling.
            os._exit(_INTERRUPTED)
        raise
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"error: cannot write {error.filename or 'the output'}: {error.strerror}", file=sys.stderr)
        sys.exit(2)
