"""Find the value of one parameter at which the theory gives a wanted result."""

import functools
import math
from dataclasses import replace

from upcross.errors import InputError
from upcross.model.plausibility import usual_range
from upcross.model.schema import suggestion
from upcross.results import Theory
from upcross.study.dotted import looked_up
from upcross.study.evaluate import predict
from upcross.study.points import Changes, Sweep
from upcross.study.roots import RootSearch, root_between, sign_changes
from upcross.study.schema import Solve, Unreachable


def while_solving(sweep: Sweep, changes: Changes, solve: Solve) -> Sweep:
    """The one point with `solve.given` applied last, so that it overrides the grid."""
    at_point = replace(sweep, base=sweep.document(changes), axes=[])
    return replace(at_point, base=at_point.document(solve.given))


def starting_value(sweep: Sweep, changes: Changes, solve: Solve) -> float:
    """The model's own value of the key, which may be a default, or for a region the whole cell's."""
    start = looked_up(sweep.document(changes), solve.vary)
    if start is None:
        defaults = sweep.point(changes).model.model_dump()
        start = looked_up(defaults, solve.vary)
        if start is None and solve.vary.startswith("cell.regions."):
            start = looked_up(defaults, f"cell.{solve.vary.split('.', 3)[-1]}")
        if start is None and solve.vary == "cell.scale" and "scale" in defaults["cell"]:
            start = 1.0
        section, _, name = solve.vary.rpartition(".")
        if start is None and isinstance(keys := looked_up(defaults, section), dict) and name not in keys:
            raise InputError(f"solve.vary: {section} has no key {name!r:.60}; {suggestion(name, keys)}")
    if isinstance(start, bool) or not isinstance(start, int | float):
        raise InputError(f"solve.vary: the model has no number at {solve.vary}; give it one to start from")
    return start


def largest_value(sweep: Sweep, solve: Solve, start: float) -> float:
    """The size beyond which a search does not go: the key's usual limit, or ten times the start."""
    usual = usual_range(solve.vary, sweep.base["cell"]["kind"])
    return max(usual[1] if usual else 1000, 10 * abs(start))


def solved(sweep: Sweep, changes: Changes, solve: Solve) -> float:
    """Solve by the theory, near the model's own value. For a rate, the mean stays below the threshold."""
    setting, start = while_solving(sweep, changes, solve), starting_value(sweep, changes, solve)
    is_rate = solve.target == "upcrossing_rate_Hz"
    wanted = math.log10(solve.value) if is_rate else solve.value

    @functools.cache
    def result_at(value: float) -> Theory | None:
        try:
            return predict(setting.point({solve.vary: float(value)}).model)
        except InputError:
            return None

    def distance_sd(value: float) -> float:
        got = getattr(result_at(value), "distance_sd", None)
        return math.nan if got is None else got

    def miss(value: float) -> float:
        # A rate spans hundreds of decades, and its logarithm is nearly a parabola in the distance.
        got = getattr(result_at(value), "log10_upcrossing_rate_Hz" if is_rate else solve.target, None)
        if got is None:
            return math.nan
        # Turning the parabola's far side upwards leaves one root, which no step can jump over.
        return got - wanted + (min(distance_sd(value), 0) ** 2 / math.log(10) if is_rate else 0)

    search = RootSearch(miss, start, largest_value(setting, solve, start))
    for root in search.roots():
        if not is_rate or distance_sd(root) >= -1e-9:
            return root

    tried = search.tried
    if is_rate:
        edges = [root_between(distance_sd, *pair) for pair in sign_changes(distance_sd, tried)]
        tried = sorted(value for value in tried + edges if distance_sd(value) >= -1e-9)
    problem = f"solve: no value of {solve.vary} gives {solve.target} = {solve.value:g}"
    problem += " with the mean below the threshold" * is_rate
    if not tried:
        raise Unreachable(f"{problem}; choose another key to vary")
    reached = [getattr(result_at(value), solve.target) for value in tried]
    raise Unreachable(
        f"{problem}; values from {tried[0]:.3g} to {tried[-1]:.3g} reach "
        f"{min(reached):.3g} to {max(reached):.3g}"
    )
