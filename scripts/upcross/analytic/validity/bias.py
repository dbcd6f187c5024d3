"""Add up what true conductances and whole channels would do to the theory's numbers."""

import math
from contextlib import suppress

from upcross.analytic.validity.curvature import REACH_SD, curvature
from upcross.analytic.validity.events import event_bias
from upcross.analytic.validity.excursion import Excursion
from upcross.errors import InputError
from upcross.model.cell import Cell


def estimated_changes(cell: Cell, *, is_gaussian: bool) -> dict[str, float]:
    """Return the true value less the theory's, by its key. For the SD and the rate, that of the logarithm."""
    excursion = Excursion(cell.linearised())
    shift_mV = log_sd = log_rate = 0.0
    if is_gaussian:
        events = event_bias(excursion)
        shift_mV, log_sd, log_rate = events.mean_shift_mV, math.log(events.sd_ratio), events.log_rate_ratio
    if not cell.is_linear:
        # A membrane that is not defined so far out has a note of its own.
        with suppress(InputError):
            bent = curvature(cell, excursion)
            shift_mV += bent.mean_shift_mV
            log_sd += (bent.above_mV - bent.below_mV) / (2 * REACH_SD * excursion.sd_mV)
            log_rate += bent.log_rate_ratio(excursion)
    z = excursion.distance_sd
    return {
        "mean_mV": shift_mV,
        "sd_mV": log_sd,
        "distance_sd": (z - shift_mV / excursion.sd_mV) / math.exp(log_sd) - z,
        "upcrossing_rate_Hz": log_rate,
        "log10_upcrossing_rate_Hz": log_rate,
    }
