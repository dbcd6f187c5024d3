"""The table of what a study can measure, and what each measure asks of a point."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, StrictBool

from upcross.errors import InputError
from upcross.model.schema import Count, Model, NonNegative, Positive, Schema, Whole
from upcross.results import Theory
from upcross.study.kinds import KINDS

Stage = Literal["evaluate", "simulate"]
Columns = dict[str, Any]
"""A point's results by column: a value for one row, or a list for many."""


class Probe(Schema):
    """A study's `probe` section: the times, places and frequencies at which measures are taken."""

    time_ms: NonNegative | None = None
    highest_mode: Annotated[Whole, Field(le=2000)] | None = None
    other_um: NonNegative | None = None
    other_time_ms: NonNegative | None = None
    duration_ms: Annotated[Positive, Field(le=1e5)] = 1000.0
    every: Count = 1
    times_ms: list[Positive] = Field(default_factory=list, max_length=1000)
    trials: Annotated[Count, Field(ge=2, le=1_000_000)] = 1000
    drive: Whole = 0
    frequencies_Hz: (
        Annotated[list[Annotated[NonNegative, Field(le=1e6)]], Field(min_length=1, max_length=10_000)] | None
    ) = None
    simulate: StrictBool = False


class Route(NamedTuple):
    """How a measure is taken on one kind of cell."""

    code: str
    """Makes `Columns` from a `Point` and a `Sampling`."""
    fits: Callable[[Any], bool] = lambda model: True
    check: Callable[[Any, Probe], None] = lambda model, probe: None


class Measure(NamedTuple):
    stage: Stage
    routes: dict[str, Route]
    needs: str = ""
    """What to tell a user whose cell has no route, or does not fit it."""
    has_many_rows: bool = False
    """A row for each step, compartment or frequency."""
    columns: tuple[str, ...] = ()
    """Those that a table has even where no point has a steady state."""


def _check_places(model: Any, probe: Probe) -> None:
    if (probe.other_um or 0) > model.cell.length_um:
        raise InputError(f"probe.other_um: off the cable; choose from 0 to {model.cell.length_um:g}")
    if probe.other_time_ms is not None and probe.time_ms is None:
        raise InputError("probe.other_time_ms: needs probe.time_ms beside it")


def _check_no_places(_: Any, probe: Probe) -> None:
    for key in ("highest_mode", "other_um", "other_time_ms"):
        if getattr(probe, key) is not None:
            raise InputError(f"probe.{key}: applies to cables, not to two compartments; leave it out")


def _check_times(_: Any, probe: Probe) -> None:
    if not probe.times_ms or probe.times_ms != sorted(probe.times_ms):
        raise InputError("probe.times_ms: profile needs a list of times, in rising order")


def _check_drive(model: Any, probe: Probe) -> None:
    if probe.drive >= len(model.drives):
        raise InputError(
            f"probe.drive: there is no drive {probe.drive}; count from 0 to {len(model.drives) - 1}"
        )


def _on_every_kind(code: str) -> dict[str, Route]:
    return dict.fromkeys(KINDS, Route(code))


def _injected(function: str) -> Route:
    return Route(
        f"upcross.study.transients:{function}", lambda model: model.is_injected_at_points, _check_places
    )


_INJECTED = "a passive, sealed cable whose drives all have at_um"
_ISOPOTENTIAL = Route("upcross.study.evaluate:point_neuron", lambda model: not model.cell.resonance)
_MODULATED = Route("upcross.study.modulation:measure", check=_check_drive)

_THEORY = tuple(each.name for each in fields(Theory))
_SIMULATION = ("rate_Hz", "rate_se_Hz", "rate_upper_Hz")

MEASURES = {
    "describe": Measure(
        "evaluate",
        {name: Route("upcross.study.evaluate:describe") for name, kind in KINDS.items() if kind.is_cable},
        "a cable cell",
        columns=("area_um2", "length_um", "branch_points", "soma_area_share"),
    ),
    "theory": Measure("evaluate", _on_every_kind("upcross.study.evaluate:theory"), columns=_THEORY),
    "simulate": Measure("simulate", _on_every_kind("upcross.study.sample:simulate"), columns=_SIMULATION),
    "point_neuron": Measure(
        "evaluate", {"star": _ISOPOTENTIAL, "cable": _ISOPOTENTIAL}, "a passive cell of kind star or cable"
    ),
    "transient": Measure(
        "evaluate",
        {
            "cable": _injected("on_a_cable"),
            "two_compartment": Route("upcross.study.transients:in_two_compartments", check=_check_no_places),
        },
        f"{_INJECTED}, or a cell of kind two_compartment",
    ),
    "interval_estimate": Measure("evaluate", {"cable": _injected("interval_estimate")}, _INJECTED),
    "trace": Measure(
        "simulate",
        _on_every_kind("upcross.study.sample:trace"),
        has_many_rows=True,
        columns=("time_ms", "voltage_mV"),
    ),
    "response": Measure(
        "simulate",
        {name: _MODULATED for name, kind in KINDS.items() if kind.is_cable},
        "a cable cell",
        has_many_rows=True,
        columns=("frequency_Hz", "gain", "phase_deg"),
    ),
    "profile": Measure(
        "simulate",
        {"cable": Route("upcross.study.sample:profile", check=_check_times)},
        "a cell of kind cable",
        has_many_rows=True,
        columns=("time_ms", "at_um", "mean_mV", "mean_se_mV", "sd_mV", "sd_se_mV"),
    ),
}


def measures_of(stage: Stage, names: Sequence[str]) -> list[str]:
    return [name for name, each in MEASURES.items() if each.stage == stage and name in names]


def has_many_rows(names: Sequence[str]) -> bool:
    return any(MEASURES[name].has_many_rows for name in names)


def check_combination(names: Sequence[str]) -> None:
    for name in names:
        if MEASURES[name].has_many_rows and len(names) > 1:
            raise InputError(f"measure: {name} gives many rows a point; put it in a study of its own")


def route_for(name: str, model: Model, probe: Probe) -> Route:
    """Return how the measure is taken on this model, or raise an error if it cannot be."""
    route = MEASURES[name].routes.get(model.cell.kind)
    if route is None or not route.fits(model):
        raise InputError(f"measure: {name} needs {MEASURES[name].needs}")
    route.check(model, probe)
    return route
