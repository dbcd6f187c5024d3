"""The theory's targets as equations in several keys of a model, and the descent to one of their roots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from upcross.errors import InputError
from upcross.model.plausibility import usual_range
from upcross.study.evaluate import theory_columns
from upcross.study.measures import Columns
from upcross.study.points import Changes, Sweep
from upcross.study.schema import RICE_RATES, Solve, is_positive
from upcross.study.solve import largest_value, rate_miss, starting_value
from upcross.support.arrays import Floats

# A voltage has no natural zero, so this much counts as a factor of e does in a positive number.
_VOLTAGE_MV = 10.0
# In those units: the step that gives a slope, and the miss that counts as none.
_NUDGE, _MET = 1e-4, 1e-5
_MOST_STEPS = 30


class Unknown(NamedTuple):
    """A key, and its coordinate: 0 at the model's own value, and 1 at a change of about its own size."""

    key: str
    start: float
    unit: float | None
    """None for a positive key, whose coordinate is a logarithm."""
    bounds: tuple[float, float]
    """Of the coordinate."""

    @classmethod
    def of(cls, setting: Sweep, solve: Solve) -> Self:
        key, start = solve.vary, starting_value(setting, {}, solve)

        def refusal(value: float) -> InputError | None:
            try:
                setting.point({key: value})
            except InputError as error:
                return error
            return None

        low, high = usual_range(key, setting.base["cell"]["kind"]) or (1e-3, 1e3)
        size, largest = abs(start) or math.sqrt(low * high), largest_value(setting, solve, start)
        if refusal(start - _NUDGE * size) and (error := refusal(start + _NUDGE * size)):
            raise InputError(f"solve.vary: {key} cannot vary smoothly; {error}")
        if start >= 0 and refusal(-size):
            return cls(key, size, None, (math.log(min(low / size, 1) / 10), math.log(largest / size)))
        unit = _VOLTAGE_MV if key.endswith("_mV") else size
        return cls(key, start, unit, ((-largest - start) / unit, (largest - start) / unit))

    def value(self, coordinate: float) -> float:
        return float(self.start + self.unit * coordinate if self.unit else self.start * math.exp(coordinate))

    def coordinate(self, value: float) -> float:
        return (value - self.start) / self.unit if self.unit else math.log(value / self.start)


@dataclass(frozen=True)
class Equations:
    """A place is an array with each unknown's coordinate. Where the theory is refused, its misses are NaN."""

    setting: Sweep
    unknowns: Sequence[Unknown]
    wanted: Mapping[str, float]
    _known: dict[bytes, Columns] = field(default_factory=dict, init=False)

    def values(self, place: Floats) -> Changes:
        return {each.key: each.value(at) for each, at in zip(self.unknowns, place, strict=True)}

    def theory(self, place: Floats) -> Columns:
        if (name := place.tobytes()) not in self._known:
            try:
                self._known[name] = theory_columns(self.setting.point(self.values(place)).model)
            except InputError:
                self._known[name] = {}
        return self._known[name]

    def misses(self, place: Floats) -> Floats:
        """Each target less its wanted value: in logarithms if it is positive, and else in its own units."""
        return np.array([_miss(self.theory(place), *each) for each in self.wanted.items()])

    def slopes(self, place: Floats) -> Floats:
        """(targets, unknowns). At an edge of the valid models, the step goes the other way."""
        slopes = np.zeros((len(self.wanted), len(place)))
        for index, way in enumerate(np.eye(len(place))):
            for step in (_NUDGE, -_NUDGE):
                if np.isfinite(rise := self.misses(place + step * way) - self.misses(place)).all():
                    slopes[:, index] = rise / step
                    break
        return slopes

    def is_defined(self, place: Floats) -> bool:
        return bool(np.isfinite(self.misses(place)).all())

    def missed(self, place: Floats, aim: Floats | float = 0.0) -> list[str]:
        """Name the targets that are not met. A rate counts only with the mean below the threshold."""
        is_above = (self.theory(place).get("distance_sd") or 0) < -_MET
        return [
            target
            for target, miss in zip(self.wanted, self.misses(place) - aim, strict=True)
            if not abs(miss) < _MET or (is_above and target in RICE_RATES)
        ]

    def descend(self, start: Floats, aim: Floats | float = 0.0) -> Floats:
        """Return the place, downhill from a defined one, at which the misses are nearest to `aim`."""
        # The first takes fewer steps, and the second copes better where the targets leave a key free.
        end = self._least_squares(start, aim, "dogbox")
        return self._least_squares(end, aim, "trf") if self.missed(end, aim) else end

    def _least_squares(self, start: Floats, aim: Floats | float, method: str) -> Floats:
        from scipy.optimize import least_squares

        # The first trust region is as large as the start is far from 0, so 0 is put a unit away.
        origin = start - 1
        low, high = np.transpose([each.bounds for each in self.unknowns])
        # Far from its root, a rate's miss would drown the others, which arcsinh prevents.
        found = least_squares(
            lambda at: np.arcsinh(self.misses(origin + at) - aim),
            start - origin,
            lambda at: self.slopes(origin + at) / np.hypot(1, self.misses(origin + at) - aim)[:, None],
            (np.minimum(low, start - _NUDGE) - origin, np.maximum(high, start + _NUDGE) - origin),
            method,
            ftol=1e-3,
            gtol=1e-8,
            max_nfev=_MOST_STEPS,
        )
        return origin + found.x


def miss_unit(target: str) -> float:
    """Return what a miss of 1 stands for, in the target or in its logarithm."""
    return _VOLTAGE_MV if target.endswith("_mV") and not is_positive(target) else 1.0


def _miss(columns: Columns, target: str, value: float) -> float:
    if target in RICE_RATES:
        return math.log(10) * rate_miss(columns, target, value)
    if (got := columns.get(target)) is None:
        return math.nan
    if is_positive(target):
        return math.log(got / value) if got > 0 else math.nan
    return (got - value) / miss_unit(target)


def listing(values: Mapping[str, float], digits: int = 4) -> str:
    return ", ".join(f"{key} = {value:.{digits}g}" for key, value in values.items())
