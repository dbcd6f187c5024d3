"""A result as a short table for people to read."""

import math
import re
from typing import Any

from upcross.results import Result


def table_of(result: Result) -> str:
    """One line for each value that is defined, with its standard error beside it; then any by frequency."""
    values = result.to_dict()
    errors = {re.sub(r"_se(?=_|$)", "", key): key for key in values if re.search(r"_se(_|$)", key)}
    shown = {
        key: value
        for key, value in values.items()
        if value is not None and key not in ("notes", *errors.values())
    }
    columns = {
        key: shown.pop(key)
        for key in list(shown)
        if "frequency_Hz" in values and isinstance(shown[key], list)
    }
    width = max(map(len, shown), default=0)
    lines = [
        f"{key:<{width}}  {_text(value, values.get(errors.get(key, '')))}" for key, value in shown.items()
    ]
    cells = [
        [key, *map(_text, column, values.get(errors.get(key, ""), [None] * len(column)))]
        for key, column in columns.items()
        if not key.startswith("sim_upcrossing")
    ]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join(lines + ["  ".join(row) for row in zip(*padded, strict=True)])


def _text(value: Any, error: float | None) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {share:.1%}" for name, share in value.items())
    if isinstance(value, list):
        return ", ".join(f"{share:.1%}" for share in value)
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if not error or error < 1e-9 * abs(value):
        return f"{value:.6g}"
    if value and not 1e-4 <= abs(value) < 1e9:
        mantissa, _, exponent = f"{value:.15e}".partition("e")
        return f"({_text(float(mantissa), abs(error / value * float(mantissa)))})e{int(exponent)}"
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{digits}f} +- {error:.{digits}f}"
