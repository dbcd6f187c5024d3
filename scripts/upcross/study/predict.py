"""The theory of a model of any kind."""

from dataclasses import replace

from upcross.model.plausibility import unit_notes
from upcross.model.schema import Model
from upcross.model.validity.notes import validity_notes
from upcross.results import Theory
from upcross.study.kinds import kind_of
from upcross.support.named import code_named


def predict(model: Model) -> Theory:
    dynamics = model.dynamics()
    result = code_named(kind_of(model).theory)(dynamics)
    return replace(result, notes=unit_notes(model) + result.notes + validity_notes(dynamics))
