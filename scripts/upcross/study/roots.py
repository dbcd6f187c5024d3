"""Search for the roots of a costly function, outwards from a start, in a bounded number of calls."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

Function = Callable[[float], float]
"""NaN where it is undefined. It should remember its results."""

_STEPS_EACH_WAY = 30


@dataclass
class RootSearch:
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
