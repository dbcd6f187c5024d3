"""What Gowers (2016) says, against the tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from upcross.papers.catalogue import Tables
from upcross.papers.claims import Claim, Verdict, agrees, exceeds, listed, rises, rows_at, verdict
from upcross.papers.gowers2016.columns import DX, LAMBDA, PLACE, RICE, TAU_W, THRESHOLD, crossing_mV


def claims(tables: Tables) -> Iterator[Claim]:
    for section in (_white_variance, _white_rates, _filtered, _thresholds):
        yield from section(tables)


def _variances(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    return rows.pivot(index=PLACE, columns=key, values="sd_mV") ** 2


def _fires_faster(first: pd.DataFrame, second: pd.DataFrame) -> tuple[bool, str]:
    """Row by row: whether the first rates exceed the second, and by how much."""
    (one, one_error), (other, other_error) = (
        rows[["rate_Hz", "rate_se_Hz"]].to_numpy().T for rows in (first, second)
    )
    error = np.hypot(one_error, other_error)
    return exceeds(one, other, error), f"{listed(one / other - 1, '+.1%')} (+-{(error / other).max():.1%})"


def _white_variance(tables: Tables) -> Iterator[Claim]:
    passive = _variances(rows_at(tables["white"], {TAU_W: None}), LAMBDA)
    yield Claim(
        "Eq 18, Fig 1a",
        "Under white noise the variance is least at the centre, grows with lambda, and tends to 2 at the "
        "ends and 1 inside.",
        "2 and 1 for short lambda",
        f"{listed(passive.loc[[0, 50], 10], '.4f')} at lambda = 10 um",
        verdict(
            (passive.idxmin() == 50).all()
            and rises(passive.loc[50])
            and agrees(passive.loc[[0, 50], 10], [2, 1], tolerance=0.01)
        ),
    )
    resonant = _variances(tables["white"].dropna(subset=TAU_W), TAU_W).assign(passive=passive[20])
    yield Claim(
        "Eq 27, Fig 3a",
        "Resonance lowers the variance, the more so the faster it is.",
        "grows with alpha_w",
        f"at the centre {listed(resonant.loc[50])} for alpha_w = 0.1, 1, 10 and a passive cable",
        verdict(rises(resonant.to_numpy())),
    )


def _white_rates(tables: Tables) -> Iterator[Claim]:
    passive = rows_at(tables["white_simulated"], {TAU_W: None}).sort_values(LAMBDA)
    (at_end, end), (at_centre, centre) = (
        _fires_faster(rows[1:], rows[:-1]) for rows in (rows_at(passive, {PLACE: x}) for x in (1, 49))
    )
    yield Claim(
        "Fig 1b",
        "Under white noise the firing rate grows with lambda; amended to a trigger at the end.",
        "grows",
        f"from 10 to 20 to 50 um: {end} at the end, but {centre} at the centre",
        verdict(at_end and at_centre, at_end),
        on_record="corrected",
    )
    table = tables["white_checks"].sort_values(DX, ascending=False)
    passive = rows_at(table, {"cell.resonance": None})
    middle = rows_at(passive, {PLACE: 49})
    fast, slow = (rows for _, rows in table.groupby("cell.resonance", sort=False))
    comparisons: tuple[tuple[str, str, str, tuple[pd.DataFrame, pd.DataFrame], Verdict], ...] = (
        (
            "Fig 1b",
            "The firing rate has a local maximum at the centre, where the variance is least.",
            "a small maximum",
            (middle, rows_at(passive, {PLACE: 21})),
            "holds",
        ),
        (
            "Conclusion",
            "Resonance raises the firing rate under white noise.",
            "raises it",
            (fast, middle),
            "holds",
        ),
        (
            "Fig 3b",
            "A faster resonance raises the firing rate more than a slow one.",
            "higher at alpha_w = 0.1 than at 10",
            (fast, slow),
            "not reproduced",
        ),
    )
    for where, claim, printed, pair, on_record in comparisons:
        faster, how = _fires_faster(*pair)
        yield Claim(where, claim, printed, f"{how} on a coarse and a fine grid", verdict(faster), on_record)


def _filtered(tables: Tables) -> Iterator[Claim]:
    table = tables["filtered"]
    by_label = _variances(rows_at(table, {THRESHOLD: 0.75, TAU_W: None}), "label")
    white = _variances(rows_at(tables["white"], {TAU_W: None}), LAMBDA)[20]
    ordered = by_label[["slow", "passive", "fast"]].assign(white=white)
    yield Claim(
        "Eq 42, Fig 4a",
        "Faster synapses raise the variance towards that under white noise.",
        "grows as alpha_s falls",
        f"at the centre {listed(ordered.loc[50])} for alpha_s = 2.2, 1.1, 0.1 and 0",
        verdict(rises(ordered.to_numpy())),
    )
    added = by_label["fast"] + by_label["slow"]
    both = rows_at(tables["filtered_simulated"], {"label": "both"})
    simulated = both["sim_sd_mV"] / np.sqrt(added[both[PLACE]].to_numpy())
    yield Claim(
        "Eq 41",
        "The variances due to excitation and to inhibition add.",
        "they add",
        f"the simulated SD with both is {simulated.mean():.3f} of what the sum gives",
        verdict(agrees(simulated, 1, both["sim_sd_se_mV"] / both["sim_sd_mV"], 0.02)),
    )
    variance = by_label["passive"]
    yield Claim(
        "Fig 4b",
        "At alpha_s = 1.1 the variance is near 0.5; read as within 0.1.",
        "about 0.5",
        f"{variance[0]:.2f} at the ends, but {variance[50]:.2f} at the centre",
        verdict(agrees(variance, 0.5, tolerance=0.1), agrees(variance[0], 0.5, tolerance=0.1)),
        on_record="corrected",
    )
    rates = rows_at(table, {"label": "passive"}).pivot(index=PLACE, columns=THRESHOLD, values=RICE)
    bump = rates.loc[50] / rates.min() - 1
    yield Claim(
        "Fig 4b",
        "At a threshold of 0.35 the upcrossing rate has a small central maximum, and at higher ones it "
        "has none.",
        "a small maximum",
        f"the centre is {listed(bump, '.2%')} above the lowest rate at thresholds 0.35, 0.75, 1",
        verdict(bump[0.35] > 0 and not bump[[0.75, 1]].any()),
    )
    resonant = rows_at(table, {"label": "resonant"}).pivot(index=PLACE, columns=TAU_W, values=RICE)
    computed = f"at the centre {listed(resonant.loc[50])} Hz for alpha_w = 0.1, 1, 10"
    yield Claim(
        "Fig 5b",
        "At a threshold of 0.75 the upcrossing rate grows with alpha_w.",
        "grows",
        computed,
        verdict(rises(resonant.to_numpy())),
    )
    yield Claim(
        "After Eq 63",
        "At high thresholds the upcrossing rate falls with alpha_w.",
        "falls",
        computed,
        verdict(rises(-resonant.loc[50]), rises(resonant.loc[50])),
        on_record="corrected",
    )


def _thresholds(tables: Tables) -> Iterator[Claim]:
    table = tables["thresholds"]
    crossing = crossing_mV(table, "passive", "resonant")
    yield Claim(
        "Fig 6",
        "Resonance raises the upcrossing rate below some threshold, and lowers it above.",
        "the curves cross",
        f"at a threshold of {crossing:.5f}",
        verdict(np.isfinite(crossing)),
    )
    moved = [
        crossing_mV(table, "passive", "slower resonance"),
        crossing_mV(table, "passive", "weaker resonance"),
        crossing_mV(table, "passive, faster synapses", "faster synapses"),
    ]
    yield Claim(
        "Fig 6",
        "The crossing moves up with a higher alpha_w, a lower kappa and a lower alpha_s.",
        "up with each",
        f"from {crossing:.3f} to {listed(moved, '.3f')} for alpha_w = 2, kappa = 0.5, alpha_s = 0.5",
        verdict(exceeds(moved, crossing)),
    )
