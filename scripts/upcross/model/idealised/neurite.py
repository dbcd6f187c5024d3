"""What the idealised cells share: uniform neurites given by tau and lambda, and current drives."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

from upcross.model.schema import NonNegative, Number, Positive, Schema
from upcross.model.tree import Noise, ResonantBranch
from upcross.support.arrays import Floats


class Resonance(Schema):
    """A slow current that opposes depolarisation: `tau v' = ... - kappa w`, `tau_ms w' = v - w`."""

    kappa: NonNegative
    tau_ms: Positive


class Drive(Schema):
    """Input to every dendrite: filtered with `tau_ms`, or white where that is 0."""

    mu_mV: Number
    sigma_mV: NonNegative
    tau_ms: NonNegative

    @model_validator(mode="after")
    def _filter_is_resolvable(self) -> Self:
        if 0 < self.tau_ms < 1e-6:
            raise ValueError("tau_ms is below 1e-6; write 0 for white noise")
        return self


def spread_noise(drive: Drive, tau_ms: float, driven_nS: Floats) -> Noise:
    """The noise of Eq 18 of Gowers et al. (2020), on neurites whose input conductance is 1 nS."""
    return Noise(drive.tau_ms, 4 * drive.sigma_mV**2 * (drive.tau_ms or tau_ms) * driven_nS)


def resonant_branches(resonance: Resonance | None, conductance_nS: Floats) -> Sequence[ResonantBranch]:
    if resonance is None or resonance.kappa == 0:
        return []
    return [ResonantBranch(resonance.tau_ms, np.multiply(resonance.kappa, conductance_nS))]
