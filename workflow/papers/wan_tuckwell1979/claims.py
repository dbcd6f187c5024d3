"""What Wan and Tuckwell (1979) say, against the tables.

A printed number holds if it is right to its last digit, and is corrected if it is within a twentieth.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from upcross.claims import (
    Checklist,
    Finding,
    Floats,
    Tables,
    Verdict,
    agrees,
    exceeds,
    listed,
    measured,
    numbers,
    resolves,
    spanned,
    verdict,
)

from .columns import MEAN, MODES, NOISE, THRESHOLD, VARIANCE, scaled

_PLACES, _SOURCES = np.linspace(0, 1, 101), [0.5, 0.7, 0.9]
_DISTAL = [0.5, 0.6, 0.7, 0.8, 0.9, 1]
_TWO_MODE_TIMES = [0.223, 0.297, 0.368, 0.429, 0.470, 0.485]

claims = Checklist()


def _to_the_digit(computed: Any, printed: Sequence[float], last_digit: Any) -> Verdict:
    return verdict(
        agrees(computed, printed, tolerance=np.divide(last_digit, 2)),
        agrees(computed, printed, tolerance=np.abs(printed) / 20),
    )


def _at_soma(tables: Tables, column: str, sources: Any) -> Floats:
    return numbers(scaled(tables["soma"]), column, {"x0": sources})


def _cv(tables: Tables, sources: Sequence[float]) -> Floats:
    return _at_soma(tables, "sd_mV", sources) / _at_soma(tables, "mean_mV", sources)


@claims.add(
    "Eqs 35, 43, 44",
    "The steady mean at the soma goes as the cosh of the source's distance from the far end.",
    f"cosh(1 - x0) times 1 / sinh(1) = {1 / np.sinh(1):.8f}",
)
def _steady_mean(tables: Tables) -> Finding:
    factor = _at_soma(tables, "mean_mV", _PLACES) / np.cosh(1 - _PLACES)
    return f"the factor is {spanned(factor, '.8f')}", verdict(agrees(factor, 1 / np.sinh(1), tolerance=1e-6))


@claims.add(
    "Eq 38, Fig 5",
    "The variance is infinite at the injection point, and nowhere else.",
    f"a logarithmic singularity, which adds ln(2) / 2 pi = {np.log(2) / (2 * np.pi):.4f} as the "
    "distance halves",
)
def _singularity(tables: Tables) -> Finding:
    places, sources = np.linspace(0, 1, 201), _DISTAL[:-1]
    distance = np.abs(places - np.c_[sources])
    at_source = np.isclose(distance, 0)
    variance = numbers(scaled(tables["steady"]), "sd_mV", {"x0": sources, "x": places}, nulls=at_source) ** 2
    # The mean of the two sides is free of the background's slope.
    near, far = (variance[np.isclose(distance, each)].reshape(-1, 2).mean(axis=1) for each in (0.005, 0.01))
    infinite = np.isnan(variance[at_source])
    return (
        f"infinite at {infinite.sum()} of {len(sources)} sources; from 0.01 to 0.005 away it gains "
        f"{spanned(near - far, '.4f')}",
        verdict(infinite.all() and agrees(near - far, np.log(2) / (2 * np.pi), tolerance=1e-3)),
    )


@claims.add(
    "Fig 6", "The SD at the soma, for a source at the far end and at the middle.", "0.55, 0.66", "corrected"
)
def _sd(tables: Tables) -> Finding:
    sd = _at_soma(tables, "sd_mV", [1, 0.5])
    return listed(sd, ".4f"), _to_the_digit(sd, [0.55, 0.66], 0.01)


@claims.add("Fig 6", "A source at 0.1 gives twice the SD of one at the far end.", "2")
def _sd_ratio(tables: Tables) -> Finding:
    near, far = _at_soma(tables, "sd_mV", [0.1, 1])
    return f"{near / far:.3f}", _to_the_digit(near / far, [2], 0.1)


@claims.add("Fig 6", "The CV at the soma, for a source at 1, 0.5 and 0.2.", "0.65, 0.69, 0.8", "corrected")
def _cv_values(tables: Tables) -> Finding:
    cv = _cv(tables, [1, 0.5, 0.2])
    return listed(cv, ".4f"), _to_the_digit(cv, [0.65, 0.69, 0.8], [0.01, 0.01, 0.1])


@claims.add(
    "Fig 6",
    "The CV hardly grows from the far end to the middle; amended to under 5%.",
    "0.6%",
    "corrected",
)
def _cv_change(tables: Tables) -> Finding:
    middle, far = _cv(tables, [0.5, 1])
    change = middle / far - 1
    return f"{change:+.1%}", verdict(agrees(change, 0.006, tolerance=0.0005), 0 < change < 0.05)


def _errors(tables: Tables, column: str, x0: float, mode: int, times: Sequence[float]) -> Floats:
    """Of a partial sum, relative to the whole series."""
    partial, whole = numbers(
        scaled(tables["partial_sums"]), column, {"x0": x0, MODES: [mode, None], "t": times}
    )
    return partial / whole - 1


@claims.add(
    "Fig 4a",
    "U_10 gives the steady mean to four significant figures; amended to three.",
    "within 0.01%",
    "corrected",
)
def _ten_modes(tables: Tables) -> Finding:
    (error,) = _errors(tables, MEAN, 0.5, 10, [10])
    return f"{error:+.3%} at t = 10", verdict(abs(error) < 1e-4, abs(error) < 1e-3)


@claims.add(
    "Fig 4a",
    "U_2 is within 1% of the mean at all times; amended to the steady state.",
    "1% or less",
    "corrected",
)
def _two_modes(tables: Tables) -> Finding:
    errors = _errors(tables, MEAN, 0.5, 2, [0.1, 1, 10])
    return f"{listed(errors, '+.1%')} at t = 0.1, 1, 10", verdict(
        agrees(errors, 0, tolerance=0.01), agrees(errors[-1], 0, tolerance=0.01)
    )


def _add_partial_sum(where: str, claim: str, column: str, x0: float, mode: int, printed: list[float]) -> None:
    @claims.add(where, f"{claim}, at t = 1 and 10.", listed(printed, "+.0%"))
    def check(tables: Tables) -> Finding:
        errors = _errors(tables, column, x0, mode, [1, 10])
        # These are given as "about", so a point either way is allowed.
        return listed(errors, "+.1%"), _to_the_digit(errors, printed, 0.02)


_add_partial_sum("Fig 4c", "The error of U_0 for a distal source", MEAN, 0.9, 0, [0.30, 0.16])
_add_partial_sum("Fig 8c", "The error of W_0 for a proximal source", VARIANCE, 0.1, 0, [-0.64, -0.61])
_add_partial_sum(
    "Fig 8c", "W_5 overestimates the variance for a proximal source", VARIANCE, 0.1, 5, [0.08, 0.08]
)


@claims.add(
    "Eq 46, Fig 3",
    "From t = 1 the mean lags its steady value by exp(-t) everywhere.",
    f"{listed(np.exp([-1, -2]), '.5f')} at t = 1, 2",
)
def _mean_approach(tables: Tables) -> Finding:
    means = numbers(scaled(tables["approach"]), MEAN, {"t": [1, 2, None], "x0": _SOURCES, "x": _PLACES})
    lags = (means[-1] - means[:-1]).reshape(2, -1)
    return ", and ".join(spanned(lag, ".5f") for lag in lags), verdict(
        agrees(lags.T, np.exp([-1, -2]), tolerance=1e-4)
    )


@claims.add(
    "Fig 7",
    "By t = 2 the variance has all but reached its steady value; read as within 5%.",
    "indistinguishable",
)
def _variance_approach(tables: Tables) -> Finding:
    at_source = np.isclose(_PLACES, np.c_[_SOURCES])
    at = {"t": [2, None], "x0": _SOURCES, "x": _PLACES}
    early, steady = numbers(scaled(tables["approach"]), VARIANCE, at, nulls=at_source)[:, ~at_source]
    reached = early / steady
    return f"{spanned(reached, '.1%')} of it", verdict(exceeds(reached, 0.95) and exceeds(1, reached))


@claims.add(
    "After Eq 63",
    "The two-mode times for sources from 0.5 to 1, with the sign in Eq 63 reversed.",
    listed(_TWO_MODE_TIMES, ".3f"),
)
def _two_mode_times(tables: Tables) -> Finding:
    times = numbers(scaled(tables["estimates"]), "two_modes", {THRESHOLD: 0.2, "x0": _DISTAL})
    return listed(times, ".3f"), _to_the_digit(times, _TWO_MODE_TIMES, 0.001)


@claims.add(
    "After Eq 63",
    "The interspike time more than doubles as the source moves from the middle to the far end; amended to "
    "does so with two modes only, and otherwise grows by 50 to 60%.",
    "over 2",
    "corrected",
)
def _doubling(tables: Tables) -> Finding:
    exact, truncated = (
        np.divide(*numbers(scaled(tables["estimates"]), key, {THRESHOLD: 0.2, "x0": [1, 0.5]}))
        for key in ("exact", "two_modes")
    )
    return f"{exact:.2f} from the whole series, and {truncated:.2f} from two modes", verdict(
        exact > 2, truncated > 2 and 1.5 < exact < 1.6, opposite=exact < 1
    )


@claims.add(
    "Eq 58, Fig 9",
    "With little noise, the time at which the mean reaches threshold estimates the interval; "
    "read as within 10%.",
    "expected to be reliable",
)
def _estimate(tables: Tables) -> Finding:
    at = {"x0": [0.1, 0.5, 0.9], THRESHOLD: np.linspace(0.1, 0.8, 8)}
    estimate = numbers(scaled(tables["estimates"]), "exact", at)
    (weak, strong), (error, _) = (
        each / estimate
        for each in measured(
            scaled(tables["first_passage"]), "passage", "passage_se", {NOISE: [0.05, 1]} | at
        )
    )
    return (
        "simulated over estimated time, for theta from 0.1 to 0.8 and x0 = 0.1, 0.5, "
        f"0.9: {spanned(weak, '.2f')} "
        f"at b = 0.05, and {spanned(strong, '.2f')} at the paper's b = 1",
        verdict(agrees(weak, 1, error, 0.1) and resolves(0.1, error)),
    )
