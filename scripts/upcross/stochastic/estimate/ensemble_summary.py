"""From the tally of weighted ensembles to estimates. Each ensemble counts as one independent trial."""

from collections.abc import Callable

from scipy.special import ndtri, stdtrit

from upcross.errors import Unstable
from upcross.results import Simulation
from upcross.stochastic.estimate.path_summary import score_estimates
from upcross.stochastic.estimate.run import Estimate, Estimates, Run, Sum, coincidence_factor, estimate
from upcross.support.arrays import Floats

# A rate is doubted if its spikes are worth fewer than this many of equal weight, and this share of their number.
_FEWEST_SPIKES, _LEAST_SHARE = 100, 0.02


def ensemble_estimates(run: Run) -> Estimates:
    """Estimate the rates, Gamma and the CV from the weights that spiked and crossed."""
    assert run.crossings
    if not run.tally[Sum.ONE, Sum.SCORE]:
        raise Unstable(
            "method: the ensembles lost the spikes that their pilot found; choose the direct method"
        )
    # A few ensembles know their own spread poorly. Student's factor lets 1.96 errors cover 95% all the same.
    widening = stdtrit(max(run.tally[Sum.ONE, Sum.ONE] - 1, 1), 0.975) / ndtri(0.975)

    def estimated(statistic: Callable[[Floats], float]) -> Estimate:
        value, error = estimate(run.tally, statistic)
        return value, error and float(widening * error)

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
    """Say if a few heavy trials carry the rate, which shows a route to a spike that the scores do not see."""
    sums = run.tally[Sum.ONE]
    # Kish's effective sample size.
    worth = sums[Sum.SCORE] ** 2 / sums[Sum.SQUARED_WEIGHTS]
    if worth > min(_FEWEST_SPIKES, _LEAST_SHARE * result.spikes):
        return []
    return [
        f"The rate may be too low by more than its error: about {worth:.0f} of {result.spikes} weighted spikes "
        "carry it, as when dendritic spikes fire the cell. Ask for a smaller precision, or choose the direct method."
    ]
