"""`upcross.simulate` for a duration, so always direct. Each run pays for its planning and statistics."""

import itertools

import upcross
from benchmarks.contestants.interface import Estimate, Free, Run
from upcross.model.schema import Model


class Modal:
    def __init__(self, model: Model, dt_ms: float | None = None) -> None:
        self._model, self._dt_ms, self._seeds = model, dt_ms, itertools.count(1)
        self._dt_used_ms = self._simulate(1).dt_ms

    def describe(self) -> str:
        return f"dt {self._dt_used_ms:g} ms"

    def step_ms(self) -> float:
        return self._dt_used_ms

    def run(self, duration_s: float, threads: int = 1) -> Run:
        result = self._simulate(duration_s, threads)
        return Run(result.simulated_s, _estimate(result.rate_Hz, result.rate_se_Hz))

    def free(self, duration_s: float) -> Free:
        result = self._simulate(duration_s)
        return Free(
            _estimate(result.mean_mV, result.mean_se_mV),
            _estimate(result.sd_mV, result.sd_se_mV),
            _estimate(result.upcrossing_rate_Hz, result.upcrossing_rate_se_Hz),
        )

    def _simulate(self, duration_s: float, threads: int = 1) -> upcross.Simulation:
        return upcross.simulate(
            self._model, duration_s=duration_s, seed=next(self._seeds), threads=threads, dt_ms=self._dt_ms
        )


def _estimate(value: float | None, se: float | None) -> Estimate:
    return Estimate(value or 0.0, se or 0.0)
