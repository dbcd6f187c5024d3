"""The words and scales on the axes of a study's figure."""

from pathlib import PurePath
from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype

from upcross.plots.style import plain

FEATURES = {
    "area_um2": "Membrane area (µm²)",
    "length_um": "Total length (µm)",
    "branch_points": "Branch points",
    "soma_area_share": "Soma's share of the area",
}
"""The columns of the measure `describe` that every reconstructed cell has."""
_UNITS = {"_uF_cm2": "µF/cm²", "_ohm_cm2": "Ω cm²", "_ohm_cm": "Ω cm", "_per_um2": "1/µm²", "_um": "µm"}
_UNITS |= {"_um2": "µm²", "_MOhm": "MΩ"} | {f"_{unit}": unit for unit in ("mV", "ms", "Hz", "nS", "pA", "s")}


def axis_label(key: str) -> str:
    if key in FEATURES:
        return FEATURES[key]
    for suffix, unit in _UNITS.items():
        if key.endswith(suffix):
            return plain(f"{key.removesuffix(suffix)} ({unit})")
    return "" if key in ("point", "label", "cell.file") else plain(key)


def text_of(value: Any) -> str:
    return "none" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def cell_names(files: pd.Series) -> pd.Series:
    """Drop the folder and the suffix that all the files have in common."""
    paths = {file: PurePath(file) for file in files.dropna().unique()}
    levels = list(zip(*(path.parent.parts for path in paths.values()), strict=False))
    shared = next((depth for depth, names in enumerate(levels) if len(set(names)) > 1), len(levels))
    has_one_suffix = len({path.suffix for path in paths.values()}) == 1
    return files.map(
        {
            file: "/".join([*path.parent.parts[shared:], path.stem if has_one_suffix else path.name])
            for file, path in paths.items()
        }
    )


def is_geometric(values: pd.Series) -> bool:
    """Tell whether the values are better spread on a logarithmic axis."""
    if not is_numeric_dtype(values) or values.min() <= 0:
        return False
    return bool(values.max() > 20 * values.min() and values.median() < 0.25 * values.max())
