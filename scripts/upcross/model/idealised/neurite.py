"""What the idealised cells share: uniform neurites given by tau and lambda, and current drives."""

from typing import ClassVar, Self

from pydantic import model_validator

from upcross.model.membrane import Leak, Membrane, Resonance, SlowLeak
from upcross.model.noise import Filter, Noise
from upcross.model.schema import NonNegative, Number, Schema
from upcross.support.arrays import Floats


class Drive(Schema):
    """Input to every dendrite: filtered with `tau_ms`, or white where that is 0."""

    mu_mV: Number
    sigma_mV: NonNegative
    tau_ms: NonNegative
    strength_key: ClassVar[str] = "mu_mV"

    @model_validator(mode="after")
    def _filter_is_resolvable(self) -> Self:
        if 0 < self.tau_ms < 1e-6:
            raise ValueError("tau_ms is below 1e-6; write 0 for white noise")
        return self


def spread_noise(drive: Drive, tau_ms: float, driven_nS: Floats) -> Noise:
    """The noise of Eq 18 of Gowers et al. (2020), on neurites whose input conductance is 1 nS."""
    return Noise(
        Filter.from_stages(drive.tau_ms),
        4 * drive.sigma_mV**2 * (drive.tau_ms or tau_ms) * driven_nS,
        driven_nS,
    )


def membranes(conductance_nS: Floats, resonance: Resonance | None) -> list[Membrane]:
    if resonance is None or resonance.kappa == 0:
        return [Leak(conductance_nS)]
    return [Leak(conductance_nS), SlowLeak(Leak(resonance.kappa * conductance_nS), resonance.tau_ms)]
