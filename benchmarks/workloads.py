"""The models that are timed."""

from pathlib import Path
from typing import Any

import upcross
from benchmarks.options import MODELS
from upcross.model.yaml_file import read_yaml

ONE_DENDRITE = MODELS / "one_dendrite.yaml"
STAR = MODELS / "star.yaml"
# Its threshold-reset rate as dx and dt go to zero.
ONE_DENDRITE_RATE_HZ = 3.275


def reconstructed(swc: Path | None, at_soma: bool = False) -> dict[str, Any]:
    """pyramidal.yaml on this file. The trigger moves to the soma if the cell lacks the axon for it."""
    model = read_yaml(MODELS / "pyramidal.yaml")
    model["cell"]["file"] = str(swc or MODELS / model["cell"]["file"])
    try:
        upcross.load(model).tree()
    except upcross.InputError:
        at_soma = True
    if at_soma:
        model["trigger"] |= {"region": "soma", "at_um": 0}
    return model
