"""Take a study's measures at one point."""

from collections.abc import Sequence

from upcross.errors import InputError, Unstable
from upcross.model.schema import Model
from upcross.study.effort import Sampling
from upcross.study.measures import MEASURES, Columns, route_for
from upcross.study.points import Changes, Sweep
from upcross.study.schema import Solve, Unreachable
from upcross.support.imports import code_named

FILE_KEYS = {"cell", "cell.file"}
_SOLVER = "upcross.study.solve:solved"
_CALIBRATOR = "upcross.study.calibrate:calibrated"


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
            solved = [point.solve.vary] + [f"{point.solve.vary}_se"] * (point.solve.target == "rate_Hz")
            measured = [column for name in names for column in MEASURES[name].columns]
            return dict.fromkeys(solved + measured) | {"notes": [f"{why}."]}
        point = sweep.point(changes | {point.solve.vary: columns[point.solve.vary]})
    notes: list[str] = []
    for name in names:
        try:
            columns |= code_named(route_for(name, point.model, point.probe).code)(point, sampling)
        except Unstable as why:
            columns |= dict.fromkeys(MEASURES[name].columns) | {"notes": [f"{why}."]}
        notes += columns.pop("notes", [])
    return columns | {"notes": notes}


def solution(sweep: Sweep, changes: Changes, solve: Solve, sampling: Sampling) -> Columns:
    """Solve for the varied key, and return its value, with a standard error if that is simulated."""
    if solve.target != "rate_Hz":
        return {solve.vary: code_named(_SOLVER)(sweep, changes, solve)}
    value, error = code_named(_CALIBRATOR)(sweep, changes, solve, sampling)
    return {solve.vary: value, f"{solve.vary}_se": error}


def calibrates(sweep: Sweep) -> bool:
    """Tell whether a study solves by simulation, which even its theory then depends on."""
    return "rate_Hz" in sweep.values_of("solve.target")


def solves(sweep: Sweep) -> bool:
    return any(key.startswith("solve") for key in [*sweep.base, *sweep.keys])
