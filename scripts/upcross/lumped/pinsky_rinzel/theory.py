"""The theory has nothing to say about the Pinsky-Rinzel model, and says so."""

from dataclasses import fields

from upcross.lumped.pinsky_rinzel.schema import PinskyRinzelModel
from upcross.results import Theory


def pinsky_rinzel_theory(_: PinskyRinzelModel) -> Theory:
    why = "The Pinsky-Rinzel model is not linear, so it has no analytic moments or rate; simulate it."
    undefined = {each.name: None for each in fields(Theory) if each.name != "notes"}
    return Theory(**undefined, notes=(why,))
