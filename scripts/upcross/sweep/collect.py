"""Gather the outputs of a study's jobs into its table."""

import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.study.points import Sweep, identity, looked_up
from upcross.support.tables import write_table

Columns = dict[str, Any]

# The simulation's estimates of what the theory also gives.
_ALSO_IN_THEORY = {
    "upcrossing_rate_Hz",
    "upcrossing_rate_se_Hz",
    "mean_mV",
    "mean_se_mV",
    "sd_mV",
    "sd_se_mV",
}


def collect(sweep: Sweep, outputs: Sequence[Path], table: Path, settings: dict[str, Any]) -> None:
    """Rows follow the order of the grid, whichever jobs they came from."""
    parts = _parts(outputs)
    gathered: dict[str, list[Any]] = {}
    keys, count = sweep.keys, 0
    for changes in sweep:
        document = sweep.document(changes)
        row = {key: looked_up(document, key) for key in keys}
        measured = _merged(parts.pop(identity(changes)))
        rows = max((len(value) for value in measured.values() if isinstance(value, list)), default=1)
        spread = {key: [value] * rows for key, value in row.items()}
        spread |= {
            key: value if isinstance(value, list) else [value] * rows for key, value in measured.items()
        }
        for key, values in spread.items():
            column = gathered.setdefault(key, [])
            column += [None] * (count - len(column)) + values
        count += rows
    notes = gathered.pop("notes")
    padded = {key: column + [None] * (count - len(column)) for key, column in gathered.items()}
    write_table(
        {key: _of_one_type(column) for key, column in padded.items()} | {"notes": notes}, table, settings
    )


def _parts(outputs: Sequence[Path]) -> dict[str, list[Columns]]:
    """What each job says about each point. An output that is damaged inside is removed, to be made again."""
    parts, damaged = defaultdict(list), []
    for output in outputs:
        try:
            for point, columns in json.loads(output.read_text(encoding="utf-8")).items():
                parts[point].append(columns)
        except (ValueError, AttributeError):
            damaged.append(str(output))
            with suppress(OSError):
                output.unlink()
    if damaged:
        raise InputError(f"{', '.join(damaged)}: damaged, and now removed; run again to rebuild")
    return parts


def _merged(parts: list[Columns]) -> Columns:
    """One point's columns from its theory job and its simulation shards."""
    row: Columns = {}
    notes = []
    for part in parts:
        row |= part
        notes += part["notes"]
    if row.pop("run", None):
        from upcross.stochastic.estimate.summary import Run, summarise

        first, *others = (Run.from_json(part["run"]) for part in parts if "run" in part)
        simulation = summarise(sum(others, first)).to_dict()
        notes += simulation.pop("notes")
        row |= {f"sim_{key}" if key in _ALSO_IN_THEORY else key: value for key, value in simulation.items()}
        if "upcrossing_rate_Hz" in row:
            row |= _comparison(row)
    return row | {"notes": " ".join(dict.fromkeys(notes))}


def _comparison(row: Columns) -> Columns:
    """Rice's rate over the simulated threshold-reset rate."""
    rice, rate, error = row["upcrossing_rate_Hz"], row["rate_Hz"], row["rate_se_Hz"]
    if rice is None or error is None or row["rate_upper_Hz"] is not None:
        return {"upcrossing_to_reset": None, "upcrossing_to_reset_se": None}
    return {"upcrossing_to_reset": rice / rate, "upcrossing_to_reset_se": rice * error / rate**2}


def _of_one_type(column: list[Any]) -> list[Any]:
    """A grid may set whole sections, or mix words with numbers; those columns hold JSON text."""
    types = {type(value) for value in column} - {type(None)}
    if types <= {int, float} or types in ({str}, {bool}):
        return column
    return [value if isinstance(value, str | None) else identity(value) for value in column]
