"""Find the value of one parameter at which the theory gives a wanted result."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from upcross.api import theory
from upcross.errors import InputError
from upcross.sweep.points import Changes, Sweep, looked_up
from upcross.sweep.study import Solve


def while_solving(sweep: Sweep, changes: Changes, solve: Solve) -> Sweep:
    """The one point with `solve.given` applied last, so that it overrides the grid."""
    at_point = replace(sweep, base=sweep.document(changes), axes=[])
    return replace(at_point, base=at_point.document(solve.given))


def starting_value(sweep: Sweep, changes: Changes, solve: Solve) -> float:
    start = looked_up(sweep.document(changes), solve.vary)
    if isinstance(start, bool) or not isinstance(start, int | float):
        raise InputError(f"solve.vary: the model has no number at {solve.vary}; give it one to start from")
    return start


def solved(sweep: Sweep, changes: Changes, solve: Solve) -> float:
    """The root nearest to the model's own value, roughly."""
    from scipy.optimize import brentq

    # A rate spans hundreds of decades, and its logarithm is nearly a parabola.
    is_rate = solve.target == "upcrossing_rate_Hz"
    column, wanted = (
        ("log10_upcrossing_rate_Hz", math.log10(solve.value)) if is_rate else (solve.target, solve.value)
    )

    setting = while_solving(sweep, changes, solve)

    def miss(value: float) -> float:
        try:
            got = getattr(theory(setting.point({solve.vary: value}).model), column)
        except InputError:
            return math.nan
        return math.nan if got is None else got - wanted

    for low, high in _brackets(miss, starting_value(sweep, changes, solve)):
        return float(brentq(miss, low, high, xtol=1e-14, rtol=1e-12))
    raise InputError(
        f"solve: no value of {solve.vary} gives {solve.target} = {solve.value:g}; choose another target"
    )


def _brackets(miss: Callable[[float], float], start: float) -> Iterator[tuple[float, float]]:
    """Walk outwards on both sides with doubling steps, and shorter ones where the model turns invalid."""
    first, step = miss(start), abs(start) / 4 or 0.25
    walkers = [(start, first, step), (start, first, -step)]
    for _ in range(60):
        for side, (here, value, step) in enumerate(walkers):
            further = miss(here + step)
            if value * further <= 0:
                yield here, here + step
            invalid = math.isnan(further) and not math.isnan(value)
            walkers[side] = (here, value, step / 2) if invalid else (here + step, further, 2 * step)
