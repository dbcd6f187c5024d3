"""The verbs of the public interface."""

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

__all__ = [
    "describe",
    "from_neuron",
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
