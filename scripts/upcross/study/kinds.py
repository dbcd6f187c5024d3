"""The tables of kinds of cell, of engines and of methods. Nothing else asks what kind of model it holds.

Code is named and not imported, so that a job loads only what it runs.
"""

from enum import Flag, auto
from typing import NamedTuple, cast

from upcross.errors import InputError
from upcross.model.schema import Model
from upcross.model.tree_model import TreeModel
from upcross.stochastic.settings import Settings


class Can(Flag):
    """The capabilities by which an engine is chosen."""

    FULL_MEMBRANE = auto()
    DRAW_EVENTS = auto()
    TRACE = auto()
    MODULATE = auto()
    CONDITION = auto()
    CLONE = auto()


NOTHING = Can(0)
# What to tell a user who asks for one that no engine of the cell has, or not the engine that they named.
_WITHOUT = {
    Can.CONDITION: "method: conditioned paths need a linear cable cell, Gaussian synapses and the modal "
    "engine; choose the direct method",
    Can.CLONE: "method: a weighted ensemble needs a cell of kind swc or neuron, on the grid engine or with "
    "its full membrane; leave the method or the engine out",
    Can.DRAW_EVENTS: "synapses: only the grid engine, on a cell of kind swc or neuron, and two_compartment "
    "cells draw events or modulate conductances; choose gaussian, or leave the engine out",
    Can.MODULATE: "engine: an idealised cell's response has no grid engine; leave it out",
}


class EngineEntry(NamedTuple):
    """An engine steps trials of a cell."""

    name: str
    code: str
    """Makes an `Engine` from what it takes and the settings."""
    can: Can
    patience_cpu_s: float
    """Roughly what a command spends on a rate at the default precision, before it settles for less."""
    least_speed: float = 10
    """Simulated seconds per CPU second, for the time that a job asks a cluster for."""
    takes_tree: bool = True
    """Whether it takes the linearised Tree, or else the Cell or lumped model itself."""
    tracer: str | None = None
    """Makes a `Tracer`, where the engine is not one itself."""
    start_cpu_s: float = 0
    """What it may take to choose its step and to settle, however short the run."""

    @property
    def membrane(self) -> str:
        return "full" if Can.FULL_MEMBRANE in self.can else "linear"


_GRID, _LUMPED = "upcross.stochastic.compartments", "upcross.lumped"
MODAL = EngineEntry(
    "modal", "upcross.stochastic.modal.engine:ModalEngine", Can.MODULATE | Can.CONDITION, 15, 1000
)
EULER = EngineEntry("grid", f"{_GRID}.euler:EulerEngine", Can.TRACE, 150)
CRANK_NICOLSON = EngineEntry(
    "grid", f"{_GRID}.implicit:ImplicitEngine", Can.DRAW_EVENTS | Can.TRACE | Can.MODULATE | Can.CLONE, 150
)
FULL = EngineEntry(
    "full",
    "upcross.stochastic.full.engine:FullEngine",
    Can.FULL_MEMBRANE | Can.DRAW_EVENTS | Can.TRACE | Can.MODULATE | Can.CLONE,
    300,
    least_speed=3,
    takes_tree=False,
    start_cpu_s=20,
)
TWO_COMPARTMENT = EngineEntry(
    "two_compartment",
    f"{_LUMPED}.two_compartment.engine:TwoCompartmentEngine",
    Can.DRAW_EVENTS | Can.TRACE,
    45,
    takes_tree=False,
    tracer=f"{_LUMPED}.two_compartment.engine:TwoCompartmentTracer",
)
PINSKY_RINZEL = EngineEntry(
    "pinsky_rinzel",
    f"{_LUMPED}.pinsky_rinzel.engine:PinskyRinzelEngine",
    Can.FULL_MEMBRANE | Can.TRACE,
    45,
    takes_tree=False,
)


class MethodEntry(NamedTuple):
    """A method turns an engine's trials into a rate."""

    code: str
    """Turns a `Task` into a `Run`, or raises `Unsuitable`."""
    needs: Can
    has_long_trials: bool = False
    """Only those give a set duration, bursts, spike times and a response."""


# In the order in which they are tried. The last suits every task.
METHODS = {
    "conditioned": MethodEntry("upcross.stochastic.conditioned:score_crossings", Can.CONDITION),
    "ensemble": MethodEntry("upcross.stochastic.ensemble.method:weigh_ensembles", Can.CLONE),
    "direct": MethodEntry("upcross.stochastic.direct:count_spikes", NOTHING, has_long_trials=True),
}


class Kind(NamedTuple):
    """A value of `cell.kind`."""

    schema: str
    """A `Model`."""
    engines: tuple[EngineEntry, ...]
    """The first that can do what is asked is taken."""
    theory: str = "upcross.analytic.tree_theory:tree_theory"
    """Makes a `Theory` from what the model builds."""
    is_cable: bool = True
    """Whether its schema is a `TreeModel`."""
    has_physical_units: bool = False


_RECONSTRUCTED = Kind(
    "",
    (MODAL, CRANK_NICOLSON, FULL),
    "upcross.analytic.tree_theory:reconstruction_theory",
    has_physical_units=True,
)
KINDS = {
    "star": Kind("upcross.model.idealised.star:StarModel", (MODAL, EULER)),
    "cable": Kind("upcross.model.idealised.cable:CableModel", (MODAL, EULER)),
    "swc": _RECONSTRUCTED._replace(schema="upcross.model.reconstructed.swc:SwcModel"),
    "neuron": _RECONSTRUCTED._replace(schema="upcross.model.neuron.schema:NeuronModel"),
    "two_compartment": Kind(
        f"{_LUMPED}.two_compartment.schema:TwoCompartmentModel",
        (TWO_COMPARTMENT,),
        f"{_LUMPED}.two_compartment.theory:two_compartment_theory",
        is_cable=False,
    ),
    "pinsky_rinzel": Kind(
        f"{_LUMPED}.pinsky_rinzel.schema:PinskyRinzelModel",
        (PINSKY_RINZEL,),
        f"{_LUMPED}.pinsky_rinzel.theory:pinsky_rinzel_theory",
        is_cable=False,
    ),
}


def kind_of(model: Model) -> Kind:
    return KINDS[model.cell.kind]


def choose_engine(model: Model, settings: Settings, needs: Can = NOTHING) -> EngineEntry:
    """Return the kind's first engine that can do what the settings and the caller need."""
    kind = kind_of(model)
    for key in () if kind.is_cable else ("engine", "dx_um"):
        if getattr(settings, key) is not None:
            raise InputError(f"{key}: applies to cables, not to a {model.cell.kind} cell; leave it out")
    if settings.synapses == "poisson":
        needs |= Can.DRAW_EVENTS
    engines = _with_membrane(model, settings)
    # A study's engine and method are for its rates, and leave its traces alone.
    if Can.TRACE not in needs:
        needs |= METHODS.get(settings.method, METHODS["direct"]).needs
        if engines != (FULL,):
            engines = tuple(each for each in engines if settings.engine in (None, each.name))
        elif settings.engine == "modal":
            raise InputError(
                "engine: modes describe only the linear cell; leave it out, or choose the linear membrane"
            )
    for need in needs:
        if not (engines := tuple(each for each in engines if need in each.can)):
            raise InputError(_WITHOUT[need])
    return engines[0]


def _with_membrane(model: Model, settings: Settings) -> tuple[EngineEntry, ...]:
    """Return the kind's engines that step the membrane which the settings, or else the model, ask for."""
    engines = kind_of(model).engines
    usual = "full" if model.needs_full_membrane else engines[0].membrane
    membrane = usual if settings.membrane == "auto" else settings.membrane
    if not (engines := tuple(each for each in engines if each.membrane == membrane)):
        raise InputError(
            f"membrane: a {model.cell.kind} cell has no {membrane} membrane; leave it out. Only cells of "
            "kind swc or neuron have both"
        )
    if membrane == "linear" and model.has_own_spikes and model.trigger.reset_mV is None:
        raise InputError(
            "membrane: the linear cell makes no spikes of its own; give trigger.threshold_mV and "
            "trigger.reset_mV, or choose the full membrane"
        )
    return engines


def cable_model(model: Model, wanted: str) -> TreeModel:
    """Return the same model, or raise an error that says that its kind has no `wanted`."""
    if not kind_of(model).is_cable:
        *others, last = (name for name, kind in KINDS.items() if kind.is_cable)
        raise InputError(
            f"cell.kind: {model.cell.kind} has no {wanted}; choose {', '.join(others)} or {last}"
        )
    return cast(TreeModel, model)
