"""The measures of the stationary theory. Each turns a point into the columns of one row."""

import math

from upcross.analytic.isopotential import deterministic_rate_Hz, point_variances
from upcross.analytic.rice import rice_fields
from upcross.study.effort import Sampling
from upcross.study.measures import Columns
from upcross.study.points import Point
from upcross.study.predict import predict


def theory(point: Point, _: Sampling) -> Columns:
    columns = predict(point.model).to_dict()
    by_drive = enumerate(columns.pop("variance_share_by_drive", None) or ())
    by_region = (columns.pop("variance_share_by_region", None) or {}).items()
    columns |= {f"variance_share.drives.{index}": share for index, share in by_drive}
    return columns | {f"variance_share.{region}": share for region, share in by_region}


def point_neuron(point: Point, _: Sampling) -> Columns:
    """The isopotential neuron with the dendrites' time constant, drives and threshold."""
    model = point.model
    tau_ms, trigger = model.cell.tau_ms, model.trigger
    mu_mV = sum(drive.mu_mV for drive in model.drives)
    variances = [point_variances(drive.sigma_mV, tau_ms, drive.tau_ms) for drive in model.drives]
    sd_mV, sd_dvdt = (math.sqrt(sum(each)) for each in zip(*variances, strict=True))
    fields = rice_fields(mu_mV, sd_mV, sd_dvdt, trigger.threshold_mV)
    return {f"point_{key}": fields[key] for key in ("sd_mV", "sd_dvdt_mV_per_ms", "upcrossing_rate_Hz")} | {
        "deterministic_rate_Hz": deterministic_rate_Hz(
            mu_mV, tau_ms, trigger.threshold_mV, trigger.reset_mV, trigger.refractory_ms
        )
    }
