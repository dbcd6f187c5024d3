"""The commands. Each is a thin shell round the Python function of its name."""

import signal
import sys
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from upcross import api
from upcross.cli.destination import Destination
from upcross.cli.options import (
    AsJson,
    BurstGap,
    Command,
    Duration,
    EffortName,
    Engine,
    Format,
    MaxDuration,
    Method,
    MethodName,
    MinSpikes,
    ModelFile,
    OptionalPrefix,
    Precision,
    Prefix,
    Seed,
    Set,
    Spacing,
    Step,
    SynapseKind,
    Synapses,
    TableFormat,
    Target,
    Threads,
    changes_of,
    grid_of,
    settings_of,
)
from upcross.cli.output import say, say_row_notes, show
from upcross.cli.progress import showing_progress
from upcross.errors import InputError
from upcross.study.effort import DEFAULT_SEED
from upcross.study.loading import load
from upcross.study.measures import measures_of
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


@app.command(cls=Command)
def theory(model: ModelFile, set: Set = None, as_json: AsJson = False) -> None:
    """Voltage moments at the trigger, and Rice's upcrossing rate."""
    show(api.theory(model, set=changes_of(set)), as_json)


@app.command(cls=Command)
def simulate(
    model: ModelFile,
    precision: Precision = None,
    duration_s: Duration = None,
    seed: Seed = None,
    threads: Threads = None,
    synapses: Synapses = SynapseKind.gaussian,
    engine: Engine = None,
    method: Method = MethodName.auto,
    dt_ms: Step = None,
    dx_um: Spacing = None,
    min_spikes: MinSpikes = None,
    max_duration_s: MaxDuration = None,
    burst_gap_ms: BurstGap = None,
    set: Set = None,
    as_json: AsJson = False,
) -> None:
    """The firing rate with threshold and reset, with error bars."""
    settings = settings_of(locals())
    with showing_progress() as progress:
        result = api.simulate(
            model, seed=seed, threads=threads, progress=progress, set=changes_of(set), **settings
        )
    show(result, as_json)


@app.command(cls=Command)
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
    synapses: Annotated[
        SynapseKind,
        typer.Option(help="Poisson simulates with every event, as a modulated conductance always does."),
    ] = SynapseKind.gaussian,
    engine: Engine = None,
    dt_ms: Step = None,
    dx_um: Spacing = None,
    set: Set = None,
    as_json: AsJson = False,
    out: OptionalPrefix = None,
    table_format: Format = TableFormat.parquet,
) -> None:
    """The rate's gain and phase under a modulated drive."""
    settings = settings_of(locals())
    files = out and _destination(out, table_format, model, set)
    try:
        frequencies = None if frequencies_hz is None else [float(each) for each in frequencies_hz.split(",")]
    except ValueError:
        raise InputError(
            f"--frequencies-hz: give numbers with commas between, not {frequencies_hz!r:.60}"
        ) from None
    with showing_progress() if simulate or settings else nullcontext() as progress:
        result = api.response(
            model,
            drive,
            frequencies,
            simulate=simulate,
            seed=seed,
            threads=threads,
            progress=progress,
            set=changes_of(set),
            **settings,
        )
    show(result, as_json)
    if files:
        from upcross.plots.bode import draw_response

        files.write(result.table(), lambda: draw_response(result.table()), _made_from(model, set))


@app.command("map", cls=Command)
def rate_map(
    model: ModelFile, out: Prefix, set: Set = None, table_format: Format = TableFormat.parquet
) -> None:
    """The upcrossing rate with every location as the trigger."""
    from upcross.plots.tree_map import draw_map

    files = _destination(out, table_format, model, set)
    table = api.rate_map(model, set=changes_of(set))
    say(table.attrs["notes"])
    files.write(table, lambda: draw_map(table), _made_from(model, set))


@app.command(cls=Command)
def spectrum(
    model: ModelFile, out: Prefix, set: Set = None, table_format: Format = TableFormat.parquet
) -> None:
    """The power spectrum of the voltage at the trigger, for each drive, and the impedance."""
    from upcross.plots.spectrum_figure import draw_spectrum

    files = _destination(out, table_format, model, set)
    table = api.spectrum(model, set=changes_of(set))
    say(table.attrs["notes"])
    files.write(table, lambda: draw_spectrum(table), _made_from(model, set))


@app.command(cls=Command)
def describe(
    model: ModelFile,
    set: Set = None,
    as_json: AsJson = False,
    out: OptionalPrefix = None,
    table_format: Format = TableFormat.parquet,
) -> None:
    """What was read: each region's area, length and synapses, and every repair."""
    files = out and _destination(out, table_format, model, set)
    result = api.describe(model, set=changes_of(set))
    show(result, as_json)
    if files:
        from upcross.plots.cell import draw_description

        files.write(result.table(), lambda: draw_description(result), _made_from(model, set))


@app.command(cls=Command)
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
    precision: Annotated[float | None, typer.Option(help="Of each rate.  [default: by --effort]")] = None,
    duration_s: Duration = None,
    synapses: Synapses = SynapseKind.gaussian,
    engine: Engine = None,
    method: Method = MethodName.auto,
    dt_ms: Step = None,
    dx_um: Spacing = None,
    min_spikes: MinSpikes = None,
    max_duration_s: MaxDuration = None,
    burst_gap_ms: BurstGap = None,
    set: Set = None,
    table_format: Format = TableFormat.parquet,
) -> None:
    """A study over a grid of values, without the pipeline."""
    from upcross.plots.study_figure import draw_study

    settings = settings_of(locals())
    measures, grid, changes = [name.strip() for name in measure.split(",")], grid_of(vary), changes_of(set)
    files = Destination(out, table_format)
    files.check(model, changes, grid, with_partial=True)
    with showing_progress() as progress, ExitStack() as restore:
        # A cluster ends a job in this way, and its rows are then kept as after Ctrl-C.
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
        restore.callback(signal.signal, signal.SIGTERM, earlier)
        table = api.scan(
            model,
            grid,
            measures,
            effort=effort.value,
            seed=seed,
            threads=threads,
            progress=progress,
            set=changes,
            partial=files.partial,
            **settings,
        )
    say_row_notes(table)
    if not measures_of("simulate", measures) and not any(column.endswith("_se") for column in table):
        _say_unused(settings, "--measure theory,simulate")
    files.write(table, lambda: draw_study(table), table.attrs)
    files.partial.unlink(missing_ok=True)


@app.command(cls=Command)
def solve(
    model: ModelFile,
    vary: Annotated[str, typer.Option(metavar="KEY", help="The unknown, such as trigger.threshold_mV.")],
    value: Annotated[float, typer.Option(help="What the target is to be.")],
    target: Annotated[
        Target, typer.Option(help="rate_Hz is simulated; the others are the theory's.")
    ] = Target.rate_Hz,
    precision: Precision = None,
    duration_s: Duration = None,
    seed: Seed = None,
    threads: Threads = None,
    synapses: Synapses = SynapseKind.gaussian,
    engine: Engine = None,
    method: Method = MethodName.auto,
    dt_ms: Step = None,
    dx_um: Spacing = None,
    min_spikes: MinSpikes = None,
    max_duration_s: MaxDuration = None,
    burst_gap_ms: BurstGap = None,
    set: Set = None,
    as_json: AsJson = False,
) -> None:
    """The value of one key that gives a wanted rate, mean or SD, and the result there."""
    settings = settings_of(locals())
    with showing_progress() if target == Target.rate_Hz else nullcontext():
        result = api.solve(
            model, vary, target.value, value, seed=seed, threads=threads, set=changes_of(set), **settings
        )
    show(result, as_json)
    if target != Target.rate_Hz:
        _say_unused(settings, "--target rate_Hz")


@app.command(cls=Command)
def trace(
    model: ModelFile,
    out: Prefix,
    duration_ms: Annotated[float, typer.Option(help="How long.")] = 1000,
    seed: Seed = None,
    dt_ms: Step = None,
    dx_um: Spacing = None,
    synapses: Synapses = SynapseKind.gaussian,
    set: Set = None,
    table_format: Format = TableFormat.parquet,
) -> None:
    """The voltage at the trigger in one trial, with the threshold and the spikes."""
    from upcross.plots.trace_figure import draw_trace

    settings = settings_of(locals())
    files = _destination(out, table_format, model, set)
    table = api.trace(model, duration_ms, seed=seed, set=changes_of(set), **settings)
    say(table.attrs["notes"])
    print(f"{table['spike'].sum()} spikes in {duration_ms:g} ms, with seed {table.attrs['seed']}")
    files.write(table, lambda: draw_trace(table), _made_from(model, set) | table.attrs)


@app.command(cls=Command)
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Make a working copy of the pipeline, to run with snakemake."""
    from upcross.sweep.working_copy import make_working_copy

    make_working_copy(folder)
    print(f"Made a working copy in {folder.resolve()}", file=sys.stderr)
    print("Edit its config.yaml, then run there: snakemake --cores all", file=sys.stderr)


def _destination(out: Path, table_format: TableFormat, model: Path, entries: list[str] | None) -> Destination:
    files = Destination(out, table_format)
    files.check(model, changes_of(entries))
    return files


def _say_unused(settings: dict[str, Any], remedy: str) -> None:
    if settings:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in settings)
        say([f"Nothing was simulated, so the result does not depend on {flags}; {remedy} simulates."])


def _made_from(model: Path, entries: list[str] | None) -> dict[str, Any]:
    return {"model": load(model, changes_of(entries)).model_dump(mode="json")}
