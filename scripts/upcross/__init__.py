"""Firing rates of spatially extended neurons under synaptic noise, by theory and by simulation.

The names in `__all__` are the public interface. Everything else is private, and may change.
"""

from upcross.api import from_neuron, mean_first_passage_time, rate_map, response, simulate, spectrum, theory
from upcross.errors import InputError
from upcross.results import Response, Simulation, Theory
from upcross.study.loading import load
from upcross.version import __version__

__all__ = [
    "InputError",
    "Response",
    "Simulation",
    "Theory",
    "__version__",
    "from_neuron",
    "load",
    "mean_first_passage_time",
    "rate_map",
    "response",
    "simulate",
    "spectrum",
    "theory",
]
