"""From a model file, or the same keys in a mapping, to a validated model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.model.schema import Model, suggestion, validated
from upcross.model.yaml_file import read_yaml
from upcross.study.kinds import KINDS
from upcross.support.named import code_named

ModelSource = Model | Mapping[str, Any] | str | os.PathLike[str]


def load(source: ModelSource) -> Model:
    """Validate a model, given as the path of a YAML file or as a mapping with the same keys."""
    if isinstance(source, Model):
        return source
    if isinstance(source, Mapping):
        return parse_model(dict(source), "model", Path())
    path = Path(source)
    return parse_model(read_yaml(path), str(path), path.parent)


def parse_model(data: dict[str, Any], source: str, folder: Path) -> Model:
    """`source` starts any error message, and files that the model names are relative to `folder`."""
    cell = data.get("cell")
    key = f"{source}: cell.kind".removeprefix(": ")
    if not isinstance(cell, dict) or "kind" not in cell:
        raise InputError(f"{key}: this key is required; choose from {', '.join(KINDS)}")
    kind = cell["kind"]
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{key}: unknown kind {kind!r:.60}; {suggestion(kind, KINDS)}")
    return validated(code_named(KINDS[kind].schema), data, source, context={"folder": folder})
