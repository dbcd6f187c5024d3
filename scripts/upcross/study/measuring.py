"""Take a study's measures at one point."""

from collections.abc import Sequence

from upcross.errors import Unstable
from upcross.study.effort import Sampling
from upcross.study.measures import MEASURES, Columns, route_for
from upcross.study.points import Changes, Sweep
from upcross.study.schema import Solve, Unreachable
from upcross.support.imports import code_named

_SOLVER = "upcross.study.solve:solved"
_CALIBRATOR = "upcross.study.calibrate:calibrated"


def measure_point(sweep: Sweep, changes: Changes, names: Sequence[str], sampling: Sampling) -> Columns:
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
