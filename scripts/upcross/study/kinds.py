"""From a model file, or the same keys in a mapping, to a validated model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.lumped.pinsky_rinzel.schema import PinskyRinzelModel
from upcross.lumped.two_compartment.schema import TwoCompartmentModel
from upcross.model.idealised.cable import CableModel
from upcross.model.idealised.star import StarModel
from upcross.model.reconstructed.swc import SwcModel
from upcross.model.schema import suggestion, validated
from upcross.model.yaml_file import read_yaml

TreeModel = StarModel | CableModel | SwcModel
PointModel = TwoCompartmentModel | PinskyRinzelModel
Model = TreeModel | PointModel
ModelSource = Model | Mapping[str, Any] | str | os.PathLike[str]

_KINDS: dict[str, type[Model]] = {
    "star": StarModel,
    "cable": CableModel,
    "swc": SwcModel,
    "two_compartment": TwoCompartmentModel,
    "pinsky_rinzel": PinskyRinzelModel,
}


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
        raise InputError(f"{key}: this key is required; choose from {', '.join(_KINDS)}")
    kind = cell["kind"]
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"{key}: unknown kind {kind!r:.60}; {suggestion(kind, _KINDS)}")
    return validated(_KINDS[kind], data, source, context={"folder": folder})
