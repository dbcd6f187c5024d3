"""Feng and Li's formulae, against the theory and the simulations."""

import math

import numpy as np

from upcross.claims import (
    Checklist,
    Finding,
    Tables,
    agrees,
    exceeds,
    listed,
    measured,
    numbers,
    resolves,
    rises,
    spanned,
    verdict,
)

from .reading import INHIBITION, INHIBITIONS_HZ, PERIOD_MS, THRESHOLD_MV, P

# For the printed formulae: the paper's gamma, and its mu and sigma^2 at an inhibitory rate of 80 Hz.
GAMMA, MU, SIGMA2 = 20.2, 1.0, 4.5
_OMEGA = 2 * math.pi / PERIOD_MS
_ROOT = math.hypot(1, _OMEGA * GAMMA)
_BURSTS_HZ = (
    1000 * math.sqrt(SIGMA2 / GAMMA) / (2 * math.pi) * math.exp(-((THRESHOLD_MV - GAMMA * MU) ** 2) / 2)
)

claims = Checklist()


@claims.add(
    "Eqs 3.1, 3.2",
    "With g_c = 1 these give the soma's mean and variance, and both are least at p = 0.5.",
    "μγ² / (w + γ) and σ²γ³ / [2 (w + γ)(2w + γ)], with w = p (1 − p)",
)
def _moments(tables: Tables) -> Finding:
    p = np.array([0.1, 0.4, 0.5, 0.6, 0.9])
    mean, sd = (numbers(tables["formulae"], key, {"label": "moments", P: p}) for key in ("mean_mV", "sd_mV"))
    w, found = p * (1 - p), np.array([mean, sd**2])
    printed = [MU * GAMMA**2 / (w + GAMMA), SIGMA2 * GAMMA**3 / (2 * (w + GAMMA) * (2 * w + GAMMA))]
    least = p[found.argmin(axis=1)]
    return (
        f"within {np.abs(found - printed).max():.0e} of them at 80 Hz; least at p = {listed(least)}, "
        f"with {mean.min():.5g} mV and {found[1].min():.5g} mV²",
        verdict(agrees(found, printed, tolerance=1e-9) and agrees(least, 0.5)),
    )


def _weaker_noise(tables: Tables, column: str, mu: float) -> np.ndarray:
    """At σ = 1, 0.1 and 0.01. The table holds a whole list of drives as JSON text."""
    drives = [f'[{{"mu_mV_per_ms": {mu}, "sigma_mV_per_sqrt_ms": {sigma}}}]' for sigma in (1, 0.1, 0.01)]
    return numbers(tables["formulae"], column, {"drives": drives})


@claims.add(
    "After Eq 3.10",
    "With the mean above the threshold, the interval vanishes as the noise does; amended to tends to "
    "γ ln[γμ / (γμ − θ)].",
    "0 ms",
    "corrected",
)
def _limit_above(tables: Tables) -> Finding:
    times_ms = _weaker_noise(tables, "one_compartment_isi_ms", 5)
    noiseless_ms = GAMMA * math.log(5 * GAMMA / (5 * GAMMA - THRESHOLD_MV))
    return (
        f"{listed(times_ms, '.5g')} ms at σ = 1, 0.1, 0.01 and μ = 5; "
        f"the amended limit is {noiseless_ms:.5g}",
        verdict(exceeds(times_ms[:-1] / 2, times_ms[1:]), agrees(times_ms[-1], noiseless_ms, tolerance=1e-4)),
    )


@claims.add(
    "After Eq 3.10",
    "With the mean below the threshold, the interval grows without bound as the noise vanishes.",
    "infinite",
)
def _limit_below(tables: Tables) -> Finding:
    exponents = _weaker_noise(tables, "log10_one_compartment_isi_ms", 0.5)
    return (
        f"log10 of the interval in ms is {listed(exponents, '.1f')} at σ = 1, 0.1, 0.01 and μ = 0.5",
        verdict(rises(exponents) and rises(np.diff(exponents)), opposite=rises(-exponents)),
    )


@claims.add(
    "Eq 5.2",
    "A unit cosine moves the voltage with amplitude γ, and sin φ = 1 / (1 + ω²γ²); amended to "
    "γ / √(1 + ω²γ²) and 1 / √(1 + ω²γ²).",
    f"{GAMMA:g} mV and {_ROOT**-2:.3f}, for a period of 200 ms",
    "corrected",
)
def _cosine(tables: Tables) -> Finding:
    amplitude, lag_ms = (
        numbers(tables["formulae"], key, {"label": "cosine"})
        for key in ("oscillation_mV", "oscillation_lag_ms")
    )
    found = [amplitude, np.cos(_OMEGA * lag_ms)]
    return f"{found[0]:.2f} mV and {found[1]:.3f}", verdict(
        agrees(found, [GAMMA, _ROOT**-2], tolerance=1e-6),
        agrees(found, [GAMMA / _ROOT, 1 / _ROOT], tolerance=1e-6),
    )


@claims.add(
    "Eq 3.10",
    "This is the mean interval of a single compartment; 2% is allowed for the time step.",
    "exact",
)
def _passage_time(tables: Tables) -> Finding:
    at = {P: 1, INHIBITION: INHIBITIONS_HZ}
    exact_ms = numbers(tables["intervals"], "one_compartment_isi_ms", at)
    ratio, error = (
        each / exact_ms for each in measured(tables["intervals"], "mean_isi_ms", "mean_isi_se_ms", at)
    )
    return (
        f"it gives {spanned(exact_ms, '.4g')} ms from 0 to 100 Hz, "
        f"and simulation {spanned(ratio, '.3f')} of that",
        verdict(agrees(ratio, 1, error, 0.02) and resolves(0.15, error)),
    )


@claims.add(
    "Section 3, burst frequency",
    "As p tends to 0, the rate of upcrossings, and so of bursts, tends to a finite value.",
    f"{_BURSTS_HZ:.0f} Hz at an inhibitory rate of 80 Hz",
    "contradicted",
)
def _burst_frequency(tables: Tables) -> Finding:
    small, large = [0.01, 0.001, 0.0001], [0.1, 0.3, 0.5, 0.8]
    limit_Hz = numbers(tables["formulae"], "upcrossing_rate_Hz", {"label": "small soma", P: small})
    table, at = tables["intervals"], {INHIBITION: 80, P: large}
    rice_Hz = numbers(table, "upcrossing_rate_Hz", at)
    counted_Hz, error = measured(table, "sim_upcrossing_rate_Hz", "sim_upcrossing_rate_se_Hz", at)
    # It is the theory that diverges, as 1 / sqrt(p), so it must match the counts where there are any.
    diverges = agrees(limit_Hz[1:] / limit_Hz[:-1], math.sqrt(10), tolerance=0.05)
    return (
        f"{listed(limit_Hz, '.0f')} Hz at p = {listed(small)}. At p = {listed(large)} Rice gives "
        f"{listed(rice_Hz, '.0f')} Hz, and counts without reset {listed(counted_Hz, '.0f')} Hz",
        verdict(
            agrees(limit_Hz[-1], _BURSTS_HZ, tolerance=0.1 * _BURSTS_HZ),
            opposite=diverges and agrees(counted_Hz, rice_Hz, error, 0.03 * rice_Hz),
        ),
    )
