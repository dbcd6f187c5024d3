"""The measures that come from theory. Each turns a point into the columns of one row."""

import math
from typing import Any

from upcross import api
from upcross.analytic.isopotential import deterministic_rate_Hz, point_variances
from upcross.analytic.rice import rice_fields
from upcross.lumped.two_compartment.schema import TwoCompartmentModel
from upcross.model.idealised.cable import CableModel
from upcross.model.idealised.star import StarModel
from upcross.study.points import Point

Columns = dict[str, Any]


def theory(point: Point) -> Columns:
    columns = api.theory(point.model).to_dict()
    by_drive = enumerate(columns.pop("variance_share_by_drive", None) or ())
    by_region = (columns.pop("variance_share_by_region", None) or {}).items()
    columns |= {f"variance_share.drives.{index}": share for index, share in by_drive}
    return columns | {f"variance_share.{region}": share for region, share in by_region}


def point_neuron(point: Point) -> Columns:
    """The isopotential neuron with the dendrites' time constant, drives and threshold."""
    model = point.model
    assert isinstance(model, StarModel | CableModel)
    tau_ms, trigger = model.cell.tau_ms, model.trigger
    mu_mV = sum(drive.mu_mV for drive in model.drives)
    variances = [point_variances(drive.sigma_mV, tau_ms, drive.tau_ms) for drive in model.drives]
    sd_mV, sd_dvdt = (math.sqrt(sum(each)) for each in zip(*variances, strict=True))
    fields = rice_fields(mu_mV, sd_mV, sd_dvdt, trigger.threshold_mV)
    return {f"point_{key}": fields[key] for key in ("sd_mV", "sd_dvdt_mV_per_ms", "upcrossing_rate_Hz")} | {
        "deterministic_rate_Hz": deterministic_rate_Hz(mu_mV, tau_ms, trigger.threshold_mV, trigger.reset_mV)
    }


def transient(point: Point) -> Columns:
    """Moments at the trigger `probe.time_ms` after the drives start, or in the steady state."""
    from upcross.analytic.injection import InjectedCable

    model, probe = point.model, point.probe
    if isinstance(model, TwoCompartmentModel):
        return _two_compartment_transient(model, math.inf if probe.time_ms is None else probe.time_ms)
    assert isinstance(model, CableModel)
    cable, cell = InjectedCable.of(model), model.cell
    x = model.trigger.at_um / cell.lambda_um
    t = math.inf if probe.time_ms is None else probe.time_ms / cell.tau_ms
    moments = {
        "transient_mean_mV": cable.mean(x, t, probe.highest_mode),
        "transient_variance_mV2": cable.covariance(x, t, x, t, probe.highest_mode),
    }
    if probe.other_um is not None or probe.other_time_ms is not None:
        y = x if probe.other_um is None else probe.other_um / cell.lambda_um
        s = t if probe.other_time_ms is None else probe.other_time_ms / cell.tau_ms
        moments["covariance_mV2"] = cable.covariance(x, t, y, s, probe.highest_mode)
    finite = {key: value if math.isfinite(value) else None for key, value in moments.items()}
    infinite = ["The variance is infinite at the point where white noise is injected."]
    return finite | {"notes": infinite if None in finite.values() else []}


def _two_compartment_transient(model: TwoCompartmentModel, time_ms: float) -> Columns:
    from upcross.lumped.two_compartment.theory import NO_DENDRITE, moments

    found = moments(model, time_ms)
    has_dendrite = math.isfinite(found.dendrite_variance_mV2)
    return {
        "transient_mean_mV": found.soma_mean_mV,
        "transient_variance_mV2": found.soma_variance_mV2,
        "transient_dendrite_mean_mV": found.dendrite_mean_mV,
        "transient_dendrite_variance_mV2": found.dendrite_variance_mV2 if has_dendrite else None,
        "notes": [] if has_dendrite else [NO_DENDRITE],
    }


def interval_estimate(point: Point) -> Columns:
    """When the mean voltage first reaches the threshold from rest (Wan and Tuckwell 1979, Eqs 59-63)."""
    from upcross.analytic.injection import InjectedCable

    model = point.model
    assert isinstance(model, CableModel)
    cable, x = InjectedCable.of(model), model.trigger.at_um / model.cell.lambda_um
    threshold = model.trigger.threshold_mV
    times = {
        "crossing_time_ms": cable.crossing_time(x, threshold),
        "one_mode_time_ms": cable.slowest_mode_time(x, threshold, highest_mode=0),
        "two_mode_time_ms": cable.slowest_mode_time(x, threshold, highest_mode=1),
    }
    return {key: time * model.cell.tau_ms if math.isfinite(time) else None for key, time in times.items()}
