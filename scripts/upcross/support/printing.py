"""A result's values as short tables for people to read, in a terminal or a notebook."""

import html
import math
import re
from typing import Any

Rows = list[list[str]]


def table_of(values: dict[str, Any]) -> str:
    pairs, rows = _layout(values)
    width = max((len(key) for key, _ in pairs), default=0)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{key:<{width}}  {text}" for key, text in pairs]
    return "\n".join(lines + [""] * bool(rows) + ["  ".join(map(str.rjust, row, widths)) for row in rows])


def html_of(values: dict[str, Any]) -> str:
    def line(cells: list[str], tag: str = "td") -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    pairs, rows = _layout(values)
    parts = [f"<table>{''.join(map(line, pairs))}</table>"]
    parts += [f"<table>{line(rows[0], 'th')}{''.join(map(line, rows[1:]))}</table>"] if rows else []
    return "".join(parts + [f"<p>Note: {html.escape(note)}</p>" for note in values["notes"]]).replace(
        " +- ", " ± "
    )


def region_columns(regions: dict[str, dict[str, Any]]) -> dict[str, list[Any]]:
    columns = {"region": list(regions)} | {
        key: [each[key] for each in regions.values()] for key in ("area_um2", "length_um")
    }
    by_drive = zip(*(each["synapses"] for each in regions.values()), strict=True)
    return columns | {
        f"drives.{index}.synapses": list(counts)
        for index, counts in enumerate(by_drive)
        if counts[0] is not None
    }


def _layout(values: dict[str, Any]) -> tuple[Rows, Rows]:
    """Each defined value with its standard error; and a header and rows, for any by frequency or region."""
    if isinstance(keys := values.get("vary"), list):
        solved = map(_text, values["value"], values["value_se"] or [None] * len(keys))
        rest = {key: each for key, each in values.items() if key not in ("vary", "value", "value_se")}
        values = dict(zip(keys, solved, strict=True)) | rest | {"target": ", ".join(values["target"])}
    errors = {re.sub(r"_se(?=_|$)", "", key): key for key in values if re.search(r"_se(_|$)", key)}
    hidden = ("notes", "repairs", *errors.values())
    shown = {key: value for key, value in values.items() if value is not None and key not in hidden}
    columns = region_columns(shown.pop("regions")) if "regions" in shown else {}
    if "frequency_Hz" in shown:
        columns = {key: shown.pop(key) for key in list(shown) if isinstance(shown[key], list)}
    for key, xyz in shown.pop("places_um", {}).items():
        shown[key] = f"at ({', '.join(f'{each + 0:.4g}' for each in xyz)}) um"
    cells = [
        [key, *map(_text, column, values.get(errors.get(key, ""), [None] * len(column)))]
        for key, column in columns.items()
        if not key.startswith("sim_upcrossing")
    ]
    pairs = [[key, _text(value, values.get(errors.get(key, "")))] for key, value in shown.items()]
    return pairs, [list(row) for row in zip(*cells, strict=True)]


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
