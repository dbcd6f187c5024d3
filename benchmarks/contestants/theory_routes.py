"""Two routes from an SWC file to the moments of the voltage."""

import sys
from typing import Any, NamedTuple

import numpy as np

import upcross
from benchmarks.options import ROOT
from upcross.morphology import reconstruction as morphology
from upcross.study.effort import Sampling
from upcross.study.measuring import measure_point
from upcross.study.points import Sweep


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
        return self.moments_once_read(model)

    def moments_once_read(self, model: dict[str, Any]) -> tuple[float | None, float | None]:
        result = upcross.theory(model)
        return result.sd_mV, result.sd_dvdt_mV_per_ms

    def scan(self, model: dict[str, Any], count: int) -> None:
        """As a study's job does it, from half the first drive's rate to one and a half times."""
        morphology._read.cache_clear()
        rates_Hz = model["drives"][0]["rate_Hz"] * np.linspace(0.5, 1.5, count)
        sweep = Sweep(model, [[{"drives.0.rate_Hz": rate_Hz} for rate_Hz in rates_Hz.tolist()]], "")
        for changes in sweep:
            measure_point(sweep, changes, ["theory"], Sampling())

    def simulate(self, model: dict[str, Any]) -> None:
        upcross.simulate(model, seed=1, threads=1)

    def response(self, model: dict[str, Any], frequencies: int) -> None:
        upcross.response(model, frequencies_Hz=np.logspace(-1, 3, frequencies).tolist())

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

    def read(self, model: dict[str, Any]) -> None:
        """The part of `moments` that reads the file."""
        from neuron_reference import _imported

        _imported(str(model["cell"]["file"]))
