"""Which engine runs a model, and with which noise."""

import hashlib
import json

from upcross.errors import InputError
from upcross.lumped.pinsky_rinzel.engine import PinskyRinzelEngine
from upcross.lumped.two_compartment.engine import TwoCompartmentEngine, TwoCompartmentTracer
from upcross.lumped.two_compartment.schema import TwoCompartmentModel
from upcross.model.plausibility import unit_notes
from upcross.model.tree import LUMPED, Tree
from upcross.stochastic.compartments.engine import GridEngine
from upcross.stochastic.compartments.graded_mesh import graded_mesh
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.stochastic.engine import Engine, Tracer
from upcross.stochastic.modal.engine import ModalEngine
from upcross.stochastic.resolution import Voltage, spacing_notes, step_notes
from upcross.stochastic.settings import Settings
from upcross.study.kinds import Model, PointModel


def engine_for(model: Model, settings: Settings) -> Engine:
    engine = _engine_for(model, settings)
    engine.notes = unit_notes(model) + engine.notes
    return engine


def _engine_for(model: Model, settings: Settings) -> Engine:
    if isinstance(model, PointModel):
        _refuse_cable_settings(model, settings)
        if isinstance(model, TwoCompartmentModel):
            return TwoCompartmentEngine(model, settings)
        return PinskyRinzelEngine(model, settings)
    tree = model.tree()
    name = settings.engine or ("grid" if settings.synapses == "poisson" else "modal")
    engine = ModalEngine(tree, settings) if name == "modal" else GridEngine(tree, settings)
    engine.notes += _white_noise_notes(tree) or _resolution_notes(tree, engine, settings)
    return engine


def tracer_for(model: Model, settings: Settings) -> Tracer:
    """The modal engine skips most samples, so traces come from the grid."""
    if isinstance(model, PointModel):
        _refuse_cable_settings(model, settings)
        if isinstance(model, TwoCompartmentModel):
            return TwoCompartmentTracer(model, settings)
        return PinskyRinzelEngine(model, settings)
    return GridEngine(model.tree(), settings)


def fingerprint(model: Model) -> int:
    """A number made from the model's parameters. Defaults and file paths play no part."""
    parameters = model.model_dump(mode="json", exclude_defaults=True, exclude={"cell": {"file"}})
    return int.from_bytes(hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).digest()[:16])


def _refuse_cable_settings(model: PointModel, settings: Settings) -> None:
    for key in ("engine", "dx_um"):
        if getattr(settings, key) is not None:
            raise InputError(f"{key}: applies to cables, not to a {model.cell.kind} cell; leave it out")


def _resolution_notes(tree: Tree, engine: ModalEngine | GridEngine, settings: Settings) -> tuple[str, ...]:
    if not (engine.dx_um or settings.dt_ms):
        return ()
    fine = Voltage.on(graded_mesh(tree))
    notes = step_notes(engine.dt_ms, min(fine.longest_step_ms, engine.longest_step_ms))
    if engine.dx_um:
        coarse = Voltage.on(uniform_mesh(tree, engine.dx_um)[0])
        notes += spacing_notes(engine.dx_um, coarse, fine, tree.threshold_mV)
    return notes


def _white_noise_notes(tree: Tree) -> tuple[str, ...]:
    white = [noise.intensity for noise in tree.noises if noise.tau_ms == 0]
    if any(each[LUMPED, tree.trigger] for each in white):
        return (
            "White noise is injected at the trigger, where the true variance is infinite: the SD and the "
            "rates are those of this resolution alone. Move the trigger off that point.",
        )
    if any(each[:, tree.trigger].any() or each[:, tree.parent == tree.trigger][0].any() for each in white):
        return (
            "Under white noise at the trigger the firing rate converges slowly with dt_ms and dx_um, and "
            "the count of upcrossings grows without bound.",
        )
    return ()
