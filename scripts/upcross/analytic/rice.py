"""Rice's formula for the rate at which a Gaussian voltage crosses a threshold from below."""

import math
from typing import Any

import numpy as np

from upcross.analytic.validity.notes import NO_THRESHOLD
from upcross.support.arrays import Floats

# Nearer than this, the reset has not faded by the next crossing (Gowers et al. 2020, Figs 3 and S1).
TRUSTED_DISTANCE_SD = 2.0
# Fitted to stars with synapses of 1 to 300 ms: with less of a reset left, the cell outfires Rice's rate.
_LASTING_RESET = 2.5
# A note appears if the cell would be refractory for this share of the time.
_NOTABLE_DEAD_TIME = 0.1


def log10_upcrossing_rate_Hz(
    mean_mV: Floats | float, sd_mV: Floats | float, sd_dvdt_mV_per_ms: Floats | float, threshold_mV: float
) -> Floats:
    """Return the log of Rice's rate (Gowers et al. 2020, Eq 24). The SDs must be finite and positive."""
    distance_sd = np.divide(threshold_mV - mean_mV, sd_mV)
    return np.log10(1000 / (2 * np.pi) * sd_dvdt_mV_per_ms / sd_mV) - distance_sd**2 / (2 * math.log(10))


def reset_notes(
    fields: dict[str, Any], gap_mV: float, membrane_ms: float, refractory_ms: float
) -> tuple[str, ...]:
    """Warn where the reset, which Rice's formula knows nothing of, matters even far below threshold.

    At z SDs, an excursion lasts about sqrt(2 pi) sd / (z sd_dvdt) and overshoots by about sd / z.
    """
    z, sd_mV, sd_dvdt = (fields[key] for key in ("distance_sd", "sd_mV", "sd_dvdt_mV_per_ms"))
    if z is None or sd_dvdt is None or z < TRUSTED_DISTANCE_SD:
        return ()
    if fields["upcrossing_rate_Hz"] * refractory_ms / 1000 > _NOTABLE_DEAD_TIME:
        return ("Rice's rate counts crossings within the refractory period, which is long here; simulate.",)
    recovery_ms = math.sqrt(2 * math.pi) * sd_mV / (z * sd_dvdt) - refractory_ms
    if recovery_ms < 0 or gap_mV * math.exp(-recovery_ms / membrane_ms) > _LASTING_RESET * sd_mV / z:
        return ()
    return (
        "The firing rate may be well above Rice's rate: the synapses are so slow, or the reset so near the "
        "threshold, that one upcrossing can give several spikes; simulate for it.",
    )


def rice_fields(
    mean_mV: float, sd_mV: float, sd_dvdt_mV_per_ms: float, threshold_mV: float | None
) -> dict[str, Any]:
    """Return the fields of a `Theory`. One that is undefined is None, and a note says why."""
    distance_sd = log10_rate = rate = None
    if threshold_mV is not None and 1e-100 < sd_mV < math.inf:
        distance_sd = (threshold_mV - mean_mV) / sd_mV
    notes = []
    if threshold_mV is None:
        notes.append(NO_THRESHOLD)
    elif math.isinf(sd_mV):
        notes.append(
            "The variance is infinite at the point where white noise is injected, and so is Rice's rate; "
            "move the trigger off that point."
        )
    elif math.isinf(sd_dvdt_mV_per_ms):
        notes.append(
            "Under white noise at the trigger, or a noisy electrode on the same point of a cable, dv/dt has "
            "infinite variance, so Rice's rate is undefined; simulate for the firing rate."
        )
    elif distance_sd is None:
        rate = 0.0
        notes.append(
            "No noise reaches the trigger, and its mean is above the threshold: the voltage without reset "
            "never crosses, but the cell fires regularly; simulate for that rate."
            if mean_mV > threshold_mV
            else "No noise reaches the trigger, so nothing crosses the threshold; the rate has no logarithm."
        )
    else:
        log10_rate = float(log10_upcrossing_rate_Hz(mean_mV, sd_mV, sd_dvdt_mV_per_ms, threshold_mV))
        rate = 10**log10_rate
        if distance_sd < -TRUSTED_DISTANCE_SD:
            notes.append(
                f"The cell fires fast, and Rice's tiny rate is not silence: the mean is {-distance_sd:.3g} "
                "SD above the threshold, so the voltage without reset seldom falls below it to cross again; "
                "simulate for the firing rate."
            )
        elif distance_sd < TRUSTED_DISTANCE_SD:
            where = f"only {distance_sd:.2f} SD above" if distance_sd > 0 else "not above"
            notes.append(
                f"Rice's rate is a poor estimate of the firing rate: the threshold is {where} the mean; "
                "simulate for that."
            )
    return {
        "mean_mV": mean_mV,
        "sd_mV": sd_mV if math.isfinite(sd_mV) else None,
        "sd_dvdt_mV_per_ms": sd_dvdt_mV_per_ms if math.isfinite(sd_dvdt_mV_per_ms) else None,
        "upcrossing_rate_Hz": rate,
        "log10_upcrossing_rate_Hz": log10_rate,
        "distance_sd": distance_sd,
        "notes": tuple(notes),
    }
