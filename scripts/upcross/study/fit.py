"""Find the values of several keys at which the theory meets as many targets, from several starts."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from upcross.study.equations import Equations, Unknown, listing
from upcross.study.measures import Columns
from upcross.study.points import Changes, Sweep
from upcross.study.schema import RICE_RATES, Fit, Unreachable
from upcross.study.solve import check_targets, while_solving
from upcross.support.arrays import Floats

_STARTS, _MOST_DRAWS = 9, 40
# How far the starts lie from the model's own values: a factor of 20 for a positive key, or else one unit.
_LOG_REACH = 3.0
# In the unknowns' coordinates: roots nearer than this are one.
_SAME = 1e-2
# Unknowns are loose if one unit of them moves the targets by less than this.
_LOOSE = 1e-3


def fitted(sweep: Sweep, changes: Changes, fit: Fit) -> Columns:
    """Return the solution nearest the model's own values, with a note on any others."""
    equations = equations_of(sweep, changes, fit, dict(zip(fit.target, fit.value, strict=True)))
    nearest, *others = roots(equations)
    return equations.values(nearest) | {"notes": ambiguity_notes(equations, nearest, others)}


def equations_of(sweep: Sweep, changes: Changes, fit: Fit, wanted: Mapping[str, float]) -> Equations:
    setting = while_solving(sweep, changes, fit.parts[0])
    unknowns = [Unknown.of(setting, part) for part in fit.parts]
    check_targets(setting.point({}).model, list(wanted))
    return Equations(setting, unknowns, wanted)


def roots(equations: Equations) -> list[Floats]:
    """Return the distinct roots, the nearest first. Without any, the error gives the closest fit."""
    starts = islice(filter(equations.is_defined, _starts(equations)), _STARTS)
    ends = [equations.descend(start) for start in starts]
    found: list[Floats] = []
    for end in sorted(ends, key=lambda end: end @ end):
        if not equations.missed(end) and all(abs(end - other).max() > _SAME for other in found):
            found.append(end)
    if found:
        return found

    problem = f"solve: no values were found that give {listing(equations.wanted, 6)}"
    if not ends:
        raise Unreachable(f"{problem}; the theory gives no such numbers near the model's own values")
    closest = min(ends, key=lambda end: np.square(np.arcsinh(equations.misses(end))).sum())
    got, missed = equations.theory(closest), equations.missed(closest)
    is_above = any(each in RICE_RATES for each in missed) and got["distance_sd"] < 0
    raise Unreachable(
        f"{problem}. The closest fit, which is no solution, is {listing(equations.values(closest))}; "
        f"it has {listing({target: got[target] for target in missed}, 6)}"
        + ", with the mean above the threshold"
        * is_above
    )


def ambiguity_notes(equations: Equations, root: Floats, others: list[Floats], how: str = "") -> list[str]:
    """Say if the targets leave some unknowns free, or else name the other roots."""
    _, strengths, ways = np.linalg.svd(equations.slopes(root))
    if (is_loose := strengths < _LOOSE).any():
        shares = abs(ways[: len(strengths)][is_loose]).max(axis=0)
        keys = [each.key for each, share in zip(equations.unknowns, shares, strict=True) if share > 0.1]
        return [
            f"This solution is one of many: the targets{how} hardly fix {', '.join(keys)}; choose other "
            "unknowns, or other targets."
        ]
    differing = [
        {key: value for (key, value), gap in zip(values.items(), gaps, strict=True) if gap > _SAME / 10}
        for values, gaps in ((equations.values(other), abs(other - root)) for other in others)
    ]
    return [
        f"There is another solution{how}: {listing(values)}. The one given is nearer the model's own values."
        for values in differing
    ]


def _starts(equations: Equations) -> Iterator[Floats]:
    """Yield the model's own values, and then opposite pairs round them. They are the same in every call."""
    reach = np.array([1 if each.unit else _LOG_REACH for each in equations.unknowns])
    low, high = np.transpose([each.bounds for each in equations.unknowns])
    yield np.zeros(len(reach))
    for draw in np.random.default_rng(0).uniform(-1, 1, (_MOST_DRAWS, len(reach))):
        yield from (np.clip(side * reach * draw, low, high) for side in (1, -1))
