"""Find the value of one parameter at which the simulated cell fires at a wanted rate.

Rough runs bracket the root and close in on it. Three precise ones round it then give a parabola in the
rate's logarithm, whose root is the answer, and whose slope turns their errors into its standard error.
Runs of the full cell are dear, so its search takes longer steps, and only the middle run of those is precise.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.model.plausibility import usual_range
from upcross.stochastic.estimate.summary import summarise
from upcross.study.dotted import looked_up
from upcross.study.effort import LEVELS, Effort, Sampling
from upcross.study.kinds import FULL, choose_engine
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
# A rough run of the full cell lasts for this many spikes at the wanted rate, however slowly it does fire.
_ROUGH_SPIKES = 300
# The first step in a current, for each pF of the cell: a fraction of most cells' rheobase.
_STEP_PA_PER_PF = 0.25
# Synapses that reverse above the first voltage excite, and those below the second inhibit.
_EXCITING_MV, _INHIBITING_MV = -30, -70
_OF_THE_LINEAR_CELL = ("trigger.threshold_mV", "trigger.reset_mV", "trigger.refractory_ms")


class _Attempt(NamedTuple):
    value: float
    miss: float
    """The logarithm of the rate over the wanted one; -inf without spikes, and NaN for a bad model."""
    error: float = math.inf


class Path(NamedTuple):
    """How other keys follow the varied one."""

    others: Callable[[float], Changes]
    step: float
    """In the varied key: one that changes the rate, but not by decades."""


def calibrated(
    sweep: Sweep, changes: Changes, solve: Solve, sampling: Sampling, path: Path | None = None
) -> tuple[float, float]:
    """Return the varied key's value at the wanted simulated rate, and its standard error."""
    setting, whole = while_solving(sweep, changes, solve), sampling._replace(shard=0, shards=1)

    start, first = starting_value(sweep, changes, solve), setting.point({})
    is_full = choose_engine(first.model, first.settings) == FULL
    has_own_spikes = is_full and first.model.has_own_spikes
    _refuse_out_of_reach(first, solve, has_own_spikes)
    rough, beside = (
        _cheaper_runs(first, solve.value, sampling) if is_full else ({"precision": _ROUGH_PRECISION}, {})
    )

    def tried(value: float, cheaper: Changes = rough, effort: Effort | None = sampling.effort) -> _Attempt:
        try:
            point = setting.point({solve.vary: float(value)} | (path.others(value) if path else {}))
            settings = point.settings
            if not settings.duration_s:
                settings = settings.model_copy(update=cheaper)
            result = summarise(run(point.model, settings, whole._replace(effort=effort)))
        except InputError:
            if value == start:
                raise
            return _Attempt(value, math.nan)
        if result.log10_rate_Hz is None:
            return _Attempt(value, -math.inf)
        miss = math.log(10) * result.log10_rate_Hz - math.log(solve.value)
        error = result.log10_rate_se_Hz
        return _Attempt(value, miss, math.inf if error is None else math.log(10) * error)

    step = _first_step(first, solve.vary, start) if is_full else abs(start) / 10 or 0.1
    if path:
        step = path.step
    elif not has_own_spikes:
        # Where Rice's formula has the rate, it is near, and shows how fast the rate changes.
        with suppress(InputError):
            rice = solve.model_copy(update={"target": "upcrossing_rate_Hz"})
            start = solved(sweep, changes, rice)
            step = abs(solved(sweep, changes, rice.model_copy(update={"value": solve.value / 2})) - start)
    searched = partial(tried, effort=_search_effort(first, solve.value, sampling.effort))
    way = _way_to_more_spikes(first, solve.vary) if is_full and not path else 0
    bracket = _bracket(searched, start, step, largest_value(setting, solve, start), solve, way)
    near, slope = _closed_in(tried, *bracket)

    half_width = _SPREAD / abs(slope)
    precise = [
        tried(near.value - near.miss / slope + side * half_width, beside if side else {})
        for side in (-1, 0, 1)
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


def _refuse_out_of_reach(point: Point, solve: Solve, has_own_spikes: bool) -> None:
    if has_own_spikes and solve.vary in _OF_THE_LINEAR_CELL:
        raise InputError(
            f"solve.vary: {solve.vary} does not act on the cell's own spikes; to fit a threshold to them, "
            "take effective_threshold_mV from simulate"
        )
    refractory_ms = 0 if has_own_spikes else getattr(point.model.trigger, "refractory_ms", 0)
    if solve.vary != "trigger.refractory_ms" and solve.value * refractory_ms >= 1000:
        raise Unreachable(
            f"solve: no value of {solve.vary} gives rate_Hz = {solve.value:g}, since a refractory period of "
            f"{refractory_ms:g} ms keeps the rate below {1000 / refractory_ms:.4g} Hz; ask for less"
        )


def _cheaper_runs(point: Point, rate_Hz: float, sampling: Sampling) -> tuple[Changes, Changes]:
    """Return the full cell's settings for a rough run, and for the two that give the slope at the root."""
    aim = point.settings.precision or LEVELS[sampling.effort or "standard"].precision
    beside = {"precision": min(2.5 * aim, _ROUGH_PRECISION)}
    duration_s = _ROUGH_SPIKES / rate_Hz
    # A set duration needs no pilot, and wastes little on a silent cell. But it leaves only one method.
    longest_s = point.settings.max_duration_s or FULL.patience_cpu_s * FULL.least_speed
    if duration_s > longest_s or point.settings.method == "ensemble":
        return {"precision": 2 * _ROUGH_PRECISION}, beside
    return {"duration_s": duration_s, "precision": None, "min_spikes": None, "max_duration_s": None}, beside


def _first_step(point: Point, key: str, start: float) -> float:
    """Return a step that is likely to change the full cell's rate, also from a start at 0."""
    if key.endswith("_pA"):
        return max(abs(start) / 4, _STEP_PA_PER_PF * float(point.model.build().cable.capacitance_pF.sum()))
    low, high = usual_range(key, point.model.cell.kind) or (1, 1)
    return abs(start) / (10 if key.endswith("_mV") else 5) or math.sqrt(low * high) / 4


def _way_to_more_spikes(point: Point, key: str) -> int:
    """Return 1 if raising the key should raise the rate, -1 if lowering it should, and 0 if either may."""
    section, _, name = key.rpartition(".")
    if name == "mean_pA":
        return 1
    if name not in ("rate_Hz", "weight_nS", "count", "density_per_um2", "mean_nS"):
        return 0
    reversal_mV = looked_up(point.model.model_dump(), f"{section}.reversal_mV")
    return int(reversal_mV > _EXCITING_MV) - int(reversal_mV < _INHIBITING_MV)


def _search_effort(point: Point, rate_Hz: float, most: Effort | None) -> Effort | None:
    """Return the least effort that can measure the rate: far from the root, a dear run tells little."""
    engine = choose_engine(point.model, point.settings)
    for effort in ("quick", "standard"):
        simulated_s = LEVELS[effort].patience * engine.patience_cpu_s * engine.least_speed
        if effort == most or rate_Hz * simulated_s >= _SEARCH_SPIKES:
            return effort
    return most


def _bracket(
    tried: Callable[[float], _Attempt], start: float, step: float, largest: float, solve: Solve, way: int
) -> tuple[_Attempt, _Attempt]:
    """Find one run below the rate and one above. The side that has come nearer is walked first.

    If the `way` to more spikes is known, as 1 or -1, only one side is.
    """
    seen = [tried(start)]
    sides = [way if seen[0].miss < 0 else -way] if way else [1, -1]
    walkers = [(seen[0], side * step) for side in sides]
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
