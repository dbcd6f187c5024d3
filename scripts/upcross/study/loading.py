"""From a model file, or the same keys in a mapping, to a validated model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.model.schema import Model, suggestion, validated
from upcross.model.yaml_file import read_yaml
from upcross.study.dotted import with_changes
from upcross.study.kinds import KINDS
from upcross.support.imports import code_named

ModelSource = Model | Mapping[str, Any] | str | os.PathLike[str]


def load(source: ModelSource, set: Mapping[str, Any] | None = None) -> Model:
    """Read and validate a model. Every function that takes a model also takes the result.

    :param source: The path of a YAML model file, or a mapping with the same keys.
    :param set: Changes to the model by dotted key, each in its key's unit. Default: none.

    >>> model = upcross.load("data/models/one_dendrite.yaml", set={"drives.0.mu_mV": 7})
    >>> round(upcross.theory(model).mean_mV, 3)
    7.0
    """
    if isinstance(source, Model) and not set:
        return source
    document, name, folder = document_of(source)
    return parse_model(with_changes(document, set or {}), name, folder)


def document_of(source: ModelSource) -> tuple[dict[str, Any], str, Path]:
    """Return a model's keys, its name in an error message, and the folder that its files are relative to."""
    if isinstance(source, Model):
        return source.model_dump(mode="json", exclude_unset=True), "model", Path()
    if isinstance(source, Mapping):
        return dict(source), "model", Path()
    return read_yaml(Path(source)), str(Path(source)), Path(source).parent


def parse_model(data: dict[str, Any], source: str, folder: Path) -> Model:
    """Validate keys by their kind's schema. `source` starts any error; files are relative to `folder`."""
    cell = data.get("cell")
    key = f"{source}: cell.kind".removeprefix(": ")
    if not isinstance(cell, dict) or "kind" not in cell:
        raise InputError(f"{key}: this key is required; choose from {', '.join(KINDS)}")
    kind = cell["kind"]
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{key}: unknown kind {kind!r:.60}; {suggestion(kind, KINDS)}")
    return validated(code_named(KINDS[kind].schema), data, source, context={"folder": folder})
