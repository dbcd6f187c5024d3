"""Firing rates of spatially extended neurons under synaptic noise, by theory and by simulation.

The public interface is the names in `__all__`, here and in `plot`, `figures` and `claims`.
Everything else is private, and may change.
"""

from importlib import import_module
from types import ModuleType

from upcross.api.studies import scan, solve, trace
from upcross.api.verbs import (
    describe,
    from_neuron,
    mean_first_passage_time,
    rate_map,
    response,
    simulate,
    spectrum,
    theory,
)
from upcross.errors import InputError
from upcross.results import Description, Response, Simulation, Solution, Theory
from upcross.study.loading import load
from upcross.version import __version__

__all__ = [
    "Description",
    "InputError",
    "Response",
    "Simulation",
    "Solution",
    "Theory",
    "__version__",
    "describe",
    "from_neuron",
    "load",
    "mean_first_passage_time",
    "rate_map",
    "response",
    "scan",
    "simulate",
    "solve",
    "spectrum",
    "theory",
    "trace",
]


def __getattr__(name: str) -> ModuleType:
    # matplotlib takes longer to import than most verbs take to run.
    if name == "plot":
        return import_module("upcross.plot")
    raise AttributeError(f"module 'upcross' has no attribute {name!r}")
