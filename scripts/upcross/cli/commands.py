"""The commands. Each is a thin shell round the Python function of its name."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from upcross import api
from upcross.cli.options import (
    AsJson,
    EffortName,
    EngineName,
    Format,
    MethodName,
    ModelFile,
    OptionalPrefix,
    Precision,
    Prefix,
    Seed,
    Set,
    Step,
    SynapseKind,
    Synapses,
    TableFormat,
    Target,
    Threads,
    changes_of,
    grid_of,
)
from upcross.cli.output import say, say_row_notes, show, write
from upcross.cli.progress import showing_progress
from upcross.errors import InputError
from upcross.study.effort import DEFAULT_SEED
from upcross.study.loading import load
from upcross.version import __version__

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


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
def theory(model: ModelFile, set: Set = None, as_json: AsJson = False) -> None:
    """Voltage moments at the trigger, and Rice's upcrossing rate."""
    show(api.theory(model, set=changes_of(set)), as_json)


@app.command()
def simulate(
    model: ModelFile,
    precision: Precision = None,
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
    dt_ms: Step = None,
    dx_um: Annotated[
        float | None, typer.Option(help="Compartment length.  [default: from the model]")
    ] = None,
    synapses: Synapses = SynapseKind.gaussian,
    min_spikes: Annotated[int | None, typer.Option(help="Run long enough for this many spikes.")] = None,
    max_duration_s: Annotated[
        float | None, typer.Option(help="The most time to spend on a low rate.")
    ] = None,
    burst_gap_ms: Annotated[
        float | None, typer.Option(help="Measure bursts, which longer intervals end.")
    ] = None,
    set: Set = None,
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
            set=changes_of(set),
        )
    show(result, as_json)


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
    set: Set = None,
    as_json: AsJson = False,
    out: OptionalPrefix = None,
    table_format: Format = TableFormat.parquet,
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
            set=changes_of(set),
        )
    show(result, as_json)
    if out:
        from upcross.plots.bode import draw_response

        write(
            result.table(), lambda: draw_response(result.table()), out, table_format, _made_from(model, set)
        )


@app.command("map")
def rate_map(
    model: ModelFile, out: Prefix, set: Set = None, table_format: Format = TableFormat.parquet
) -> None:
    """The upcrossing rate with every location as the trigger."""
    from upcross.plots.tree_map import draw_map

    table = api.rate_map(model, set=changes_of(set))
    say(table.attrs["notes"])
    write(table, lambda: draw_map(table), out, table_format, _made_from(model, set))


@app.command()
def spectrum(
    model: ModelFile, out: Prefix, set: Set = None, table_format: Format = TableFormat.parquet
) -> None:
    """The power spectrum of the voltage at the trigger, for each drive, and the impedance."""
    from upcross.plots.spectrum_figure import draw_spectrum

    table = api.spectrum(model, set=changes_of(set))
    say(table.attrs["notes"])
    write(table, lambda: draw_spectrum(table), out, table_format, _made_from(model, set))


@app.command()
def describe(
    model: ModelFile,
    set: Set = None,
    as_json: AsJson = False,
    out: OptionalPrefix = None,
    table_format: Format = TableFormat.parquet,
) -> None:
    """What was read: each region's area, length and synapses, and every repair."""
    result = api.describe(model, set=changes_of(set))
    show(result, as_json)
    if out:
        from upcross.plots.cell import draw_description

        write(result.table(), lambda: draw_description(result), out, table_format, _made_from(model, set))


@app.command()
def scan(
    model: ModelFile,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES", help="FROM:TO:COUNT, FROM:TO:COUNT:log, or A,B,C. Repeat it for a grid."
        ),
    ],
    out: Prefix,
    measure: Annotated[
        str, typer.Option(help="A study's measures, with commas between.")
    ] = "theory,simulate",
    effort: Annotated[EffortName, typer.Option(help="Rates to 10%, 2% or 0.5%.")] = EffortName.standard,
    seed: Annotated[int, typer.Option(help="As in the pipeline.")] = DEFAULT_SEED,
    threads: Threads = None,
    set: Set = None,
    table_format: Format = TableFormat.parquet,
) -> None:
    """A study over a grid of values, without the pipeline."""
    from upcross.plots.study_figure import draw_study

    measures = [name.strip() for name in measure.split(",")]
    with showing_progress() as progress:
        table = api.scan(
            model,
            grid_of(vary),
            measures,
            effort=effort.value,
            seed=seed,
            threads=threads,
            progress=progress,
            set=changes_of(set),
        )
    say_row_notes(table)
    write(table, lambda: draw_study(table), out, table_format, table.attrs)


@app.command()
def solve(
    model: ModelFile,
    vary: Annotated[str, typer.Option(metavar="KEY", help="The unknown, such as trigger.threshold_mV.")],
    value: Annotated[float, typer.Option(help="What the target is to be.")],
    target: Annotated[
        Target, typer.Option(help="rate_Hz is simulated; the others are the theory's.")
    ] = Target.rate_Hz,
    precision: Precision = None,
    synapses: Synapses = SynapseKind.gaussian,
    seed: Seed = None,
    threads: Threads = None,
    set: Set = None,
    as_json: AsJson = False,
) -> None:
    """The value of one key that gives a wanted rate, mean or SD, and the result there."""
    with showing_progress() if target == Target.rate_Hz else nullcontext():
        result = api.solve(
            model,
            vary,
            target.value,
            value,
            precision=precision,
            synapses=synapses.value,
            seed=seed,
            threads=threads,
            set=changes_of(set),
        )
    show(result, as_json)


@app.command()
def trace(
    model: ModelFile,
    out: Prefix,
    duration_ms: Annotated[float, typer.Option(help="How long.")] = 1000,
    seed: Seed = None,
    dt_ms: Step = None,
    synapses: Synapses = SynapseKind.gaussian,
    set: Set = None,
    table_format: Format = TableFormat.parquet,
) -> None:
    """The voltage at the trigger in one trial, with the threshold and the spikes."""
    from upcross.plots.trace_figure import draw_trace

    table = api.trace(
        model, duration_ms, seed=seed, dt_ms=dt_ms, synapses=synapses.value, set=changes_of(set)
    )
    say(table.attrs["notes"])
    print(f"{table['spike'].sum()} spikes in {duration_ms:g} ms, with seed {table.attrs['seed']}")
    write(table, lambda: draw_trace(table), out, table_format, _made_from(model, set) | table.attrs)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Make a working copy of the pipeline, to run with snakemake."""
    from upcross.sweep.working_copy import make_working_copy

    make_working_copy(folder)
    print(f"Made a working copy in {folder.resolve()}", file=sys.stderr)
    print("Edit its config.yaml, then run there: snakemake --cores all", file=sys.stderr)


def _made_from(model: Path, entries: list[str] | None) -> dict[str, Any]:
    return {"model": load(model, changes_of(entries)).model_dump(mode="json")}
