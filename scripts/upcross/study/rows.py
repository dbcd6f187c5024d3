"""From what was measured at each point to the columns of a study's table."""

import math
from typing import Any

from upcross.analytic.validity.notes import after_full, after_poisson, in_a_study
from upcross.study.dotted import looked_up
from upcross.study.measures import Columns
from upcross.study.note_kinds import NoteKinds
from upcross.study.points import Sweep, identity

# The simulation's estimates of these, and their standard errors, get the prefix `sim_`.
_ALSO_IN_THEORY = {"upcrossing_rate_Hz", "upcrossing_to_reset", "mean_mV", "sd_mV"}


def table_columns(
    sweep: Sweep, parts: dict[str, list[Columns]], kinds: NoteKinds | None = None
) -> dict[str, list[Any]]:
    """Join each point's results into columns, in the grid's order. `parts`, by identity, is emptied.

    Each point's notes are also added to `kinds`.
    """
    gathered: dict[str, list[Any]] = {}
    keys, count = sweep.keys, 0
    for changes in sweep:
        document = sweep.document(changes)
        measured = _merged(parts.pop(identity(changes)), looked_up(document, "simulation.synapses"))
        if kinds:
            kinds.add(changes, measured["notes"])
        measured["notes"] = " ".join(measured["notes"])
        rows = max((len(value) for value in measured.values() if isinstance(value, list)), default=1)
        spread = {key: [looked_up(document, key)] * rows for key in keys}
        spread |= {key: each if isinstance(each, list) else [each] * rows for key, each in measured.items()}
        for key, values in spread.items():
            column = gathered.setdefault(key, [])
            column += [None] * (count - len(column)) + values
        count += rows
    notes = gathered.pop("notes")
    padded = {key: column + [None] * (count - len(column)) for key, column in gathered.items()}
    return {key: _of_one_type(column) for key, column in padded.items()} | {"notes": notes}


def _merged(parts: list[Columns], synapses: str | None) -> Columns:
    """Merge one point's columns from its theory job and its simulation shards."""
    row: Columns = {}
    notes = []
    for part in parts:
        row |= part
        notes += part["notes"]
    if row.pop("run", None):
        from upcross.stochastic.estimate.run import Run
        from upcross.stochastic.estimate.summary import summarise

        first, *others = (Run.from_json(part["run"]) for part in parts if "run" in part)
        simulation = summarise(sum(others, first)).to_dict()
        notes += simulation.pop("notes")
        if simulation["engine"] == "full":
            notes = after_full(notes)
        elif synapses == "poisson":
            notes = after_poisson(notes)
        if simulation["method"] == "conditioned":
            # Released scripts take a bound in these tables for a rate that was not measured.
            simulation["rate_upper_Hz"] = None
        for key, value in simulation.items():
            row[f"sim_{key}" if key.replace("_se", "") in _ALSO_IN_THEORY else key] = value
        if "upcrossing_rate_Hz" in row:
            row |= _comparison(row)
    sentences = (note if note.endswith((".", "?")) else f"{note}." for note in in_a_study(notes))
    return row | {"notes": list(dict.fromkeys(sentences))}


def _comparison(row: Columns) -> Columns:
    """Return Rice's rate over the simulated firing rate."""
    rice, rate, error = row["log10_upcrossing_rate_Hz"], row["log10_rate_Hz"], row["log10_rate_se_Hz"]
    is_bound = row["rate_upper_Hz"] is not None and row["method"] == "direct"
    if row["upcrossing_rate_Hz"] is None or error is None or is_bound:
        return {"upcrossing_to_reset": None, "upcrossing_to_reset_se": None}
    # Where a rate rounds to 0 the logarithms serve. On coarse compartments the ratio may pass any float.
    is_plain = rice is None or min(rice, rate) > -300
    ratio = row["upcrossing_rate_Hz"] / row["rate_Hz"] if is_plain else 10 ** min(rice - rate, 300)
    return {"upcrossing_to_reset": ratio, "upcrossing_to_reset_se": ratio * error * math.log(10)}


def _of_one_type(column: list[Any]) -> list[Any]:
    """Turn a column into JSON text if it holds whole sections, or mixes words with numbers."""
    types = {type(value) for value in column} - {type(None)}
    if types <= {int, float} or types in ({str}, {bool}):
        return column
    return [value if isinstance(value, str | None) else identity(value) for value in column]
