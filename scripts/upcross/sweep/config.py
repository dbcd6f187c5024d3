"""The format of config.yaml, and how Snakemake's command line changes it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import Field, field_validator

from upcross.model.schema import Count, Schema, validated
from upcross.model.yaml_file import parse_yaml, read_yaml
from upcross.stochastic.settings import Seed
from upcross.study.effort import DEFAULT_SEED, Effort
from upcross.study.schema import Study, each_is_among

Paper = Literal["gowers2020", "gowers2016", "wan_tuckwell1979", "feng_li", "ours"]


class Config(Schema):
    effort: Effort = "standard"
    seed: Seed = DEFAULT_SEED
    shards: Annotated[Count, Field(le=1000)] | None = None
    papers: list[Paper] = Field(default=list(get_args(Paper)))
    studies: dict[str, Study] = Field(default_factory=dict)

    @field_validator("papers", mode="before")
    @classmethod
    def _known_papers(cls, names: Any) -> Any:
        return each_is_among(names, get_args(Paper), "paper")

    @field_validator("studies", mode="before")
    @classmethod
    def _names_are_file_names(cls, studies: Any) -> Any:
        if not isinstance(studies, dict):
            return {} if studies is None else studies
        # Some file systems ignore case.
        taken = {"claims"}
        for name in map(str, studies):
            if not re.fullmatch(r"\w[\w.-]{0,59}", name):
                raise ValueError(
                    f"{name!r:.70} cannot name a file; use up to 60 letters, digits, '_', '-' and '.', "
                    "starting with a letter or digit"
                )
            if name.casefold() in taken:
                raise ValueError(
                    f"the name {name!r} is taken, by the claims table or another study; rename it"
                )
            taken.add(name.casefold())
        return {str(name): study for name, study in studies.items()}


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
    if not (root / "workflow/studies/ours.yaml").exists():
        # An earlier working copy lacks these studies, so its default is the papers alone.
        merged.setdefault("papers", [paper for paper in get_args(Paper) if paper != "ours"])
    source = origins.get("studies", str(default))
    return Request(validated(Config, merged), source, folder if source == str(default) else Path())


def _entry(text: str) -> dict[str, Any]:
    key, _, value = text.partition("=")
    return {key: parse_yaml(value, f"--config {key}")}
