"""The table of engines. Their code is named and not imported, so that a job loads only what it runs."""

from typing import NamedTuple


class EngineEntry(NamedTuple):
    name: str
    code: str
    """Makes an `Engine` from a model's dynamics and the settings."""
    patience_cpu_s: float
    """Roughly what a command spends on a rate at the default precision, before it settles for less."""
    least_speed: float
    """Simulated seconds per CPU second, for the time that a job asks a cluster for."""
    tracer: str | None = None
    """Makes a `Tracer` in the same way."""
    conditioned: str | None = None
    """Runs the conditioned method."""


_EULER = "upcross.stochastic.compartments.euler:EulerEngine"
_IMPLICIT = "upcross.stochastic.compartments.implicit:ImplicitEngine"
_TWO = "upcross.lumped.two_compartment.engine"
_PINSKY = "upcross.lumped.pinsky_rinzel.engine:PinskyRinzelEngine"

# It skips most samples, so it has no traces.
MODAL = EngineEntry(
    "modal",
    "upcross.stochastic.modal.engine:ModalEngine",
    15,
    1000,
    conditioned="upcross.study.rare:run_conditioned",
)
EULER = EngineEntry("grid", _EULER, 150, 10, _EULER)
CRANK_NICOLSON = EngineEntry("grid", _IMPLICIT, 150, 10, _IMPLICIT)
TWO_COMPARTMENT = EngineEntry(
    "two_compartment", f"{_TWO}:TwoCompartmentEngine", 45, 10, f"{_TWO}:TwoCompartmentTracer"
)
PINSKY_RINZEL = EngineEntry("pinsky_rinzel", _PINSKY, 45, 10, _PINSKY)
