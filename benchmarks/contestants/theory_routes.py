"""Two routes from an SWC file to the moments of the voltage. Both read the file on every call."""

import sys
from typing import Any, NamedTuple

import upcross
from benchmarks.options import ROOT
from upcross.morphology import reconstruction as morphology


class Resolution(NamedTuple):
    """Of the NEURON route."""

    dx_um: float
    per_decade: float
    lowest: float
    """With `highest`, the range of log10 of the angular frequency, per ms."""
    highest: float


class UpcrossRoute:
    def moments(self, model: dict[str, Any]) -> tuple[float | None, float | None]:
        morphology._read.cache_clear()
        result = upcross.theory(model)
        return result.sd_mV, result.sd_dvdt_mV_per_ms

    def rate_map(self, model: dict[str, Any]) -> int:
        morphology._read.cache_clear()
        return len(upcross.rate_map(model))


class NeuronRoute:
    """The tests' reference, by Import3d and the Impedance class."""

    def __init__(self) -> None:
        sys.path.append(str(ROOT / "tests"))

    def moments(self, model: dict[str, Any], resolution: Resolution) -> tuple[float, float]:
        from neuron_reference import neuron_moments

        dx_um, per_decade, *decades = resolution
        result = neuron_moments(model, dx_um, per_decade, tuple(decades))
        return result.sd_mV, result.sd_dvdt_mV_per_ms
