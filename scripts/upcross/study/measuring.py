"""Take a study's measures at one point."""

from collections.abc import Sequence

from upcross.errors import InputError, Unstable
from upcross.model.schema import Model
from upcross.study.effort import Sampling
from upcross.study.measures import MEASURES, Columns, route_for
from upcross.study.points import Changes, Sweep
from upcross.study.schema import Fit, Solve, Unreachable
from upcross.support.imports import code_named

FILE_KEYS = {"cell", "cell.file"}
_SOLVER = "upcross.study.solve:solved"
_CALIBRATOR = "upcross.study.calibrate:calibrated"
_FITTER = "upcross.study.fit:fitted"
_RATE_FITTER = "upcross.study.fit_rate:fitted_to_rate"
_DOUBTER = "upcross.study.doubt:doubt_notes"


def measure_point(sweep: Sweep, changes: Changes, names: Sequence[str], sampling: Sampling) -> Columns:
    """Return a point's columns. If the study varies `cell.file`, a refused file gives only a note."""
    try:
        return _measured(sweep, changes, names, sampling)
    except InputError:
        model = sweep.point(changes).model
        if not (changes.keys() & FILE_KEYS and (why := refusal(model))):
            raise
    reason = why.replace(str(model.cell.file), model.cell.file.name)
    empty = dict.fromkeys(column for name in names for column in MEASURES[name].columns)
    return empty | {"notes": [f"The row is empty: {reason}."]}


def refusal(model: Model) -> str | None:
    """Return why no cell can be built from the model's file, if that exists."""
    if hasattr(model.cell, "file") and model.cell.file.is_file():
        try:
            model.build()
        except InputError as error:
            return str(error)
    return None


def _measured(sweep: Sweep, changes: Changes, names: Sequence[str], sampling: Sampling) -> Columns:
    point = sweep.point(changes)
    columns: Columns = {}
    if point.solve:
        try:
            columns = solution(sweep, changes, point.solve, sampling)
        except (Unreachable, Unstable) as why:
            ends = ("", "_se") if any(part.target == "rate_Hz" for part in point.solve.parts) else ("",)
            solved = [part.vary + end for part in point.solve.parts for end in ends]
            measured = [column for name in names for column in MEASURES[name].columns]
            return dict.fromkeys(solved + measured) | {"notes": [f"{why}."]}
        point = sweep.point(changes | {part.vary: columns[part.vary] for part in point.solve.parts})
    notes: list[str] = columns.pop("notes", [])
    for name in names:
        try:
            columns |= code_named(route_for(name, point.model, point.probe).code)(point, sampling)
        except Unstable as why:
            columns |= dict.fromkeys(MEASURES[name].columns) | {"notes": [f"{why}."]}
        notes += columns.pop("notes", [])
    return columns | {"notes": notes}


def solution(sweep: Sweep, changes: Changes, solve: Solve | Fit, sampling: Sampling) -> Columns:
    """Return each varied key's value, with a standard error if a target is simulated, and the notes."""
    first, *more = parts = solve.parts
    is_simulated = any(part.target == "rate_Hz" for part in parts)
    if more and is_simulated:
        columns = code_named(_RATE_FITTER)(sweep, changes, solve, sampling)
    elif more:
        columns = code_named(_FITTER)(sweep, changes, solve)
    elif is_simulated:
        value, error = code_named(_CALIBRATOR)(sweep, changes, first, sampling)
        columns = {first.vary: value, f"{first.vary}_se": error}
    else:
        columns = {first.vary: code_named(_SOLVER)(sweep, changes, first)}
    doubts = code_named(_DOUBTER)(sweep, changes, parts, {part.vary: columns[part.vary] for part in parts})
    return columns | {"notes": columns.get("notes", []) + doubts}


def calibrates(sweep: Sweep) -> bool:
    """Tell whether a study solves by simulation, which even its theory then depends on."""
    keys = {"solve.target", *(key for key in sweep.keys if key.startswith("solve.target."))}
    return any("rate_Hz" in sweep.values_of(key) for key in keys)


def solves(sweep: Sweep) -> bool:
    return any(key.startswith("solve") for key in [*sweep.base, *sweep.keys])
