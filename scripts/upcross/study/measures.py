"""What a study can measure, and what each measure asks of a point.

The work is in `evaluate.py` and `sample.py`, as functions with the measures' names.
"""

from collections.abc import Sequence

from upcross.errors import InputError
from upcross.lumped.two_compartment.schema import TwoCompartmentModel
from upcross.model.idealised.cable import CableModel
from upcross.model.idealised.star import StarModel
from upcross.study.points import Point
from upcross.study.schema import MeasureName
from upcross.sweep.jobs import Stage

STAGES: dict[Stage, tuple[MeasureName, ...]] = {
    "evaluate": ("theory", "point_neuron", "transient", "interval_estimate"),
    "simulate": ("simulate", "trace", "profile"),
}
MANY_ROWS: tuple[MeasureName, ...] = ("trace", "profile")


def check_combination(measures: Sequence[MeasureName]) -> None:
    for name in MANY_ROWS:
        if name in measures and len(measures) > 1:
            raise InputError(f"measure: {name} gives many rows a point; put it in a study of its own")


def check_point(measure: MeasureName, point: Point) -> None:
    model, probe = point.model, point.probe
    if measure == "point_neuron":
        if not isinstance(model, StarModel | CableModel) or model.cell.resonance:
            raise InputError("measure: point_neuron needs a passive cell of kind star or cable")
    elif measure == "transient" and isinstance(model, TwoCompartmentModel):
        for key in ("highest_mode", "other_um", "other_time_ms"):
            if getattr(probe, key) is not None:
                raise InputError(f"probe.{key}: applies to cables, not to two compartments; leave it out")
    elif measure in ("transient", "interval_estimate"):
        if not (isinstance(model, CableModel) and model.is_injected_at_points):
            raise InputError(
                f"measure: {measure} needs a passive, sealed cable whose drives all have at_um"
                + ", or a cell of kind two_compartment" * (measure == "transient")
            )
        if (probe.other_um or 0) > model.cell.length_um:
            raise InputError(f"probe.other_um: off the cable; choose from 0 to {model.cell.length_um:g}")
        if probe.other_time_ms is not None and probe.time_ms is None:
            raise InputError("probe.other_time_ms: needs probe.time_ms beside it")
    elif measure == "profile":
        if not isinstance(model, CableModel):
            raise InputError("measure: profile needs a cell of kind cable")
        if not probe.times_ms or probe.times_ms != sorted(probe.times_ms):
            raise InputError("probe.times_ms: profile needs a list of times, in rising order")
