"""`upcross.simulate` with Poisson synapses. Each run pays for its planning, burn-in and statistics."""

import itertools

import upcross
from benchmarks.contestants.interface import Estimate, Free, Run
from upcross.model.schema import Model


class Poisson:
    def __init__(self, model: Model, dt_ms: float | None = None, dx_um: float | None = None) -> None:
        self._model, self._settings = model, {"synapses": "poisson", "dt_ms": dt_ms, "dx_um": dx_um}
        self._seeds, self._results = itertools.count(1000 if dx_um else 1), []
        self.run(0.01)

    def run(self, duration_s: float) -> Run:
        result = upcross.simulate(
            self._model, duration_s=duration_s, seed=next(self._seeds), threads=1, **self._settings
        )
        self._results.append(result)
        return Run(result.simulated_s, Estimate(result.rate_Hz or 0.0, result.rate_se_Hz or 0.0))

    def free(self) -> Free:
        """Pooled over the longest runs so far, since each also follows the voltage without reset."""
        longest_s = max(result.simulated_s for result in self._results)
        runs = [result for result in self._results if result.simulated_s == longest_s]

        def pooled(name: str, unit: str) -> Estimate:
            fields = f"{name}_{unit}", f"{name}_se_{unit}"
            each = [Estimate(*(getattr(run, field) or 0.0 for field in fields)) for run in runs]
            return Estimate.pooled(each, [1] * len(runs))

        return Free(pooled("mean", "mV"), pooled("sd", "mV"), pooled("upcrossing_rate", "Hz"))
