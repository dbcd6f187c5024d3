"""`upcross.simulate` to a precision, with warm kernels, on a cell that it has not seen."""

import itertools
from typing import Any

import upcross
from upcross.morphology import reconstruction
from upcross.stochastic.modal import engine


class FirstAnswer:
    def __init__(self) -> None:
        self._seeds = itertools.count(1)

    def run(self, model: dict[str, Any], precision: float) -> upcross.Simulation:
        # Or a second call would neither read the file nor find the modes.
        reconstruction._read.cache_clear()
        engine._REMEMBERED.clear()
        return upcross.simulate(model, precision=precision, seed=next(self._seeds), threads=1)
