"""The table of kinds of cell. Nothing else asks what kind of model it holds."""

from typing import NamedTuple

from typing import NamedTuple, cast

from upcross.errors import InputError
from upcross.model.schema import Model
from upcross.model.tree_model import TreeModel
from upcross.stochastic.settings import Settings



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




class Kind(NamedTuple):
    """Code is named and not imported, so that a job loads, and depends on, only its own kinds."""

    schema: str
    """A `Model`."""
    engines: tuple[EngineEntry, ...]
    """The first is the default. The last resolves every step and every synaptic event."""
    theory: str = "upcross.analytic.tree_theory:tree_theory"
    """Makes a `Theory` from the model's dynamics."""
    is_cable: bool = True
    """Whether its schema is a `TreeModel`."""


KINDS = {
    "star": Kind("upcross.model.idealised.star:StarModel", (MODAL, EULER)),
    "cable": Kind("upcross.model.idealised.cable:CableModel", (MODAL, EULER)),
    "swc": Kind("upcross.model.reconstructed.swc:SwcModel", (MODAL, CRANK_NICOLSON)),
    "neuron": Kind("upcross.model.neuron.schema:NeuronModel", (MODAL, CRANK_NICOLSON)),
    "two_compartment": Kind(
        "upcross.lumped.two_compartment.schema:TwoCompartmentModel",
        (TWO_COMPARTMENT,),
        "upcross.lumped.two_compartment.theory:two_compartment_theory",
        is_cable=False,
    ),
    "pinsky_rinzel": Kind(
        "upcross.lumped.pinsky_rinzel.schema:PinskyRinzelModel",
        (PINSKY_RINZEL,),
        "upcross.lumped.pinsky_rinzel.theory:pinsky_rinzel_theory",
        is_cable=False,
    ),
}


def kind_of(model: Model) -> Kind:
    return KINDS[model.cell.kind]


def choose_engine(model: Model, settings: Settings, every_step: bool = False) -> EngineEntry:
    """`every_step` is for traces and profiles."""
    kind = kind_of(model)
    for key in () if kind.is_cable else ("engine", "dx_um"):
        if getattr(settings, key) is not None:
            raise InputError(f"{key}: applies to cables, not to a {model.cell.kind} cell; leave it out")
    if every_step:
        return kind.engines[-1]
    default = kind.engines[-1 if settings.synapses == "poisson" else 0]
    engine = next((each for each in kind.engines if each.name == settings.engine), default)
    if settings.method == "conditioned" and not engine.conditioned:
        raise InputError(
            "method: conditioned paths need a cable cell, Gaussian synapses and the modal engine; "
            "choose the direct method"
        )
    return engine


def cable_model(model: Model, wanted: str) -> TreeModel:
    """The same model, or an error that says that its kind has no `wanted`."""
    if not kind_of(model).is_cable:
        *others, last = (name for name, kind in KINDS.items() if kind.is_cable)
        raise InputError(
            f"cell.kind: {model.cell.kind} has no {wanted}; choose {', '.join(others)} or {last}"
        )
    return cast(TreeModel, model)
