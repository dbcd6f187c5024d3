"""What Gowers et al. (2020) say of cells that have only dendrites."""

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
    spanned,
    trends_up,
    verdict,
)

from .columns import (
    DENDRITES,
    LAMBDA,
    LOG_RICE,
    MU,
    PLACE,
    RICE,
    SIGMA,
    TARGET,
    TAU,
    TAU_S,
)

_RATE = ("rate_Hz", "rate_se_Hz")
_FIG_3 = {LAMBDA: 200, DENDRITES: [1, 2], SIGMA: [1, 2, 3]}
_DISTANCES_SD, _TAUS_S = [1, 1.5, 2, 2.5, 3], np.array([0.5, 1, 2, 3.5, 5, 10, 20, 50])

claims = Checklist()


@claims.add(
    "Fig 2a",
    "The variance is higher at a sealed end than in the bulk. A shorter lambda lowers it, and shortens the "
    "end's reach.",
    "higher at the ends; lower, and with a faster decay",
)
def _sealed_end(tables: Tables) -> Finding:
    at = {TAU: 10, PLACE: [0, 100, 500], LAMBDA: [50, 100, 200, 400]}
    end, near, middle = numbers(tables["sealed"], "sd_mV", at) ** 2
    reach = (near - middle) / (end - middle)
    return (
        f"at lambda = 50, 100, 200, 400 um the middle has {listed(middle, '.4f')} mV² and the end "
        f"{listed(end / middle)} times that; {listed(reach, '.0%')} of the excess is left at 100 um",
        verdict(exceeds(end, middle) and rises([near, middle, reach])),
    )


@claims.add("Fig 2b", "A larger tau_v/tau_s shortens the reach of the sealed end.", "faster decay")
def _reach(tables: Tables) -> Finding:
    end, near = numbers(tables["sealed"], "sd_mV", {LAMBDA: 200, PLACE: [0, 100], TAU: [1, 10, 100]}) ** 2
    return f"variance at 100 um over that at the end: {listed(near / end)} at ratios 0.2, 2, 20", verdict(
        rises(-near / end), opposite=rises(near / end)
    )


def _variances(tables: Tables, dendrites: int, prefix: str = "") -> Floats:
    """Of v and of dv/dt."""
    at = {DENDRITES: dendrites, SIGMA: 3, MU: 6}
    return np.square(
        [numbers(tables["dendrites"], prefix + key, at) for key in ("sd_mV", "sd_dvdt_mV_per_ms")]
    )


@claims.add("Eq 26", "A second dendrite halves the variances of v and dv/dt.", "0.5, 0.5")
def _halving(tables: Tables) -> Finding:
    ratios = _variances(tables, 2) / _variances(tables, 1)
    return listed(ratios, ".6f"), verdict(agrees(ratios, 0.5, tolerance=1e-6))


@claims.add(
    "After Fig 4",
    "Beside a point neuron, a cable has less variance and sqrt(1 + tau_v/tau_s) times the variance of dv/dt.",
    f"below 1, and {np.sqrt(3):.4f} at tau_v/tau_s = 2",
)
def _point_neuron(tables: Tables) -> Finding:
    lower, higher = _variances(tables, 2) / _variances(tables, 2, "point_")
    return f"{lower:.4f} and {higher:.4f}", verdict(lower < 1 and agrees(higher, np.sqrt(3), tolerance=1e-6))


def _log_rates(table: pd.DataFrame, at: dict[str, Any]) -> tuple[Floats, Floats]:
    """Natural logarithms of the simulated rates, which do not underflow, and their errors.

    The limits in an earlier working copy can leave a rate unmeasured: that is NaN.
    """
    is_bound = np.isfinite(numbers(table, "rate_upper_Hz", at, nulls=True))
    logs, errors = (numbers(table, key, at, nulls=is_bound) for key in ("log10_rate_Hz", "log10_rate_se_Hz"))
    return np.where(is_bound, np.nan, np.log(10) * logs), np.log(10) * errors


@claims.add(
    "Fig 3",
    "Below 5 Hz Rice's rate approximates the firing rate; read as within a factor of 2, "
    "on the figure's log axis.",
    "a good approximation",
)
def _rice(tables: Tables) -> Finding:
    table, at = tables["dendrites_simulated"], _FIG_3 | {MU: np.linspace(4, 12, 17)}
    log_rice, distance_sd = np.log(10) * numbers(table, LOG_RICE, at), numbers(table, "distance_sd", at)
    log_rate, error = _log_rates(table, at)
    # Rice's rate is low again far above the threshold, where the cell fires fast; that is not meant.
    low = np.isfinite(log_rate) & ((log_rate < np.log(5)) | ((log_rice < np.log(5)) & (distance_sd > 0)))
    if not low.any():
        return "no such point", "undecided"
    excess, error = (log_rice - log_rate)[low], error[low]
    return (
        f"at {low.sum()} such points, down to 1e{log_rate[low].min() / np.log(10):.0f} Hz, "
        f"Rice's rate is {spanned(np.exp(excess), '.2f')} times the simulated one",
        verdict(
            agrees(excess, 0, error, np.log(2)) and low.sum() >= 10 and resolves(np.log(2), np.median(error))
        ),
    )


@claims.add(
    "Fig 3a, b",
    "Above threshold, one and two dendrites come to fire alike; read as within 10% at mu = 12 mV.",
    "similar",
)
def _above_threshold(tables: Tables) -> Finding:
    rates, errors = measured(tables["dendrites_simulated"], *_RATE, _FIG_3 | {MU: 12})
    error = np.hypot(*(errors / rates))
    return f"{listed(rates[0])} Hz against {listed(rates[1])} Hz at sigma = 1, 2, 3 mV", verdict(
        agrees(rates[0] / rates[1], 1, error, 0.1) and resolves(0.2, error)
    )


@claims.add("Fig 4a", "The firing rate does not depend on lambda.", "identical")
def _length_constant(tables: Tables) -> Finding:
    rates, errors = measured(tables["length_constant"], *_RATE, {LAMBDA: [100, 200]})
    error = np.hypot(*(errors / rates))
    return (
        f"{listed(rates)} Hz (+-{errors.max():.2f}) at lambda = 100, 200 um, "
        "on one 20 um grid with mu = 9 mV",
        verdict(agrees(np.log(rates[0] / rates[1]), 0, error) and resolves(0.25, error)),
    )


@claims.add("Fig 4b", "At equal variance, one and two dendrites fire at one rate.", "identical")
def _equal_variance(tables: Tables) -> Finding:
    table, at = (
        tables["equal_variance_simulated"],
        {DENDRITES: [1, 2], TARGET: [1, 2], MU: np.linspace(6, 12, 13)},
    )
    rice_Hz = numbers(table, RICE, at)
    logs, errors = _log_rates(table, at)
    both = np.isfinite(logs).all(axis=0)
    if not both.any():
        return "no pair of rates is measured", "undecided"
    difference, error = (logs[0] - logs[1])[both], np.hypot(*errors)[both]
    # The time steps of the two models differ, and each is allowed a bias of 0.3%.
    same = agrees(difference, 0, error, 0.003) and agrees(rice_Hz[0], rice_Hz[1], tolerance=1e-4 * rice_Hz[0])
    return (
        f"{error.size} pairs of simulated rates differ by at most "
        f"{(np.abs(difference) / error).max():.1f} standard errors",
        verdict(same and resolves(0.4, np.median(error))),
    )


def _coincidence(tables: Tables) -> tuple[Floats, Floats]:
    return measured(tables["coincidence"], "gamma", "gamma_se", {TAU_S: _TAUS_S, TARGET: _DISTANCES_SD})


@claims.add("Fig S1", "Gamma grows with the distance to threshold.", "grows")
def _gamma_by_distance(tables: Tables) -> Finding:
    gamma, error = _coincidence(tables)
    return (
        f"from 1 to 3 SD it gains {spanned(gamma[:, -1] - gamma[:, 0], '.2f')}, "
        "for tau_s/tau_v from 0.05 to 5",
        verdict(trends_up(gamma, error), opposite=trends_up(-gamma, error)),
    )


@claims.add(
    "Fig S1",
    "Gamma is highest at an intermediate tau_s/tau_v; read as within a factor of 2 of the printed one.",
    "about 0.5",
)
def _gamma_by_time_constant(tables: Tables) -> Finding:
    gamma, error = _coincidence(tables)
    # Averaged over the distances, and then over the ratios that count as about 0.5.
    gamma, error = gamma.mean(axis=1), np.linalg.norm(error, axis=1) / error.shape[1]
    near = (_TAUS_S >= 2.5) & (_TAUS_S <= 10)
    peak, peak_se = gamma[near].max(), error[near][gamma[near].argmax()]
    noise = np.hypot(error, peak_se)
    return (
        f"averaged over 1 to 3 SD it is {listed(gamma, '.2f')} at ratios {listed(_TAUS_S / 10)}",
        verdict(
            exceeds(peak, gamma[[0, -1]], noise[[0, -1]]) and agrees(np.maximum(gamma, peak), peak, noise)
        ),
    )
