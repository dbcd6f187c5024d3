"""The options that commands share, and how their text is read."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from upcross.errors import InputError
from upcross.model.yaml_file import parse_yaml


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


def changes_of(entries: list[str] | None) -> dict[str, Any]:
    """Values are YAML, as in a model file."""
    return {key: parse_yaml(text, f"--set {key}") for key, text in _pairs("--set", entries)}


def grid_of(entries: list[str]) -> dict[str, Any]:
    grid: dict[str, Any] = {}
    for key, text in _pairs("--vary", entries):
        if key in grid:
            raise InputError(f"--vary {key}: given twice; list all its values in one")
        if re.fullmatch(r"[^:,{\[]+(:[^:,]*)+", text):
            parts = [parse_yaml(part, f"--vary {key}") for part in text.split(":")]
            if len(parts) not in (3, 4):
                raise InputError(f"--vary {key}: write a range as FROM:TO:COUNT, or FROM:TO:COUNT:log")
            grid[key] = dict(zip(("from", "to", "count", "spacing"), parts, strict=False))
        else:
            grid[key] = parse_yaml(f"[{text}]", f"--vary {key}")
    return grid


def _pairs(flag: str, entries: list[str] | None) -> list[tuple[str, str]]:
    pairs = [(key.strip(), text) for key, _, text in (entry.partition("=") for entry in entries or ())]
    for entry, (key, text) in zip(entries or (), pairs, strict=True):
        if not (key and text.strip()):
            raise InputError(f"{flag}: write KEY=VALUE, not {entry!r:.60}")
    return pairs
