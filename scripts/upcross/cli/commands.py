"""The commands. Each is a thin shell round the Python function of its name."""

import signal
import sys
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from upcross.api import studies, verbs
from upcross.cli.destination import Destination
from upcross.cli.options import (
    AsJson,
    Command,
    Format,
    ModelFile,
    OptionalPrefix,
    Prefix,
    Set,
    changes_of,
    grid_of,
    with_settings,
)
from upcross.cli.output import say, show, showing_progress
from upcross.errors import InputError
from upcross.stochastic.settings import Settings
from upcross.study.effort import DEFAULT_SEED, Effort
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
    show(verbs.theory(model, set=changes_of(set)), as_json)


@app.command(cls=Command)
@with_settings()
def simulate(model: ModelFile, *, settings: dict[str, Any], set: Set = None, as_json: AsJson = False) -> None:
    """The firing rate with error bars: of the cell's own spikes, or with threshold and reset."""
    with showing_progress() as progress:
        result = verbs.simulate(model, progress=progress, set=changes_of(set), **settings)
    show(result, as_json)


@app.command(cls=Command)
@with_settings(
    *("seed", "threads", "precision", "duration_s", "synapses", "membrane", "engine", "dt_ms", "dx_um"),
    precision="Of the simulated gain.  [default: 0.05]",
    duration_s="Simulate each frequency this long instead.",
    synapses="Poisson simulates with every event, as a modulated conductance always does.",
)
def response(
    model: ModelFile,
    drive: Annotated[int, typer.Option(help="Which drive's strength to modulate, from 0.")] = 0,
    frequencies_hz: Annotated[
        str | None, typer.Option(metavar="1,10,100", help="[default: 0.1 to 1000; simulated, 1 to 300]")
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Also measure the firing rate's.")] = False,
    *,
    settings: dict[str, Any],
    set: Set = None,
    as_json: AsJson = False,
    out: OptionalPrefix = None,
    table_format: Format = "parquet",
) -> None:
    """The rate's gain and phase under a modulated drive."""
    files = out and Destination(out, table_format, model, changes_of(set))
    try:
        frequencies = None if frequencies_hz is None else [float(each) for each in frequencies_hz.split(",")]
    except ValueError:
        raise InputError(
            f"--frequencies-hz: give numbers with commas between, not {frequencies_hz!r:.60}"
        ) from None
    with (
        showing_progress()
        if simulate or settings.keys() & {"synapses", "membrane"}
        else nullcontext() as progress
    ):
        result = verbs.response(
            model, drive, frequencies, simulate=simulate, progress=progress, set=changes_of(set), **settings
        )
    show(result, as_json)
    if files:
        from upcross.plots.bode import draw_response

        files.write(result.table(), lambda: draw_response(result.table()))


@app.command("map", cls=Command)
def rate_map(model: ModelFile, out: Prefix, set: Set = None, table_format: Format = "parquet") -> None:
    """The upcrossing rate with every location as the trigger."""
    from upcross.plots.cell import draw_map

    files = Destination(out, table_format, model, changes_of(set))
    table = verbs.rate_map(model, set=changes_of(set))
    say(table.attrs["notes"])
    files.write(table, lambda: draw_map(table))


@app.command(cls=Command)
def spectrum(model: ModelFile, out: Prefix, set: Set = None, table_format: Format = "parquet") -> None:
    """The power spectrum of the voltage at the trigger, for each drive, and the impedance."""
    from upcross.plots.voltage import draw_spectrum

    files = Destination(out, table_format, model, changes_of(set))
    table = verbs.spectrum(model, set=changes_of(set))
    say(table.attrs["notes"])
    files.write(table, lambda: draw_spectrum(table))


@app.command(cls=Command)
def describe(
    model: ModelFile,
    set: Set = None,
    as_json: AsJson = False,
    out: OptionalPrefix = None,
    table_format: Format = "parquet",
) -> None:
    """What was read: each region's area, length and synapses, and every repair."""
    files = out and Destination(out, table_format, model, changes_of(set))
    result = verbs.describe(model, set=changes_of(set))
    show(result, as_json)
    if files:
        from upcross.plots.cell import draw_description

        files.write(result.table(), lambda: draw_description(result))


@app.command(cls=Command)
@with_settings(precision="Of each rate.  [default: by --effort]")
def scan(
    model: ModelFile,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="FROM:TO:COUNT, FROM:TO:COUNT:log, A,B,C, or {glob: cells/*.swc}. Repeat it for a grid.",
        ),
    ],
    out: Prefix,
    measure: Annotated[
        str, typer.Option(help="A study's measures, with commas between.")
    ] = "theory,simulate",
    effort: Annotated[Effort, typer.Option(help="Rates to 10%, 2% or 0.5%.")] = "standard",
    seed: Annotated[int, typer.Option(help="As in the pipeline.")] = DEFAULT_SEED,
    *,
    settings: dict[str, Any],
    set: Set = None,
    table_format: Format = "parquet",
) -> None:
    """A study over a grid of values, without the pipeline."""
    from upcross.plots.study_figure import draw_study

    measures, grid, changes = [name.strip() for name in measure.split(",")], grid_of(vary), changes_of(set)
    files = Destination(out, table_format, model, changes, grid)
    with showing_progress() as progress, ExitStack() as restore:
        # A cluster ends a job in this way, and its rows are then kept as after Ctrl-C.
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
        restore.callback(signal.signal, signal.SIGTERM, earlier)
        how: dict[str, Any] = settings | {"effort": effort, "seed": seed}
        table = studies.scan(
            model, grid, measures, progress=progress, set=changes, partial=files.partial, **how
        )
    say(table.attrs.pop("notes"))
    if not measures_of("simulate", measures) and not any(column.endswith("_se") for column in table):
        _say_unused(settings, "--measure theory,simulate")
    files.write(table, lambda: draw_study(table), table.attrs)
    files.partial.unlink(missing_ok=True)


@app.command(cls=Command)
@with_settings()
def solve(
    model: ModelFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY", help="An unknown, such as trigger.threshold_mV. Repeat it for several."),
    ],
    value: Annotated[list[float], typer.Option(help="What the target is to be; one for each, in order.")],
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A number that theory gives, or the simulated rate_Hz; one for each unknown.  "
            "[default: rate_Hz]",
        ),
    ] = None,
    *,
    settings: dict[str, Any],
    set: Set = None,
    as_json: AsJson = False,
) -> None:
    """The values of keys that give a wanted rate, mean, SD and so on, and the result there."""
    targets = target or ["rate_Hz"]
    wanted: list[Any] = [each[0] if len(each) == 1 else each for each in (vary, targets, value)]
    with showing_progress() if "rate_Hz" in targets else nullcontext():
        result = studies.solve(model, *wanted, set=changes_of(set), **settings)
    show(result, as_json)
    if "rate_Hz" not in targets:
        _say_unused(settings, "--target rate_Hz")


@app.command(cls=Command)
@with_settings("seed", "dt_ms", "dx_um", "synapses", "membrane")
def trace(
    model: ModelFile,
    out: Prefix,
    duration_ms: Annotated[float, typer.Option(help="How long.")] = 1000,
    *,
    settings: dict[str, Any],
    set: Set = None,
    table_format: Format = "parquet",
) -> None:
    """The voltage at the trigger in one trial, with the threshold and the spikes."""
    from upcross.plots.voltage import draw_trace

    files = Destination(out, table_format, model, changes_of(set))
    table = studies.trace(model, duration_ms, set=changes_of(set), **settings)
    say(table.attrs["notes"])
    print(f"{table['spike'].sum()} spikes in {duration_ms:g} ms, with seed {table.attrs['seed']}")
    files.write(table, lambda: draw_trace(table), table.attrs)


@app.command(cls=Command)
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Make a working copy of the pipeline, to run with snakemake."""
    from upcross.sweep.working_copy import make_working_copy

    make_working_copy(folder)
    print(f"Made a working copy in {folder.resolve()}", file=sys.stderr)
    print("Edit its config.yaml, then run there: snakemake --cores all", file=sys.stderr)


def _say_unused(settings: dict[str, Any], remedy: str) -> None:
    """Name the simulation's flags that were given to a command that simulated nothing."""
    if flags := ", ".join(
        f"--{name.replace('_', '-')}" for name in settings if name in Settings.model_fields
    ):
        say([f"Nothing was simulated, so the result does not depend on {flags}; {remedy} simulates."])
