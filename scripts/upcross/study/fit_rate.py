"""Fit several keys where one target is the simulated rate.

The theory's targets leave a curve of models. One key is calibrated along it, and the others follow.
"""

import functools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from upcross.study.calibrate import Path, calibrated
from upcross.study.effort import Sampling
from upcross.study.equations import Equations, listing
from upcross.study.fit import ambiguity_notes, equations_of, roots
from upcross.study.measures import Columns
from upcross.study.points import Changes, Sweep
from upcross.study.schema import RICE_RATES, Fit, Solve, Unreachable
from upcross.support.arrays import Floats

# In the leading key's coordinate.
_LONGEST_STEP = 0.2
# A key that moves by less than this share of the leading one is fixed by the theory's targets alone.
_STILL = 1e-4


def fitted_to_rate(sweep: Sweep, changes: Changes, fit: Fit, sampling: Sampling) -> Columns:
    """Return each key's value, and the standard error that the simulation leaves in it."""
    wanted = dict(zip(fit.target, fit.value, strict=True))
    rate_Hz = wanted.pop("rate_Hz")
    curve = equations_of(sweep, changes, fit, wanted)
    rice = replace(curve, wanted=wanted | {"upcrossing_rate_Hz": rate_Hz})
    start, notes = _start(curve, rice)

    # The key that moves most along the curve leads, whatever the order in which they were given.
    tangent = np.linalg.svd(curve.slopes(start))[2][-1]
    lead = int(abs(tangent).argmax())
    tangent, leader = tangent / tangent[lead], curve.unknowns[lead]
    followers = [each for each in curve.unknowns if each is not leader]

    @functools.cache
    def others(value: float) -> Changes:
        setting = replace(curve.setting, base=curve.setting.document({leader.key: float(value)}))
        inner, place = Equations(setting, followers, wanted), np.delete(start, lead)
        if inner.is_defined(place) and inner.missed(place):
            place = inner.descend(place)
        if inner.missed(place):
            raise Unreachable(f"solve: at {leader.key} = {value:.4g}, no values give {listing(wanted)}")
        return inner.values(place)

    steepness = abs(rice.slopes(start)[-1] @ tangent)
    stride = _LONGEST_STEP / max(1, _LONGEST_STEP * steepness)
    path = Path(others, leader.value(start[lead] + stride) - leader.value(start[lead]))
    at_start = replace(curve.setting, base=curve.setting.document(curve.values(start)))
    solve = Solve(vary=leader.key, target="rate_Hz", value=rate_Hz)
    try:
        value, error = calibrated(at_start, {}, solve, sampling, path)
    except Unreachable as why:
        met = listing(curve.values(start))
        raise Unreachable(f"{why}. All targets but rate_Hz are met by {met}, which is no solution") from None

    values = {leader.key: value} | others(value)
    end = np.array([each.coordinate(values[each.key]) for each in curve.unknowns])
    tangent = np.linalg.svd(curve.slopes(end))[2][-1]
    tangent = np.where(abs(tangent) > _STILL, abs(tangent / tangent[lead]), 0)
    sizes = tangent * [each.unit or values[each.key] for each in curve.unknowns]
    columns: Columns = {}
    for key, size in zip(fit.vary, sizes, strict=True):
        columns |= {key: values[key], f"{key}_se": float(error * size / sizes[lead])}
    return columns | {"notes": notes}


def _start(curve: Equations, rice: Equations) -> tuple[Floats, list[str]]:
    """Return a place on the curve: where Rice's formula has the rate, if there is one."""
    if not curve.setting.point({}).model.has_own_spikes and not curve.wanted.keys() & RICE_RATES:
        with suppress(Unreachable):
            nearest, *others = roots(rice)
            return nearest, ambiguity_notes(rice, nearest, others, " (by Rice's rate)")
    unsought = (
        "There may be other solutions: Rice's rate could not stand in for a search, so none were sought."
    )
    return roots(curve)[0], [unsought]
