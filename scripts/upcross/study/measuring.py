"""Take a study's measures at one point."""

from collections.abc import Sequence

from upcross.errors import Unstable
from upcross.study.effort import Sampling
from upcross.study.kinds import KINDS
from upcross.study.measures import MEASURES, Columns, route_for
from upcross.study.points import Changes, Sweep
from upcross.support.named import code_named, module_of

_SOLVER = "upcross.study.solve:solved"


def measure_point(sweep: Sweep, changes: Changes, names: Sequence[str], sampling: Sampling) -> Columns:
    point = sweep.point(changes)
    columns: Columns = {}
    if point.solve:
        columns[point.solve.vary] = code_named(_SOLVER)(sweep, changes, point.solve)
        point = sweep.point(changes | columns)
    notes: list[str] = []
    for name in names:
        try:
            columns |= code_named(route_for(name, point.model, point.probe).code)(point, sampling)
        except Unstable as why:
            columns |= dict.fromkeys(MEASURES[name].columns) | {"notes": [f"{why}."]}
        notes += columns.pop("notes", [])
    return columns | {"notes": notes}


def solves(sweep: Sweep) -> bool:
    return any(key.startswith("solve") for key in [*sweep.base, *sweep.keys])


def modules_named(sweep: Sweep, names: Sequence[str]) -> set[str]:
    """The modules that the tables may name for these measures. With their imports, they are all that runs."""
    code = [_SOLVER] * solves(sweep)
    for kind_name in sweep.values_of("cell.kind"):
        kind = KINDS[kind_name]
        code += [kind.schema, *(MEASURES[name].routes[kind_name].code for name in names)]
        code += [kind.theory] * (solves(sweep) or "theory" in names)
        if any(MEASURES[name].stage == "simulate" for name in names):
            code += [each for engine in kind.engines for each in (engine.code, engine.conditioned) if each]
    return {__name__, *map(module_of, code)}
