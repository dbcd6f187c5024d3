"""A simulation before it is summarised, and the standard error of any function of its means."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from upcross.stochastic.estimate.sums import Sum
from upcross.support.arrays import Floats

# With fewer spikes than this the rate is also given as a bound.
MEASURABLE_SPIKES = 10

Estimate = tuple[float | None, float | None]
Estimates = dict[tuple[str, ...], Estimate]
"""By the keys of the value and of its standard error."""


class Crossings(NamedTuple):
    """What the scores of conditioned paths are relative to."""

    log_rate_Hz: float
    """Natural."""
    window_ms: float
    direct_s: float
    """The longest that a direct run might have looked for a first spike."""


@dataclass(frozen=True)
class Run:
    """A simulation, or one shard of it, before it is summarised."""

    tally: Floats
    trial_ms: float
    precision: float | None
    """The aim; None where a duration was given."""
    is_cut_short: bool
    """Whether the limit on the duration stood in the way of the aim."""
    has_bursts: bool
    has_spike_times: bool
    engine: str
    dt_ms: float
    dx_um: float | None
    seed: int
    notes: Sequence[str]
    crossings: Crossings | None = None
    """None for a direct run."""
    centre_mV: float = 0.0
    """What the tally's voltages are measured from."""

    def __add__(self, other: Self) -> Self:
        """Shards on different kinds of CPU may settle on trials of different lengths: scale the counts."""
        if bool(self.crossings) != bool(other.crossings):
            # On the very edge between the methods. Either shard is a fair estimate by itself.
            return self
        scale = np.full(len(Sum), 1.0 if self.crossings else self.trial_ms / other.trial_ms)
        scale[[Sum.ONE, Sum.VOLTAGE, Sum.VOLTAGE2]] = 1
        return replace(self, tally=self.tally + other.tally * np.outer(scale, scale))

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"tally": self.tally.tolist()})

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        crossings = fields["crossings"] and Crossings(*fields["crossings"])
        return cls(**fields | {"tally": np.array(fields["tally"]), "crossings": crossings})


def estimate(tally: Floats, statistic: Callable[[Floats], float]) -> Estimate:
    """A function of the means over trials, and its standard error by the delta method."""
    trials = tally[Sum.ONE, Sum.ONE]
    means = tally[Sum.ONE] / trials
    covariance = np.nan_to_num(tally / trials - np.outer(means, means)) / max(trials - 1, 1)
    errors = np.sqrt(np.maximum(np.diag(covariance), 0))
    with np.errstate(all="ignore"):
        value = float(statistic(means))
        gradient = np.zeros(len(means))
        for index in np.flatnonzero(errors):
            step = 1e-4 * errors[index] * (np.arange(len(means)) == index)
            gradient[index] = (statistic(means + step) - statistic(means - step)) / (2 * step[index])
        error = math.sqrt(max(gradient @ covariance @ gradient, 0))
    if not math.isfinite(value):
        return None, None
    return value, error if math.isfinite(error) and trials > 1 else None
