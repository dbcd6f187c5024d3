"""NMDA receptors: a slow conductance that a drive's events open too, and that magnesium blocks."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from upcross.mechanisms.graph import Node, apply, variable
from upcross.mechanisms.mechanism import DT, Mechanism, V
from upcross.model.schema import NonNegative, Positive, Schema

# Jahr and Stevens (1990).
_HALF_BLOCK_MM, _UNBLOCKING_PER_MV = 3.57, 0.062


def integral_ms(rise_ms: float, tau_ms: float) -> float:
    """Return the integral of a difference of exponentials whose peak is 1: `tau exp(peak time / tau)`."""
    if not rise_ms:
        return tau_ms
    excess = tau_ms / rise_ms - 1
    return tau_ms * math.exp(math.log1p(excess) / excess if excess else 1)


class Nmda(Schema):
    ratio: NonNegative
    """Its peak without magnesium, over the event's weight."""
    rise_ms: NonNegative = 2.0
    tau_ms: Annotated[Positive, Field(ge=1e-6)] = 50.0
    magnesium_mM: NonNegative = 1.0

    @model_validator(mode="after")
    def _rises_before_it_decays(self) -> Self:
        if self.rise_ms > self.tau_ms:
            raise ValueError(f"rise_ms ({self.rise_ms:g}) must not be above tau_ms ({self.tau_ms:g})")
        return self

    def mechanism(
        self, name: str, fast_nS: Node, fast_ms: tuple[float, ...], reversal_mV: float
    ) -> Mechanism:
        """Return the receptors as a mechanism, whose states are `name.slow_nS` and `name.open_nS`.

        `fast_nS` is the drive's events, low-passed by the longest of its time constants `fast_ms`. The same
        events low-passed by `tau_ms` are a weighted sum of that and of its own low-pass, which is `slow_nS`.
        """
        slow, opened = variable(f"{name}.slow_nS"), variable(f"{name}.open_nS")
        decaying = slow + max(fast_ms) / self.tau_ms * (fast_nS - slow)
        assignments = {
            slow.value: slow - apply("expm1", -DT / self.tau_ms) * (fast_nS - slow),
            opened.value: opened - apply("expm1", -DT / max(self.rise_ms, 1e-6)) * (decaying - opened),
        }
        fast_integral_ms = integral_ms(min(fast_ms) if len(fast_ms) > 1 else 0, max(fast_ms))
        gain = self.ratio * integral_ms(self.rise_ms, self.tau_ms) / fast_integral_ms
        block = 1 + self.magnesium_mM / _HALF_BLOCK_MM * apply("exp", -_UNBLOCKING_PER_MV * V)
        return Mechanism(name, {name: gain * opened * (V - reversal_mV) / block}, assignments=assignments)
