"""The stationary theory of a model of any kind, and the measures that turn it into a row of a table."""

import math
from dataclasses import replace

from upcross.analytic.isopotential import deterministic_rate_Hz, point_variances
from upcross.analytic.rice import rice_fields
from upcross.model.plausibility import unit_notes
from upcross.model.schema import Model
from upcross.results import Theory
from upcross.study.effort import Sampling
from upcross.study.kinds import cable_model, kind_of
from upcross.study.measures import Columns
from upcross.study.points import Point
from upcross.support.imports import code_named


def predict(model: Model) -> Theory:
    """Return the theory of the model's kind, with notes on values that seem to be in the wrong unit."""
    result = code_named(kind_of(model).theory)(model.build())
    return replace(result, notes=unit_notes(model) + result.notes)


def theory(point: Point, _: Sampling) -> Columns:
    return theory_columns(point.model)


def theory_columns(model: Model) -> Columns:
    columns = predict(model).to_dict()
    by_drive = enumerate(columns.pop("variance_share_by_drive", None) or ())
    by_region = (columns.pop("variance_share_by_region", None) or {}).items()
    columns |= {f"variance_share.drives.{index}": share for index, share in by_drive}
    return columns | {f"variance_share.{region}": share for region, share in by_region}


def describe(point: Point, _: Sampling) -> Columns:
    """Return the cell's size and branching, and each region's area and length."""
    survey = cable_model(point.model, "shape").survey()
    by_region = {
        f"regions.{name}.{key}": region[key]
        for name, region in survey.regions.items()
        for key in ("area_um2", "length_um")
    }
    notes = [*unit_notes(point.model), *survey.repairs, *survey.remarks]
    return survey.totals() | by_region | {"notes": notes}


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
