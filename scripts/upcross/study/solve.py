"""Find the value of one parameter at which the theory gives a wanted result."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from upcross.errors import InputError, Unstable
from upcross.model.plausibility import usual_range
from upcross.model.schema import Model, suggestion
from upcross.study.dotted import looked_up
from upcross.study.evaluate import theory_columns
from upcross.study.measures import MEASURES, Columns
from upcross.study.points import Changes, Sweep
from upcross.study.schema import RICE_RATES, TARGETS, Solve, Unreachable

Function = Callable[[float], float]
"""NaN where it is undefined. It should remember its results."""

_STEPS_EACH_WAY = 30


def while_solving(sweep: Sweep, changes: Changes, solve: Solve) -> Sweep:
    """Return the one point with `solve.given` applied last, so that it overrides the grid."""
    at_point = replace(sweep, base=sweep.document(changes), axes=[])
    return replace(at_point, base=at_point.document(solve.given))


def starting_value(sweep: Sweep, changes: Changes, solve: Solve) -> float:
    """Return the model's own value of the key, which may be a default, or for a region the whole cell's."""
    start = looked_up(sweep.document(changes), solve.vary)
    if start is None:
        defaults = sweep.point(changes).model.model_dump()
        start = looked_up(defaults, solve.vary)
        if start is None and solve.vary.startswith("cell.regions."):
            start = looked_up(defaults, f"cell.{solve.vary.split('.', 3)[-1]}")
        if start is None and solve.vary == "cell.scale" and "scale" in defaults["cell"]:
            start = 1.0
        section, _, name = solve.vary.rpartition(".")
        if start is None and section == "cell.scale" and isinstance(defaults["cell"].get("scale"), dict):
            start = 1.0
        if start is None and isinstance(keys := looked_up(defaults, section), dict) and name not in keys:
            raise InputError(f"solve.vary: {section} has no key {name!r:.60}; {suggestion(name, keys)}")
    if isinstance(start, bool) or not isinstance(start, int | float):
        raise InputError(f"solve.vary: the model has no number at {solve.vary}; give it one to start from")
    return start


def largest_value(sweep: Sweep, solve: Solve, start: float) -> float:
    """Return the size beyond which a search does not go: the key's usual limit, or ten times the start."""
    usual = usual_range(solve.vary, sweep.base["cell"]["kind"])
    return max(usual[1] if usual else 1000, 10 * abs(start))


def check_targets(model: Model, targets: Sequence[str]) -> None:
    """Refuse a target that the theory does not give for this model, whatever its values."""
    if model.needs_full_membrane:
        model.build().refuse_nmda()
        for target in targets:
            if model.trigger.threshold_mV is None and target in (*RICE_RATES, "distance_sd"):
                raise InputError(
                    f"solve.target: {target} needs trigger.threshold_mV; give one, or solve for rate_Hz"
                )
    if particular := [target for target in targets if target not in MEASURES["theory"].columns]:
        with suppress(Unstable):
            given = [key for key in theory_columns(model) if key in TARGETS or "." in key]
            if missing := [target for target in particular if target not in given]:
                raise InputError(
                    f"solve.target: the theory gives no {missing[0]} for this model; "
                    f"choose from {', '.join(given)}"
                )


def rate_miss(columns: Columns, target: str, value: float) -> float:
    """Return the decades by which Rice's rate is over a wanted one. It keeps rising past the threshold."""
    # A rate spans hundreds of decades, and its logarithm is nearly a parabola in the distance.
    if (got := columns.get("log10_upcrossing_rate_Hz")) is None:
        return math.nan
    wanted = value if target.startswith("log10") else math.log10(value)
    # Turning the parabola's far side upwards leaves one root, which no step can jump over.
    return got - wanted + min(columns["distance_sd"], 0) ** 2 / math.log(10)


def solved(sweep: Sweep, changes: Changes, solve: Solve) -> float:
    """Solve by the theory, near the model's own value. For a rate, the mean stays below the threshold."""
    setting, start = while_solving(sweep, changes, solve), starting_value(sweep, changes, solve)
    check_targets(setting.point({}).model, [solve.target])
    is_rate = solve.target in RICE_RATES

    @functools.cache
    def result_at(value: float) -> Columns:
        try:
            return theory_columns(setting.point({solve.vary: float(value)}).model)
        except InputError:
            return {}

    def distance_sd(value: float) -> float:
        got = result_at(value).get("distance_sd")
        return math.nan if got is None else got

    def miss(value: float) -> float:
        if is_rate:
            return rate_miss(result_at(value), solve.target, solve.value)
        got = result_at(value).get(solve.target)
        return math.nan if got is None else got - solve.value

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
    reached = [result_at(value)[solve.target] for value in tried]
    raise Unreachable(
        f"{problem}; values from {tried[0]:.3g} to {tried[-1]:.3g} reach "
        f"{min(reached):.3g} to {max(reached):.3g}"
    )


@dataclass
class RootSearch:
    """A search for the roots of a costly function, outwards from a start, in a bounded number of calls."""

    function: Function
    start: float
    largest: float
    """No value of a greater size is tried."""
    _seen: set[float] = field(default_factory=set)

    @property
    def tried(self) -> list[float]:
        """Where the function was found to be defined, in rising order."""
        return sorted(self._seen)

    def roots(self) -> Iterator[float]:
        for pair in itertools.chain(self._walk(), self._climb()):
            root = root_between(self._at, *pair)
            # A sign also changes at a pole or a jump.
            if abs(self._at(root)) <= 1e-3 * max(abs(self._at(end)) for end in pair):
                yield root

    def _at(self, value: float) -> float:
        result = self.function(value) if abs(value) <= self.largest else math.nan
        if not math.isnan(result):
            self._seen.add(value)
        return result

    def _walk(self) -> Iterator[tuple[float, float]]:
        """Yield brackets of roots, by steps both ways that double, or halve where the function ends."""
        first, step = self._at(self.start), abs(self.start) / 4 or 0.25
        walkers = [(self.start, first, step, 2.0), (self.start, first, -step, 2.0)]
        for _ in range(_STEPS_EACH_WAY):
            for side, (here, value, step, growth) in enumerate(walkers):
                further = self._at(here + step)
                if value * further <= 0:
                    yield here, here + step
                if math.isnan(further) and not math.isnan(value):
                    walkers[side] = (here, value, step / 2, 0.5)
                elif math.isnan(value) and not math.isnan(further):
                    # Into the domain from outside: the part that was jumped over is searched last.
                    walkers[side] = (here + step, further, step, growth)
                    self._approach_edge(here + step, here)
                else:
                    walkers[side] = (here + step, further, growth * step, growth)

    def _approach_edge(self, inside: float, outside: float) -> None:
        for _ in range(_STEPS_EACH_WAY // 2):
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if math.isnan(self._at(middle)) else (middle, outside)

    def _climb(self) -> Iterator[tuple[float, float]]:
        """Yield the brackets that the walk missed by stepping over a peak with a root on each side."""
        from scipy.optimize import minimize_scalar

        tried = self.tried
        if len(tried) > 2 and not sign_changes(self._at, tried):
            sign = math.copysign(1, self._at(tried[0]))
            best = min(range(len(tried)), key=lambda index: sign * self._at(tried[index]))
            if 0 < best < len(tried) - 1:
                bounds = tried[best - 1], tried[best + 1]
                minimize_scalar(lambda value: sign * self._at(value), bounds=bounds, options={"maxiter": 20})
        yield from sorted(sign_changes(self._at, self.tried), key=lambda pair: abs(pair[0] - self.start))


def sign_changes(function: Function, values: list[float]) -> list[tuple[float, float]]:
    return [(low, high) for low, high in itertools.pairwise(values) if function(low) * function(high) <= 0]


def root_between(function: Function, low: float, high: float) -> float:
    """Find a root by Brent's method; NaN if the function is undefined on the way."""
    from scipy.optimize import brentq

    try:
        return float(brentq(function, low, high, xtol=1e-14, rtol=1e-12, disp=False))
    except ValueError:
        return math.nan
