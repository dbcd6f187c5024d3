"""Test whether a run's trials sample one steady state, by comparing the two halves of each trial."""

import math

import numpy as np
from scipy.special import stdtrit

from upcross.stochastic.estimate.run import Sum
from upcross.support.arrays import Floats

# How often either test may raise a false alarm.
_FALSE_ALARMS = 1e-4
# As shares of the rate: a change between the halves, and a lasting spread between trials, that matter.
_NOTABLE_DRIFT, _NOTABLE_SPREAD = 0.03, 0.2
_FEWEST_SPIKES = 50


def stationarity_notes(tally: Floats) -> list[str]:
    """Say if the rate drifts during the trials, or if each trial keeps to a rate of its own."""
    trials, columns = tally[Sum.ONE, Sum.ONE], [Sum.SPIKES, Sum.TREND]
    if trials < 4 or tally[Sum.ONE, Sum.SPIKES] < _FEWEST_SPIKES:
        return []
    spikes, trend = means = tally[Sum.ONE, columns] / trials
    of_sum, of_trend = np.maximum(np.diag(tally)[columns] / trials - means**2, 0)
    sure = -stdtrit(trials - 2, _FALSE_ALARMS / 2)
    # Regular trials can agree exactly, and their halves still differ by a spike.
    if abs(trend) > max(sure * math.sqrt((of_trend + 1) / (trials - 1)), _NOTABLE_DRIFT / 2 * spikes):
        late, early = spikes + trend, spikes - trend
        return [
            f"The rate is not steady, and depends on the run's length: {late / (early + late):.0%} of the "
            "spikes fell in the second half of the trials. The cell adapts slowly, or switches between "
            "firing and silence; its standard error does not cover that."
        ]
    # The covariance of the halves' counts, which is 0 unless a trial keeps its rate throughout.
    lasting = (of_sum - of_trend) / 4
    correlation = 4 * lasting / max(of_sum + of_trend, 1)
    is_sure = correlation * math.sqrt(trials - 2) > sure * math.sqrt(max(1 - correlation**2, 0))
    if is_sure and correlation > 0.5 and lasting > (_NOTABLE_SPREAD * spikes / 2) ** 2:
        return [
            "The rate may depend on the run's length: some trials fire faster than others from start to end. "
            "The cell has two states, or a memory as long as a trial; its standard error does not cover that."
        ]
    return []
