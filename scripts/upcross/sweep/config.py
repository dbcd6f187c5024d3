"""The format of config.yaml, and how Snakemake's command line changes it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, field_validator

from upcross.errors import InputError
from upcross.model.schema import Count, Schema, suggestion, validated
from upcross.model.yaml_file import parse_yaml, read_yaml
from upcross.stochastic.settings import Seed
from upcross.study.effort import DEFAULT_SEED, Effort
from upcross.study.schema import Study, each_is_among
from upcross.support.imports import code_named


class Config(Schema):
    effort: Effort = "standard"
    seed: Seed = DEFAULT_SEED
    shards: Annotated[Count, Field(le=1000)] | None = None
    papers: list[str] = Field(default_factory=list)
    studies: dict[str, Study] = Field(default_factory=dict)
    custom: Any = Field(default_factory=dict)
    """The user's own, for their own rules."""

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
    papers: dict[str, tuple[Path, Path]] | None = None
    """For each paper to build: the file of its studies, and what their paths are relative to."""


def read_config(root: Path, files: Sequence[Path] = (), entries: Sequence[str] = ()) -> Request:
    """Each top-level key of `files` (--configfile), then of `entries` (--config), replaces the earlier one.

    They are read here again, because Snakemake takes 1e-3 for text, allows repeated keys, and merges
    one file's studies into another's.
    """
    layers = [(str(file), read_yaml(file)) for file in files]
    layers += [("--config", _entry(text)) for text in entries]
    # Under --directory there may be no config.yaml but the one beside the Snakefile, in `root`.
    return _merged(root, Path() if Path("config.yaml").exists() else root, layers)


def read_module_config(root: Path, given: dict[str, Any]) -> Request:
    """Each top-level key that a `module` is given replaces that of the config.yaml beside its Snakefile."""
    return _merged(root, Path(os.path.relpath(root)), [("the module's config", given)])


def _merged(root: Path, folder: Path, layers: list[tuple[str, dict[str, Any]]]) -> Request:
    default, papers = folder / "config.yaml", _papers_in(root)
    merged: dict[str, Any] = {"papers": list(papers)}
    origins = {"papers": str(default)}
    for source, layer in [(str(default), read_yaml(default) if default.exists() else {}), *layers]:
        merged |= layer
        origins |= dict.fromkeys(layer, source)
    try:
        merged["papers"] = each_is_among(merged["papers"], papers, "paper")
    except ValueError as error:
        raise InputError(f"{origins['papers']}: papers: {error}") from None
    for key, value in merged.items():
        if key not in Config.model_fields:
            raise InputError(
                f"{origins[key]}: unknown key {key!r:.60}; {suggestion(key, Config.model_fields)} "
                "(keys of your own go under custom)"
            )
        validated(Config, {key: value}, origins[key])
    config, source = validated(Config, merged), origins.get("studies", str(default))
    chosen = {paper: papers[paper] for paper in config.papers}
    return Request(config, source, folder if source == str(default) else Path(), chosen)


def _papers_in(root: Path) -> dict[str, tuple[Path, Path]]:
    files = sorted(root.glob("workflow/papers/*/studies.yaml"))
    found = {file.parent.name: (file, Path(os.path.relpath(file.parent))) for file in files}
    return found | code_named("upcross.released:earlier_papers")(root)


def _entry(text: str) -> dict[str, Any]:
    key, _, value = text.partition("=")
    return {key: parse_yaml(value, f"--config {key}")}
