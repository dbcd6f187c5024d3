"""Gather a build's config from config.yaml and from Snakemake's command line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from upcross.model.schema import validated
from upcross.model.yaml_file import parse_yaml, read_yaml
from upcross.study.schema import Config


class Request(NamedTuple):
    config: Config
    source: str
    """Where the config came from, for error messages."""
    folder: Path = Path()
    """What the studies' paths are relative to."""


def read_config(root: Path, files: Sequence[Path] = (), entries: Sequence[str] = ()) -> Request:
    """Each top-level key of `files` (--configfile), then of `entries` (--config), replaces the earlier one.

    They are read here again, because Snakemake takes 1e-3 for text, allows repeated keys, and merges
    one file's studies into another's.
    """
    # Under --directory there may be no config.yaml but the one beside the Snakefile, in `root`.
    folder = Path() if Path("config.yaml").exists() else root
    default = folder / "config.yaml"
    layers = [(str(default), read_yaml(default) if default.exists() else {})]
    layers += [(str(file), read_yaml(file)) for file in files]
    layers += [("--config", _entry(text)) for text in entries]

    merged: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for source, layer in layers:
        merged |= layer
        origins |= dict.fromkeys(layer, source)
    for key, value in merged.items():
        validated(Config, {key: value}, origins[key])
    source = origins.get("studies", str(default))
    return Request(validated(Config, merged), source, folder if source == str(default) else Path())


def _entry(text: str) -> dict[str, Any]:
    key, _, value = text.partition("=")
    return {key: parse_yaml(value, f"--config {key}")}
