"""What Gowers (2016) says, against the tables."""

import json
from typing import Any

import numpy as np
import pandas as pd

from upcross.claims import (
    Checklist,
    Finding,
    Floats,
    Tables,
    agrees,
    exceeds,
    listed,
    measured,
    numbers,
    resolves,
    rises,
    verdict,
)

from .columns import DX, LAMBDA, PLACE, RICE, TAU_W, THRESHOLD, crossing_mV

_PLACES, _CENTRE = np.linspace(0, 100, 101), 50
_LAMBDAS, _TAUS_W = [10, 20, 50], [1, 10, 100]
_THRESHOLDS = np.linspace(0.02, 1.5, 75)

claims = Checklist()


def _variances(tables: Tables, study: str, at: dict[str, Any]) -> Floats:
    """The first axis runs along the cable."""
    return numbers(tables[study], "sd_mV", {PLACE: _PLACES} | at) ** 2


def _gain(rates: Floats, errors: Floats) -> tuple[Floats, Floats, str]:
    """The log of each rate over the one before it, along the first axis; its error; and both in words."""
    relative = errors / rates
    gain, error = np.diff(np.log(rates), axis=0), np.hypot(relative[1:], relative[:-1])
    return gain, error, f"{listed(np.expm1(gain).ravel(), '+.1%')} (+-{error.max():.1%})"


def _on_two_grids(table: pd.DataFrame, place: Any, tau_w: Any) -> tuple[Floats, Floats, str]:
    """The gain from one white-noise rate to the next, on a coarse and a fine grid."""
    if "cell.resonance" in table:
        taus = [
            json.loads(each)["tau_ms"] if isinstance(each, str) else None for each in table["cell.resonance"]
        ]
        table = table.assign(**{TAU_W: taus})
    return _gain(*measured(table, "rate_Hz", "rate_se_Hz", {PLACE: place, TAU_W: tau_w, DX: [2, 0.4]}))


@claims.add(
    "Eq 18, Fig 1a",
    "Under white noise the variance is least at the centre, grows with lambda, "
    "and tends to 2 at the ends and 1 inside.",
    "2 and 1 for short lambda",
)
def _white_variance(tables: Tables) -> Finding:
    variance = _variances(tables, "white", {TAU_W: None, LAMBDA: _LAMBDAS})
    limits, least = variance[[0, _CENTRE, -1], 0], _PLACES[variance.argmin(axis=0)]
    return (
        f"{listed(limits, '.4f')} at 0, 50, 100 um for lambda = 10 um; "
        f"for lambda = {listed(_LAMBDAS)} um it is "
        f"least at {listed(least)} um, with {listed(variance.min(axis=0))}",
        verdict(agrees(least, 50) and rises(variance) and agrees(limits, [2, 1, 2], tolerance=0.01)),
    )


@claims.add(
    "Eq 27, Fig 3a", "Resonance lowers the variance, the more so the faster it is.", "grows with alpha_w"
)
def _resonant_variance(tables: Tables) -> Finding:
    resonant = _variances(tables, "white", {TAU_W: _TAUS_W})
    variance = np.c_[resonant, _variances(tables, "white", {TAU_W: None, LAMBDA: 20})]
    return f"at the centre {listed(variance[_CENTRE])} for alpha_w = 0.1, 1, 10 and a passive cable", verdict(
        rises(variance), opposite=rises(-variance)
    )


@claims.add(
    "Fig 1b",
    "Under white noise the firing rate grows with lambda; amended to a trigger at the end.",
    "grows",
    "corrected",
)
def _rate_by_lambda(tables: Tables) -> Finding:
    (end, end_se, at_end), (centre, centre_se, at_centre) = (
        _gain(*measured(tables[study], "rate_Hz", "rate_se_Hz", at | {LAMBDA: _LAMBDAS}))
        for study, at in (("white_simulated", {TAU_W: None, PLACE: 1}), ("white_centre", {}))
    )
    grows = exceeds(end, 0, end_se)
    return f"from 10 to 20 to 50 um: {at_end} at the end, and {at_centre} at the centre", verdict(
        grows and exceeds(centre, 0, centre_se), grows and exceeds(0, (centre / centre_se).min(), 1)
    )


@claims.add(
    "Fig 1b",
    "The firing rate has a local maximum at the centre, where the variance is least.",
    "a small maximum",
)
def _central_maximum(tables: Tables) -> Finding:
    gain, error, how = _on_two_grids(tables["white_checks"], [21, 49], None)
    return f"from 21 to 49 um: {how} on a coarse and a fine grid", verdict(
        exceeds(gain, 0, error), opposite=exceeds(0, gain, error)
    )


@claims.add("Conclusion", "Resonance raises the firing rate under white noise.", "raises it")
def _resonant_rate(tables: Tables) -> Finding:
    gains, errors, (fast, slow) = zip(
        *(_on_two_grids(tables["white_checks"], 49, [None, tau]) for tau in (1, 100)), strict=True
    )
    return f"on a coarse and a fine grid, {fast} at alpha_w = 0.1, and {slow} at 10", verdict(
        exceeds(gains, 0, errors), opposite=exceeds(0, gains, errors)
    )


@claims.add(
    "Fig 3b",
    "A faster resonance raises the firing rate more than a slow one.",
    "higher at alpha_w = 0.1 than at 10",
    "contradicted",
)
def _faster_resonance(tables: Tables) -> Finding:
    gain, error, how = _on_two_grids(tables["white_resonances"], 49, [100, 1])
    pooled, pooled_error = gain.mean(), np.linalg.norm(error) / error.size
    return f"{how} on a coarse and a fine grid", verdict(
        exceeds(gain, 0) and exceeds(pooled, 0, pooled_error),
        opposite=exceeds(0, gain) and exceeds(0, pooled, pooled_error),
    )


@claims.add(
    "Eq 42, Fig 4a",
    "Faster synapses raise the variance towards that under white noise.",
    "grows as alpha_s falls",
)
def _filtered_variance(tables: Tables) -> Finding:
    filtered = _variances(tables, "filtered", {THRESHOLD: 0.75, "label": ["slow", "passive", "fast"]})
    variance = np.c_[filtered, _variances(tables, "white", {TAU_W: None, LAMBDA: 20})]
    return f"at the centre {listed(variance[_CENTRE])} for alpha_s = 2.2, 1.1, 0.1 and 0", verdict(
        rises(variance), opposite=rises(-variance)
    )


@claims.add("Eq 41", "The variances due to excitation and to inhibition add.", "they add")
def _variances_add(tables: Tables) -> Finding:
    added = np.sqrt(_variances(tables, "filtered", {"label": ["fast", "slow"]}).sum(axis=1))[::10]
    at = {"label": "both", PLACE: _PLACES[::10]}
    ratio, error = (
        each / added for each in measured(tables["filtered_simulated"], "sim_sd_mV", "sim_sd_se_mV", at)
    )
    pooled = np.linalg.norm(error) / error.size
    return f"the simulated SD with both is {ratio.mean():.3f} +- {pooled:.3f} of what the sum gives", verdict(
        agrees(ratio, 1, error) and agrees(ratio.mean(), 1, pooled) and resolves(0.05, pooled)
    )


@claims.add(
    "Fig 4b",
    "At alpha_s = 1.1 the variance is near 0.5; read as within 0.1, and amended to the ends.",
    "about 0.5",
    "corrected",
)
def _half(tables: Tables) -> Finding:
    variance = _variances(tables, "filtered", {THRESHOLD: 0.75, "label": "passive"})
    return f"{variance[0]:.2f} at the ends, and {variance[_CENTRE]:.2f} at the centre", verdict(
        agrees(variance, 0.5, tolerance=0.1), agrees(variance[[0, -1]], 0.5, tolerance=0.1)
    )


@claims.add(
    "Fig 4b",
    "At a threshold of 0.35 the upcrossing rate has a small central maximum, and at higher ones it has none.",
    "a small maximum",
)
def _bump(tables: Tables) -> Finding:
    rates = numbers(
        tables["filtered"], RICE, {"label": "passive", THRESHOLD: [0.35, 0.75, 1], PLACE: _PLACES}
    )
    centre, beside = rates[:, [_CENTRE]], rates[:, [_CENTRE - 1, _CENTRE + 1]]
    bump = rates[:, _CENTRE] / rates.min(axis=1) - 1
    return f"the centre is {listed(bump, '.2%')} above the lowest rate at thresholds 0.35, 0.75, 1", verdict(
        exceeds(centre[0], beside[0]) and exceeds(beside[1:], centre[1:])
    )


@claims.add("Fig 5b", "At a threshold of 0.75 the upcrossing rate grows with alpha_w.", "grows")
def _rate_by_alpha_w(tables: Tables) -> Finding:
    rates = numbers(tables["filtered"], RICE, {"label": "resonant", PLACE: _PLACES, TAU_W: _TAUS_W})
    return f"at the centre {listed(rates[_CENTRE])} Hz for alpha_w = 0.1, 1, 10", verdict(
        rises(rates), opposite=rises(-rates)
    )


def _log_rates(tables: Tables, labels: list[str]) -> Floats:
    """The first axis runs over the thresholds."""
    return numbers(tables["thresholds"], f"log10_{RICE}", {THRESHOLD: _THRESHOLDS, "label": labels})


@claims.add(
    "After Eq 63", "At high thresholds the upcrossing rate falls with alpha_w.", "falls", "contradicted"
)
def _high_thresholds(tables: Tables) -> Finding:
    logs = _log_rates(tables, ["resonant", "slower resonance"])[_THRESHOLDS > 0.75]
    factors = 10 ** np.diff(logs)[[0, -1], 0]
    return (
        f"from alpha_w = 1 to 2 it is multiplied by {listed(factors)} at thresholds 0.76, 1.5",
        verdict(rises(-logs), opposite=rises(logs)),
    )


def _crossing(tables: Tables, passive: str, resonant: str) -> float:
    """NaN unless resonance raises the rate below it, and lowers it above."""
    lead = -np.diff(_log_rates(tables, [passive, resonant]))[:, 0]
    return crossing_mV(tables["thresholds"], passive, resonant) if rises(lead) else np.nan


@claims.add(
    "Fig 6",
    "Resonance raises the upcrossing rate below some threshold, and lowers it above.",
    "the curves cross",
)
def _curves_cross(tables: Tables) -> Finding:
    low, high = 10 ** np.diff(_log_rates(tables, ["passive", "resonant"]))[[0, -1], 0]
    crossing = _crossing(tables, "passive", "resonant")
    return (
        f"it is multiplied by {low:.3g} at a threshold of 0.02, by 1 at {crossing:.5f}, "
        f"and by {high:.3g} at 1.5",
        verdict(low > 1 > high and np.isfinite(crossing), opposite=low < 1 < high),
    )


@claims.add(
    "Fig 6", "The crossing moves up with a higher alpha_w, a lower kappa and a lower alpha_s.", "up with each"
)
def _crossing_moves(tables: Tables) -> Finding:
    crossing = _crossing(tables, "passive", "resonant")
    moved = [
        _crossing(tables, "passive", "slower resonance"),
        _crossing(tables, "passive", "weaker resonance"),
        _crossing(tables, "passive, faster synapses", "faster synapses"),
    ]
    return (
        f"from {crossing:.3f} to {listed(moved, '.3f')} for alpha_w = 2, kappa = 0.5, alpha_s = 0.5",
        verdict(exceeds(moved, crossing), opposite=exceeds(crossing, moved)),
    )
