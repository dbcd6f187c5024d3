"""The options that commands share, and how their text is read."""

import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_type_hints

import typer
from typer.core import TyperCommand

from upcross.cli.output import say
from upcross.errors import InputError
from upcross.model.yaml_file import parse_yaml
from upcross.stochastic.settings import Resources, Settings

# Their one value is a list, so that `--vary KEY=[A,B]` is one point.
_LIST_KEYS = {"drives", "channels", "gates", "regions", "ends", "frequencies_Hz", "times_ms"}


class Command(TyperCommand):
    """A command that says so when a repeated option overrides its earlier value."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        rest = super().parse_args(ctx, args)
        values, _, given = self.make_parser(ctx).parse_args(words)
        say(
            f"Only the last {option.opts[0]}, {values[option.name]}, is used: it takes one value."
            for option in dict.fromkeys(given)
            if given.count(option) > 1 and not (option.multiple or getattr(option, "is_flag", False))
        )
        return rest


ModelFile = Annotated[Path, typer.Argument(metavar="MODEL.yaml", help="A model file.", show_default=False)]
_PREFIX = typer.Option(metavar="PREFIX", help="Write PREFIX.parquet and PREFIX.png.")
Prefix = Annotated[Path, _PREFIX]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]
OptionalPrefix = Annotated[Path | None, _PREFIX]
Format = Annotated[
    Literal["parquet", "csv"], typer.Option("--format", help="Of the table that --out writes.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a value of the model, such as drives.0.rate_Hz=2."
    ),
]
# The flag of each field of `Resources` and `Settings`, which give its type and default.
_SETTINGS_HELP = {
    "seed": "Repeats a run exactly.  [default: random]",
    "threads": "Does not change the result.  [default: all cores]",
    "precision": "Relative standard error of the rate.  [default: 0.02]",
    "duration_s": "Simulate this long instead, over all trials.",
    "synapses": "Poisson draws every synaptic event.",
    "membrane": "Linearised channels, or whole ones; auto is full with spike_mV or nmda.",
    "engine": "Fast modes, or compartments.  [default: modal]",
    "method": "Long trials, paths round an upcrossing, or a weighted ensemble; auto takes the cheapest.",
    "dt_ms": "Time step.  [default: from the model]",
    "dx_um": "Compartment length.  [default: from the model]",
    "min_spikes": "Run long enough for this many spikes.",
    "max_duration_s": "The most time to spend on a low rate.",
    "burst_gap_ms": "Measure bursts, which longer intervals end.",
}


def with_settings(*names: str, **own_help: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command flags for the named simulation settings, or for all, in place of its `settings`.

    That argument then receives those that differ from their defaults. A flag that the command declares
    itself is left to it.
    """
    # Without their ranges, which the verbs check.
    types = get_type_hints(Resources) | get_type_hints(Settings)

    def flag_for(name: str) -> inspect.Parameter:
        option = Annotated[types[name], typer.Option(help=own_help.get(name, _SETTINGS_HELP[name]))]  # type: ignore[valid-type]
        default = (Resources.model_fields | Settings.model_fields)[name].default
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=option)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = inspect.signature(command).parameters
        flags = [flag_for(name) for name in names or _SETTINGS_HELP if name not in own]

        @functools.wraps(command)
        def with_flags(**given: Any) -> None:
            settings = {flag.name: value for flag in flags if (value := given.pop(flag.name)) != flag.default}
            command(settings=settings, **given)

        shown = [new for each in own.values() for new in (flags if each.name == "settings" else [each])]
        vars(with_flags)["__signature__"] = inspect.Signature(shown)
        return with_flags

    return decorate


def changes_of(entries: list[str] | None) -> dict[str, Any]:
    """Read each `--set KEY=VALUE`. Values are YAML, as in a model file."""
    return {key: parse_yaml(text, f"--set {key}") for key, text in _pairs("--set", entries)}


def grid_of(entries: list[str]) -> dict[str, Any]:
    """Read each `--vary KEY=VALUES` into the grid of a study."""
    grid: dict[str, Any] = {}
    for key, text in _pairs("--vary", entries):
        if key in grid:
            raise InputError(f"--vary {key}: given twice; list all its values in one")
        if key == "label" and not re.fullmatch(r"\d+:\d+:\d+", text):
            grid[key] = _labels(text)
        elif glob := re.fullmatch(r"""\s*\{\s*"?glob"?\s*:\s*(["']?)(.*?)\1\s*\}\s*""", text):
            # Not read as YAML, to which a pattern's stars and brackets mean something else.
            grid[key] = {"glob": glob[2]}
        elif re.fullmatch(r"[^:,{\[]+(:[^:,]*)+", text):
            parts = [parse_yaml(part, f"--vary {key}") for part in text.split(":")]
            if len(parts) not in (3, 4):
                raise InputError(f"--vary {key}: write a range as FROM:TO:COUNT, or FROM:TO:COUNT:log")
            grid[key] = dict(zip(("from", "to", "count", "spacing"), parts, strict=False))
        else:
            grid[key] = _values(key, text)
    return grid


def _values(key: str, text: str) -> list[Any]:
    """`A,B` and `[A,B]` are the same two values, unless the key itself holds a list."""
    values = parse_yaml(f"[{text}]", f"--vary {key}")
    if not isinstance(values, list):
        raise InputError(f"--vary {key}: write the values as A,B,C, not {text!r:.60}")
    if len(values) != 1 or not isinstance(inner := values[0], list):
        return values
    holds_a_list = key.rpartition(".")[2] in _LIST_KEYS and key != "cell.regions"
    return values if holds_a_list and not any(isinstance(each, list) for each in inner) else inner


def _labels(text: str) -> list[str]:
    """Labels stay as they were typed, even if they look like numbers. One with a comma needs quotes."""
    text = re.sub(r"^\s*\[([^][]*)\]\s*$", r"\1", text)
    found = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]+?))\s*(?:,|$)""", text)
    return ["".join(groups) for groups in found]


def _pairs(flag: str, entries: list[str] | None) -> list[tuple[str, str]]:
    pairs = [(key.strip(), text) for key, _, text in (entry.partition("=") for entry in entries or ())]
    for entry, (key, text) in zip(entries or (), pairs, strict=True):
        if not (key and text.strip()):
            raise InputError(f"{flag}: write KEY=VALUE, not {entry!r:.60}")
    return pairs
