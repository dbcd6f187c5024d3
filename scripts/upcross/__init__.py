"""Firing rates of spatially extended neurons under synaptic noise, by theory and by simulation.

The names in `__all__` are the public interface. Everything else is private, and may change.
"""

# The verbs `theory` and `simulate` share their names with two subpackages. Importing those here,
# before the verbs, stops a later first import from putting a subpackage in a verb's place.
import upcross.simulate
import upcross.theory  # noqa: F401
from upcross.api import mean_first_passage_time, rate_map, simulate, spectrum, theory
from upcross.errors import InputError
from upcross.model.load import load
from upcross.results import Simulation, Theory
from upcross.version import __version__

__all__ = [
    "InputError",
    "Simulation",
    "Theory",
    "__version__",
    "load",
    "mean_first_passage_time",
    "rate_map",
    "simulate",
    "spectrum",
    "theory",
]
