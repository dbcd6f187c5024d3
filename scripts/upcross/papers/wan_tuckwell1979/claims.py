"""What Wan and Tuckwell (1979) say, against the tables.

A printed number holds if it is right to its last digit, and is corrected if it is within a twentieth.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from upcross.papers.catalogue import Tables
from upcross.papers.claims import Claim, Verdict, agrees, listed, rows_at, value_at, verdict
from upcross.papers.wan_tuckwell1979.columns import MEAN, MODES, NOISE, THRESHOLD, VARIANCE, scaled


def claims(tables: Tables) -> Iterator[Claim]:
    in_own_units = {name: scaled(table) for name, table in tables.items()}
    for section in (_steady, _series, _approach, _intervals):
        yield from section(in_own_units)


def _numbers(computed: Any, printed: Sequence[float], last_digit: float) -> Verdict:
    return verdict(
        agrees(computed, printed, tolerance=last_digit / 2),
        agrees(computed, printed, tolerance=np.abs(printed) / 20),
    )


def _steady(tables: Tables) -> Iterator[Claim]:
    soma = tables["soma"].set_index("x0")
    shape = soma["mean_mV"] / np.cosh(1 - soma.index)
    yield Claim(
        "Eqs 35, 43, 44",
        "The steady mean at the soma goes as the cosh of the source's distance from the far end.",
        "proportional",
        f"the ratio stays between {shape.min():.8f} and {shape.max():.8f}",
        verdict(agrees(shape, shape.mean(), tolerance=1e-6)),
    )
    steady = tables["steady"]
    yield Claim(
        "Eq 38, Fig 5",
        "The variance is infinite at the injection point, and nowhere else.",
        "a logarithmic singularity",
        f"infinite at {steady['sd_mV'].isna().sum()} of {len(steady)} points, one for each source",
        verdict((steady["sd_mV"].isna() == (steady["x"] == steady["x0"])).all()),
    )
    sd, cv = soma["sd_mV"], soma["sd_mV"] / soma["mean_mV"]
    yield Claim(
        "Fig 6",
        "The SD at the soma, for a source at the far end and at the middle.",
        "0.55, 0.66",
        listed(sd[[1, 0.5]], ".4f"),
        _numbers(sd[[1, 0.5]], [0.55, 0.66], 0.01),
        on_record="corrected",
    )
    yield Claim(
        "Fig 6",
        "A source at 0.1 gives twice the SD of one at the far end.",
        "2",
        f"{sd[0.1] / sd[1]:.3f}",
        _numbers(sd[0.1] / sd[1], [2], 0.1),
    )
    yield Claim(
        "Fig 6",
        "The CV at the soma, for a source at 1, 0.5 and 0.2.",
        "0.65, 0.69, 0.8",
        listed(cv[[1, 0.5, 0.2]], ".4f"),
        _numbers(cv[[1, 0.5, 0.2]], [0.65, 0.69, 0.8], 0.01),
        on_record="corrected",
    )
    change = cv[0.5] / cv[1] - 1
    yield Claim(
        "Fig 6",
        "The CV hardly changes over the distal half; amended to under 5%.",
        "0.6%",
        f"{change:.1%}",
        verdict(agrees(change, 0.006, tolerance=0.0005), abs(change) < 0.05),
        on_record="corrected",
    )


def _errors(table: pd.DataFrame, column: str, x0: float, mode: int) -> pd.Series:
    """Of a partial sum, relative to the whole series, by time."""
    partial, whole = (rows_at(table, {"x0": x0, MODES: each}).set_index("t")[column] for each in (mode, None))
    return (partial / whole - 1).drop(0)


def _series(tables: Tables) -> Iterator[Claim]:
    table = tables["partial_sums"]
    error = _errors(table, MEAN, 0.5, 10)[10]
    yield Claim(
        "Fig 4a",
        "U_10 gives the mean to four significant figures; amended to three.",
        "within 0.01%",
        f"{error:+.3%} when steady",
        verdict(abs(error) < 1e-4, abs(error) < 1e-3),
        on_record="corrected",
    )
    errors = _errors(table, MEAN, 0.5, 2)
    yield Claim(
        "Fig 4a",
        "U_2 is within 1% of the mean at all times; amended to the steady state.",
        "1% or less",
        f"{listed(errors[[0.1, 1, 10]], '+.1%')} at t = 0.1, 1, 10",
        verdict(errors.abs().max() <= 0.01, abs(errors[10]) <= 0.01),
        on_record="corrected",
    )
    for where, claim, column, x0, mode, printed in (
        ("Fig 4c", "The error of U_0 for a distal source, at t = 1 and 10.", MEAN, 0.9, 0, (0.30, 0.16)),
        (
            "Fig 8c",
            "The error of W_0 for a proximal source, at t = 1 and 10.",
            VARIANCE,
            0.1,
            0,
            (-0.64, -0.61),
        ),
        (
            "Fig 8c",
            "W_5 overestimates the variance for a proximal source, at t = 1 and 10.",
            VARIANCE,
            0.1,
            5,
            (0.08, 0.08),
        ),
    ):
        errors = _errors(table, column, x0, mode)[[1, 10]]
        # These are given as "about", so a point either way is allowed.
        yield Claim(
            where, claim, listed(printed, "+.0%"), listed(errors, "+.1%"), _numbers(errors, printed, 0.02)
        )


def _approach(tables: Tables) -> Iterator[Claim]:
    def profiles(column: str, t: float | None) -> np.ndarray:
        return rows_at(tables["approach"], {"t": t})[column].to_numpy()

    lag = profiles(MEAN, None) - profiles(MEAN, 1)
    yield Claim(
        "Eq 46, Fig 3",
        "From t = 1 the mean lags its steady value by the same amount everywhere.",
        f"exp(-1) = {np.exp(-1):.5f}",
        f"{lag.min():.5f} to {lag.max():.5f}",
        verdict(agrees(lag, np.exp(-1), tolerance=1e-4)),
    )
    reached = profiles(VARIANCE, 2) / profiles(VARIANCE, None)
    yield Claim(
        "Fig 7",
        "By t = 2 the variance has all but reached its steady value; read as within 5%.",
        "indistinguishable",
        f"{np.nanmin(reached):.1%} to {np.nanmax(reached):.1%} of it",
        verdict(np.nanmin(reached) > 0.95),
    )


def _intervals(tables: Tables) -> Iterator[Claim]:
    distal = rows_at(tables["estimates"], {THRESHOLD: 0.2}).query("x0 >= 0.5").set_index("x0")
    printed = [0.223, 0.297, 0.368, 0.429, 0.470, 0.485]
    yield Claim(
        "After Eq 63",
        "The two-mode times for sources from 0.5 to 1, with the sign in Eq 63 reversed.",
        listed(printed, ".3f"),
        listed(distal["two_modes"], ".3f"),
        _numbers(distal["two_modes"], printed, 0.001),
    )
    exact, truncated = (distal.at[1, key] / distal.at[0.5, key] for key in ("exact", "two_modes"))
    yield Claim(
        "After Eq 63",
        "The interspike time more than doubles as the source moves from the middle to the far end; "
        "amended to grows.",
        "over 2",
        f"{exact:.2f} from the whole series, and {truncated:.2f} only from two modes",
        verdict(exact > 2, exact > 1),
        on_record="corrected",
    )
    runs = rows_at(tables["first_passage"], {THRESHOLD: 0.4})
    estimate = np.array(
        [value_at(tables["estimates"], "exact", {THRESHOLD: 0.4, "x0": x0}) for x0 in runs["x0"]]
    )
    ratio, error, weak = runs["passage"] / estimate, runs["passage_se"] / estimate, runs[NOISE] < 1
    yield Claim(
        "Eq 58, Fig 9",
        "With little noise, the time at which the mean reaches threshold estimates the interval; read as "
        "within 10%.",
        "expected to be reliable",
        f"simulated over estimated time at theta = 0.4 and x0 = 0.1, 0.5, 0.9: {listed(ratio[weak], '.2f')} "
        f"at b = 0.05, but {listed(ratio[~weak], '.2f')} at the paper's b = 1",
        verdict(agrees(ratio[weak], 1, error[weak], 0.1)),
    )
