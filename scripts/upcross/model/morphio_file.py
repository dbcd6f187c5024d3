"""Read Neurolucida .asc and .h5 morphologies, through MorphIO."""

import re
from pathlib import Path

import morphio
import numpy as np

from upcross.errors import InputError
from upcross.model.points import MAX_BYTES, MAX_POINTS, Points, too_many_points
from upcross.model.regions import SOMA
from upcross.model.text import read_text


def read_with_morphio(path: Path) -> Points:
    """Points get ids from 1: the soma's, and then each section's, in MorphIO's order."""
    cell = _open(path)
    soma = len(cell.soma.points)
    count = soma + len(cell.points)
    if count > MAX_POINTS:
        raise too_many_points(path)
    if count == 0:
        raise InputError(f"{path}: there are no points; is it the right file?")

    offsets = soma + np.array(cell.section_offsets, np.int64)
    parent_id = np.arange(count)
    parent_id[0] = -1
    for section, children in cell.connectivity.items():
        parent_id[offsets[children]] = offsets[section + 1] if section >= 0 else 1 if soma else -1
    points = Points(
        path=path,
        id=np.arange(1, count + 1),
        type=np.concatenate([np.full(soma, SOMA), np.repeat(cell.section_types, np.diff(offsets))]),
        xyz=np.concatenate([cell.soma.points, cell.points], dtype=np.float64),
        radius=np.concatenate([cell.soma.diameters, cell.diameters], dtype=np.float64) / 2,
        parent_id=parent_id,
        in_sections=True,
        outlined_soma=cell.soma_type == morphio.SomaType.SOMA_SIMPLE_CONTOUR,
    )
    finite = np.isfinite(points.xyz).all(axis=1) & np.isfinite(points.radius)
    if not finite.all():
        raise points.fault(int(finite.argmin()), "a coordinate or the diameter is not finite; correct it")
    return points


def _open(path: Path) -> morphio.Morphology:
    # MorphIO's warnings are about its own conventions, and would go straight to the terminal.
    quiet = morphio.WarningHandlerCollector()
    if path.suffix.lower() == ".asc":
        text = read_text(path, MAX_BYTES).encode("ascii", "replace").decode()
        if not text.strip():
            raise InputError(f"{path}: the file is empty; is it the right one?")
        source = [text, "asc"]
    elif path.stat().st_size > MAX_BYTES:
        raise too_many_points(path)
    else:
        source = [str(path)]
    try:
        return morphio.Morphology(*source, warning_handler=quiet)
    except (morphio.MorphioError, RuntimeError, ValueError, IndexError) as error:
        message = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        message = " ".join(re.sub(r"\$STRING\$:(\d+):error", r"line \1:", message).split())
        message = message.replace(": $STRING$", "")
        raise InputError(f"{path}: {message[:300]}; correct the file, or export the cell as SWC") from None
