"""The options that commands share, and how their text is read."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from upcross.cli.output import say
from upcross.errors import InputError
from upcross.model.yaml_file import parse_yaml
from upcross.stochastic.settings import Settings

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


class EffortName(StrEnum):
    quick = "quick"
    standard = "standard"
    publication = "publication"


class Target(StrEnum):
    rate_Hz = "rate_Hz"
    upcrossing_rate_Hz = "upcrossing_rate_Hz"
    mean_mV = "mean_mV"
    sd_mV = "sd_mV"
    distance_sd = "distance_sd"


class TableFormat(StrEnum):
    parquet = "parquet"
    csv = "csv"


ModelFile = Annotated[Path, typer.Argument(metavar="MODEL.yaml", help="A model file.", show_default=False)]
_PREFIX = typer.Option(metavar="PREFIX", help="Write PREFIX.parquet and PREFIX.png.")
Prefix = Annotated[Path, _PREFIX]
Seed = Annotated[int | None, typer.Option(help="Repeats a run exactly.  [default: random]")]
Threads = Annotated[int | None, typer.Option(help="Does not change the result.  [default: all cores]")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]
OptionalPrefix = Annotated[Path | None, _PREFIX]
Format = Annotated[TableFormat, typer.Option("--format", help="Of the table that --out writes.")]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a value of the model, such as drives.0.rate_Hz=2."
    ),
]
Synapses = Annotated[SynapseKind, typer.Option(help="Poisson draws every synaptic event.")]
Step = Annotated[float | None, typer.Option(help="Time step.  [default: from the model]")]
Precision = Annotated[
    float | None, typer.Option(help="Relative standard error of the rate.  [default: 0.02]")
]
Duration = Annotated[float | None, typer.Option(help="Simulate this long instead, over all trials.")]
Engine = Annotated[EngineName | None, typer.Option(help="Fast modes, or compartments.  [default: modal]")]
Method = Annotated[
    MethodName, typer.Option(help="Long trials, or paths round an upcrossing; auto takes the cheaper.")
]
Spacing = Annotated[float | None, typer.Option(help="Compartment length.  [default: from the model]")]
MinSpikes = Annotated[int | None, typer.Option(help="Run long enough for this many spikes.")]
MaxDuration = Annotated[float | None, typer.Option(help="The most time to spend on a low rate.")]
BurstGap = Annotated[float | None, typer.Option(help="Measure bursts, which longer intervals end.")]


def settings_of(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that are simulation settings, and differ from their defaults."""
    return {
        name: value.value if isinstance(value, StrEnum) else value
        for name, field in Settings.model_fields.items()
        if (value := arguments.get(name, field.default)) != field.default
    }


def changes_of(entries: list[str] | None) -> dict[str, Any]:
    """Values are YAML, as in a model file."""
    return {key: parse_yaml(text, f"--set {key}") for key, text in _pairs("--set", entries)}


def grid_of(entries: list[str]) -> dict[str, Any]:
    grid: dict[str, Any] = {}
    for key, text in _pairs("--vary", entries):
        if key in grid:
            raise InputError(f"--vary {key}: given twice; list all its values in one")
        if key == "label" and not re.fullmatch(r"\d+:\d+:\d+", text):
            grid[key] = _labels(text)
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
