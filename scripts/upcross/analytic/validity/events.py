"""What single synaptic events do that their Gaussian noise does not, to leading order in their size.

1. An event uses up some of its own driving force, which moves the mean and lowers the SD.
2. Shot noise is skewed, towards the reversal potential.
3. The events that make an excursion act on the voltage that it has reached, which skews it the other way.
4. Events cannot carry the voltage past their reversal potential.

`event_bias` adds what Gaussian conductances do. docs/validity.md derives each term.
"""

import math
from typing import NamedTuple

import numpy as np

from upcross.analytic.validity.excursion import DriveResponse, Excursion
from upcross.model.noise import Events, Filter, Noise
from upcross.support.arrays import Floats

# Products of three responses are integrated in steps of log(t), from the first of these multiples of the
# shortest time constant to the second of the longest.
_LOG_STEP, _EARLIEST, _LATEST = 0.8, 0.1, 3
# Those products are costly, so this many nodes stand for equal shares of the variance.
_SAMPLE = 256
# Two copies of one noise meet in the third cumulant in 3 places, and each in 2 orders.
_ORDERINGS = 6
# A share of the Gaussian variance, so that events of any size leave some.
_LEAST_VARIANCE = 1e-12


class Cause(NamedTuple):
    """A drive, and what in it departs from Gaussian current."""

    drive: int
    key: str | None
    """The one that sets the fluctuation; None for the drive's single events."""


class EventBias(NamedTuple):
    """How the voltage under true conductances differs from that under their Gaussian noise."""

    mean_shift_mV: float
    sd_ratio: float
    log_rate_ratio: float
    """Of upcrossings. 0 if the threshold is not above the mean."""
    causes: list[Cause]
    """Those that do most of it."""


class _Effect(NamedTuple):
    """What one cause does to the voltage at the trigger. The effects of several causes add."""

    shift_mV: float = 0.0
    """The change in the mean."""
    third_mV3: float = 0.0
    """The third cumulant."""
    lost_mV2: float = 0.0
    """The variance that is lost as each event uses up its own driving force."""
    regained_mV2: float = 0.0
    """The variance that is regained, since such events also shunt less."""
    linear: float = 0.0
    quadratic: float = 0.0
    """On the way to z SDs, the noise's variance is `1 + linear z + quadratic z^2` times that at the mean."""


# The size of the slope of the log of the rate by each effect, in units of the SD, at z = 2.5. These rounded
# values only choose which causes a note names. What is regained is a part of what is lost, and has none.
_BLAME = _Effect(
    shift_mV=2.5,  # z
    third_mV3=1.35,  # (z^3 - 3 z) / 6
    lost_mV2=3.1,  # z^2 / 2
    linear=6.6,  # (z^3 - z) / 2
    quadratic=20,  # z^4 / 2
)
# A note names each cause with at least this share of the largest blame.
_NAMED_SHARE = 0.5
# The power of mV in each effect's unit.
_POWERS = _Effect(shift_mV=1, third_mV3=3, lost_mV2=2, regained_mV2=2)


def event_bias(excursion: Excursion) -> EventBias:
    """Estimate what true conductances would do to the trigger's mean, SD and upcrossing rate."""
    effects = {}
    for index, (noise, drive) in enumerate(zip(excursion.tree.noises, excursion.drives, strict=True)):
        if noise.events and drive.variance_mV2.sum() > 0:
            effects[Cause(index, None)] = _event_effect(excursion, noise, noise.events, drive)
        if noise.is_noisy_conductance and (noise.common or not noise.events):
            cause = Cause(index, "shared" if noise.common else "sd_nS")
            effects[cause] = _fluctuation_effect(excursion, noise, drive)
    if not effects:
        return EventBias(0.0, 1.0, 0.0, [])
    in_sds = np.array([*effects.values()]) / excursion.sd_mV ** np.array(_POWERS)
    total = _Effect(*in_sds.sum(axis=0).tolist())
    sd_ratio, log_rate_ratio = _ratios(total, excursion.distance_sd, _stretch(excursion))
    blame = abs(in_sds) @ _BLAME
    causes = [cause for cause, part in zip(effects, blame, strict=True) if part >= _NAMED_SHARE * blame.max()]
    return EventBias(total.shift_mV * excursion.sd_mV, sd_ratio, log_rate_ratio, causes)


def _ratios(total: _Effect, z: float, stretch: float) -> tuple[float, float]:
    """Return the ratio of the SDs and the log of that of the rates, for effects in units of the SD."""
    unshunted = max(1 - total.lost_mV2, _LEAST_VARIANCE)
    sd_ratio = math.sqrt(unshunted * math.exp(min(total.regained_mV2, -math.log(unshunted))))
    skew = total.third_mV3 / unshunted**1.5
    # From the median, which a skewed voltage has on the other side of its mean.
    level = (z - total.shift_mV + total.linear / 2) / sd_ratio * stretch
    level /= math.sqrt(max(1 + total.linear * z + total.quadratic * z * z, _LEAST_VARIANCE))
    return sd_ratio, float(z * z / 2 + _log_height(max(level, 0), skew)) if z > 0 else 0.0


def _event_effect(excursion: Excursion, noise: Noise, events: Events, drive: DriveResponse) -> _Effect:
    """Estimate what one drive's single events do that their Gaussian noise does not."""
    force_mV = (noise.reversal_mV or 0) - excursion.mean_mV
    # An event's own voltage as it flows, over its driving force, for each nS ms of it.
    crowding = (excursion.projection @ _autocorrelation(noise.filter, excursion.rates)) @ excursion.local_Gohm
    crowding = np.maximum(crowding, 0)
    lost_nS = (
        excursion.tree.lump_on_nodes(noise.intensity) * crowding / (1 + events.size_biased_nS_ms * crowding)
    )
    # Larger events count for more of the variance.
    large_nS_ms = events.mean_nS_ms * (1 + 2 * events.cv**2)
    kept = 1 / (1 + large_nS_ms * crowding)
    return _Effect(
        shift_mV=float(-excursion.steady_transfer_Gohm @ (lost_nS * force_mV)),
        third_mV3=_third_cumulant_mV3(excursion, drive, force_mV, large_nS_ms, kept),
        lost_mV2=float(drive.variance_mV2 @ (1 - kept * kept)),
        regained_mV2=2 * np.einsum("n,kn,kn", lost_nS, excursion.transfer_Gohm, excursion.covariance_mV2),
    )


def _fluctuation_effect(excursion: Excursion, noise: Noise, drive: DriveResponse) -> _Effect:
    """Estimate what a Gaussian conductance (`sd_nS`, or `shared`) does that its Gaussian current does not.

    It acts on the voltage that an excursion has reached, so its variance changes on the way there.
    """
    common, sd_mV = excursion.common_response(noise), excursion.sd_mV
    rates, projection, pattern_nS = excursion.rates, excursion.projection, common.conductance_nS
    # The coefficients of the filtered noise's autocorrelation, and its covariance with each node's voltage.
    memory = common.gain * (projection @ common.gain)
    together_mV = memory @ excursion.elimination.voltage_mV(np.tile(common.current_pA, (len(rates), 1)))
    shift_mV = -excursion.steady_transfer_Gohm @ (pattern_nS * together_mV)

    # The driving force that an excursion has used up, as the trigger feels it, decays at sums of two rates.
    used = ((projection @ excursion.transfer_Gohm * pattern_nS) @ excursion.covariance_mV2.T).ravel()
    pairs = np.add.outer(rates, rates).ravel()
    triples_ms = 1 / np.add.outer(pairs, rates)
    linear = -2 * used @ triples_ms @ (common.gain * common.response) / sd_mV**3
    quadratic = 2 * (used * (triples_ms @ memory)) @ (1 / np.add.outer(pairs, pairs)) @ used / sd_mV**4

    third_mV3 = 0.0
    if noise.common and noise.events:
        # The events' intensity follows their rate, which has not passed through the synapses' filter.
        per_nS = noise.force(excursion.mean_mV) ** 2 * noise.events.size_biased_nS_ms
        shots = ((drive.response * pattern_nS * per_nS) @ drive.response.T).ravel()
        third_mV3 = float(3 * shots @ triples_ms @ (common.response / (1 + rates * noise.common.tau_ms)))
    return _Effect(float(shift_mV), third_mV3, linear=float(linear), quadratic=float(quadratic))


def _third_cumulant_mV3(
    excursion: Excursion, drive: DriveResponse, force_mV: Floats, size_nS_ms: float, kept: Floats
) -> float:
    """Return the third cumulant that one drive gives, if an event delivers `kept` of its charge."""
    running_mV2, rates = np.cumsum(np.maximum(drive.variance_mV2, 0)), excursion.rates
    nodes = np.searchsorted(running_mV2, running_mV2[-1] * ((np.arange(_SAMPLE) + 0.5) / _SAMPLE))
    times_ms = np.exp(np.arange(math.log(_EARLIEST / rates[-1]), math.log(_LATEST / rates[0]), _LOG_STEP))
    basis, spans_ms = np.exp(-np.outer(times_ms, rates)), _LOG_STEP * times_ms
    spans_ms[0] /= -math.expm1(-_LOG_STEP)

    # Each is (times, sample).
    response = basis @ drive.response[:, nodes]
    impulse = basis @ excursion.projection @ excursion.transfer_Gohm[:, nodes]
    conductance = (basis * drive.gain) @ drive.response[:, nodes] / force_mV[nodes]
    voltage = basis @ excursion.covariance_mV2[:, nodes]
    shots = size_nS_ms * force_mV[nodes] * kept[nodes] * response * response * response
    bending = _ORDERINGS * impulse * conductance * voltage
    third = drive.intensity[nodes] * kept[nodes] ** 2 * (spans_ms @ (shots - bending))
    return float(running_mV2[-1] * np.mean(third / drive.variance_mV2[nodes]))


def _stretch(excursion: Excursion) -> float:
    """Return the factor by which a near reversal potential lengthens the way to the threshold.

    Going `x` of the way there takes `-log(1 - x)`. Its odd part is `atanh(x)`, and the rest is in the skew.
    """
    tree, mean_mV = excursion.tree, excursion.mean_mV[excursion.tree.trigger]
    synaptic = [
        (noise.reversal_mV or 0.0, part_mV2)
        for noise, drive in zip(tree.noises, excursion.drives, strict=True)
        if noise.events and (part_mV2 := drive.variance_mV2.sum()) > 0
    ]
    room_mV = max((reversal_mV for reversal_mV, _ in synaptic), default=mean_mV) - mean_mV
    if room_mV <= 0 or tree.threshold_mV <= mean_mV:
        return 1.0
    x = min((tree.threshold_mV - mean_mV) / room_mV, 1 - 1e-12)
    share = sum(part_mV2 for _, part_mV2 in synaptic) / excursion.sd_mV**2
    # Other noise is not held back, and takes over.
    return float((1 - min(share, 1) * (1 - (x / math.atanh(x)) ** 2)) ** -0.5)


def _autocorrelation(colour: Filter, rates: Floats) -> Floats:
    """Return the Laplace transform of the autocorrelation of an event's time course, of unit area."""
    first_ms, second_ms = (*colour.taus_ms, 0.0)[:2]
    rounding = 1 + rates * first_ms * second_ms / (first_ms + second_ms)
    return rounding / (2 * (1 + rates * first_ms) * (1 + rates * second_ms))


def _log_height(level: float, skew: float) -> float:
    """Return the log of a standardised, skewed density at `level`, by its saddle point.

    Without skew it is `-level^2 / 2`.
    """
    spread = math.sqrt(1 + 2 * abs(skew) * level)
    if skew < 0:
        # There may be no saddle point, so only the first order is kept.
        return level * level * (skew * level / 6 - 1 / 2) + math.log(spread) / 2
    tilt = 2 * level / (1 + spread)
    return -tilt * tilt * (1 / 2 + skew * tilt / 3) - math.log(spread) / 2
