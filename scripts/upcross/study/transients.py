"""The measures that follow the theory's voltage from rest."""

import math
from typing import cast

from upcross.analytic.injection import InjectedCable
from upcross.lumped.two_compartment import theory as two_compartment
from upcross.lumped.two_compartment.schema import TwoCompartmentModel
from upcross.model.idealised.cable import CableModel
from upcross.study.effort import Sampling
from upcross.study.measures import Columns
from upcross.study.points import Point


def on_a_cable(point: Point, _: Sampling) -> Columns:
    """Moments at the trigger `probe.time_ms` after the drives start, or in the steady state."""
    model, probe = cast(CableModel, point.model), point.probe
    cable, cell = InjectedCable.from_model(model), model.cell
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


def in_two_compartments(point: Point, _: Sampling) -> Columns:
    time_ms = math.inf if point.probe.time_ms is None else point.probe.time_ms
    found = two_compartment.moments(cast(TwoCompartmentModel, point.model), time_ms)
    has_dendrite = math.isfinite(found.dendrite_variance_mV2)
    return {
        "transient_mean_mV": found.soma_mean_mV,
        "transient_variance_mV2": found.soma_variance_mV2,
        "transient_dendrite_mean_mV": found.dendrite_mean_mV,
        "transient_dendrite_variance_mV2": found.dendrite_variance_mV2 if has_dendrite else None,
        "notes": [] if has_dendrite else [two_compartment.NO_DENDRITE],
    }


def interval_estimate(point: Point, _: Sampling) -> Columns:
    """When the mean voltage first reaches the threshold from rest (Wan and Tuckwell 1979, Eqs 59-63)."""
    model = cast(CableModel, point.model)
    cable, x = InjectedCable.from_model(model), model.trigger.at_um / model.cell.lambda_um
    threshold = model.trigger.threshold_mV
    times = {
        "crossing_time_ms": cable.crossing_time(x, threshold),
        "one_mode_time_ms": cable.slowest_mode_time(x, threshold, highest_mode=0),
        "two_mode_time_ms": cable.slowest_mode_time(x, threshold, highest_mode=1),
    }
    return {key: time * model.cell.tau_ms if math.isfinite(time) else None for key, time in times.items()}
