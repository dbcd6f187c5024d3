"""From the tally of weighted ensembles to estimates. Each ensemble counts as one independent trial."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri, stdtrit

from upcross.errors import Unstable
from upcross.results import Simulation
from upcross.stochastic.estimate.path_summary import score_estimates
from upcross.stochastic.estimate.run import Estimate, Estimates, Run, Sum, coincidence_factor, estimate
from upcross.support.arrays import Floats

DOUBTED = 6
"""Ensembles whose variance is this many times the usual have met a route that their score does not see."""


def widening(ensembles: float, relative_error: float) -> float:
    """Return the factor on the errors with which 1.96 of them cover 95%.

    A few ensembles know their own spread poorly, for which Student's factor allows. Their rates are also
    skewed: an estimate that is low by one error has an error that is too small by the same share.
    """
    return float(stdtrit(max(ensembles - 1, 1), 0.975) / ndtri(0.975) * (1 + relative_error))


def ensemble_estimates(run: Run) -> Estimates:
    """Estimate the rates, Gamma and the CV from the weights that spiked and crossed."""
    assert run.crossings
    if not run.tally[Sum.ONE, Sum.SCORE]:
        raise Unstable(
            "method: the ensembles lost the spikes that their pilot found; choose the direct method"
        )
    factor = widening(
        run.tally[Sum.ONE, Sum.ONE], estimate(run.tally, lambda m: np.log(m[Sum.SCORE]))[1] or 0
    )

    def estimated(statistic: Callable[[Floats], float]) -> Estimate:
        value, error = estimate(run.tally, statistic)
        return value, error and factor * error

    def gamma(m: Floats) -> float:
        return coincidence_factor(m[Sum.PAIRS], m[Sum.SCORE], m[Sum.WEIGHTED_UPCROSSINGS], 1000)

    # Without a free voltage, the upcrossings are NaN and these are None.
    return score_estimates(run.crossings, estimated) | {
        ("upcrossing_rate_Hz", "upcrossing_rate_se_Hz"): estimated(lambda m: m[Sum.WEIGHTED_UPCROSSINGS]),
        ("upcrossing_to_reset", "upcrossing_to_reset_se"): estimated(
            lambda m: m[Sum.WEIGHTED_UPCROSSINGS] / m[Sum.SCORE]
        ),
        ("gamma", "gamma_se"): estimated(gamma),
    }


def ensemble_notes(result: Simulation, run: Run) -> list[str]:
    """Say if a few heavy trials carry the rate: then others as heavy have probably been missed."""
    spread = (result.log10_rate_se_Hz or 0) * math.log(10)
    if spread**2 * result.trials <= min(DOUBTED * run.usual_variance, result.trials / 4):
        return []
    return [
        "The rate may be too low by more than its error: a few heavy trials carry it, as when single events "
        "or dendritic spikes fire the cell. Ask for a smaller precision, or choose the direct method."
    ]
