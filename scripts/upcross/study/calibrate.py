"""Find the value of one parameter at which the simulated cell fires at a wanted rate.

Rough runs bracket the root and close in on it. Three precise ones round it then give a parabola in the
rate's logarithm, whose root is the answer, and whose slope turns their errors into its standard error.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.stochastic.estimate.summary import summarise
from upcross.study.effort import LEVELS, Effort, Sampling
from upcross.study.kinds import choose_engine
from upcross.study.points import Changes, Point, Sweep
from upcross.study.run import run
from upcross.study.schema import Solve, Unreachable
from upcross.study.solve import largest_value, solved, starting_value, while_solving

_ROUGH_PRECISION = 0.05
_MOST_RUNS = 40
# What a run of the first search must be able to afford, at the wanted rate.
_SEARCH_SPIKES = 1000
# In the rate's logarithm: when a rough run is near enough, and how far apart the precise ones are.
_NEAR, _SPREAD = 0.15, 0.2
# A side is given up once its rate is this much further off than at the start.
_ASTRAY = math.log(1000)


class _Attempt(NamedTuple):
    value: float
    miss: float
    """The logarithm of the rate over the wanted one; -inf without spikes, and NaN for a bad model."""
    error: float = math.inf


def calibrated(sweep: Sweep, changes: Changes, solve: Solve, sampling: Sampling) -> tuple[float, float]:
    """Return the varied key's value at the wanted simulated rate, and its standard error."""
    setting, whole = while_solving(sweep, changes, solve), sampling._replace(shard=0, shards=1)

    def tried(value: float, is_rough: bool = True, effort: Effort | None = sampling.effort) -> _Attempt:
        try:
            point = setting.point({solve.vary: float(value)})
            settings = point.settings
            if is_rough and not settings.duration_s:
                settings = settings.model_copy(update={"precision": _ROUGH_PRECISION})
            result = summarise(run(point.model, settings, whole._replace(effort=effort)))
        except InputError:
            if value == start:
                raise
            return _Attempt(value, math.nan)
        if result.log10_rate_Hz is None:
            return _Attempt(value, -math.inf)
        miss = math.log(10) * result.log10_rate_Hz - math.log(solve.value)
        return _Attempt(value, miss, math.log(10) * (result.log10_rate_se_Hz or math.inf))

    start = starting_value(sweep, changes, solve)
    first = setting.point({})
    refractory_ms = getattr(first.model.trigger, "refractory_ms", 0)
    if solve.vary != "trigger.refractory_ms" and solve.value * refractory_ms >= 1000:
        raise Unreachable(
            f"solve: no value of {solve.vary} gives rate_Hz = {solve.value:g}, since a refractory period of "
            f"{refractory_ms:g} ms keeps the rate below {1000 / refractory_ms:.4g} Hz; ask for less"
        )
    step = abs(start) / 10 or 0.1
    # Where Rice's formula has the rate, it is near, and shows how fast the rate changes.
    with suppress(InputError):
        rice = solve.model_copy(update={"target": "upcrossing_rate_Hz"})
        start = solved(sweep, changes, rice)
        step = abs(solved(sweep, changes, rice.model_copy(update={"value": solve.value / 2})) - start)
    searched = partial(tried, effort=_search_effort(first, solve.value, sampling.effort))
    bracket = _bracket(searched, start, step, largest_value(setting, solve, start), solve)
    near, slope = _closed_in(tried, *bracket)

    half_width = _SPREAD / abs(slope)
    precise = [
        tried(near.value - near.miss / slope + side * half_width, is_rough=False) for side in (-1, 0, 1)
    ]
    usable = [each for each in precise if math.isfinite(each.miss + each.error)]
    if len(usable) < 2 or not abs(usable[-1].miss - usable[0].miss) > 2 * math.hypot(
        usable[0].error, usable[-1].error
    ):
        raise Unreachable(
            f"solve: near {solve.vary} = {near.value:.4g} the rate is too noisy or too abrupt to solve for; "
            "ask for a smaller precision, or vary another key"
        )
    # The value as a polynomial in the miss, at a miss of 0.
    values, misses, errors = np.transpose(usable)
    weights = np.linalg.solve(np.vander(misses, increasing=True).T, np.eye(len(usable))[0])
    per_miss = (values[-1] - values[0]) / (misses[-1] - misses[0])
    return float(weights @ values), float(abs(per_miss) * np.linalg.norm(weights * errors))


def _search_effort(point: Point, rate_Hz: float, most: Effort | None) -> Effort | None:
    """Return the least effort that can measure the rate: far from the root, a dear run tells little."""
    engine = choose_engine(point.model, point.settings)
    for effort in ("quick", "standard"):
        simulated_s = LEVELS[effort].patience * engine.patience_cpu_s * engine.least_speed
        if effort == most or rate_Hz * simulated_s >= _SEARCH_SPIKES:
            return effort
    return most


def _bracket(
    tried: Callable[[float], _Attempt], start: float, step: float, largest: float, solve: Solve
) -> tuple[_Attempt, _Attempt]:
    """Find one run below the rate and one above. The side that has come nearer is walked first."""
    seen = [tried(start)]
    walkers = [(seen[0], step), (seen[0], -step)]
    for count in range(_MOST_RUNS // 2):
        if not walkers:
            break
        if abs(walkers[0][0].miss - walkers[-1][0].miss) > 2 * _NEAR:
            side = int(abs(walkers[1][0].miss) < abs(walkers[0][0].miss))
        else:
            side = count % len(walkers)
        here, stride = walkers[side]
        further = tried(float(np.clip(here.value + stride, -largest, largest)))
        if here.miss * further.miss <= 0:
            return (here, further) if here.miss < further.miss else (further, here)
        if math.isnan(further.miss):
            walkers[side] = (here, stride / 3)
            continue
        seen.append(further)
        walkers[side] = (further, 2 * stride)
        if abs(further.value) >= largest or abs(further.miss) > abs(seen[0].miss) + _ASTRAY:
            del walkers[side]
    values, rates_Hz = [each.value for each in seen], [solve.value * math.exp(each.miss) for each in seen]
    raise Unreachable(
        f"solve: no value of {solve.vary} gives rate_Hz = {solve.value:g}; values from {min(values):.3g} to "
        f"{max(values):.3g} reach {min(rates_Hz):.3g} to {max(rates_Hz):.3g}"
        + "; to search further out, start there"
        * (max(map(abs, values)) >= largest)
    )


def _closed_in(
    tried: Callable[[float], _Attempt], below: _Attempt, above: _Attempt
) -> tuple[_Attempt, float]:
    """Narrow a bracket. Return a run near the root, and the miss's slope between two runs well apart."""
    slope = math.nan
    for _ in range(_MOST_RUNS // 2):
        rise, near = above.miss - below.miss, min(below, above, key=lambda each: abs(each.miss))
        if math.isfinite(rise) and (rise > 2 * _NEAR or math.isnan(slope)):
            slope = rise / (above.value - below.value)
        if abs(near.miss) < _NEAR and rise < 10 * _NEAR:
            return near, slope
        share = float(np.clip(-below.miss / rise, 0.2, 0.8)) if math.isfinite(rise) else 0.5
        middle = tried(below.value + share * (above.value - below.value))
        if math.isnan(middle.miss):
            break
        below, above = (middle, above) if middle.miss < 0 else (below, middle)
    raise Unreachable(f"solve: the rate jumps past the wanted one near {above.value:.4g}; vary another key")
