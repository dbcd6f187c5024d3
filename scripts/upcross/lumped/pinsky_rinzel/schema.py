"""`kind: pinsky_rinzel`: a spiking soma and a calcium dendrite (Pinsky and Rinzel 1994).

Voltages are relative to the leak potential, which is -60 mV. docs/point-models.md has the equations.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from upcross.lumped.drive import LumpedDrive
from upcross.model.schema import Model, Number, Positive, Schema

# Wide of physiology, and narrow enough for explicit steps in single precision.
Conductance = Annotated[Number, Field(ge=0, le=1000)]
Reversal = Annotated[Number, Field(ge=-300, le=300)]
Current = Annotated[Number, Field(ge=-1e4, le=1e4)]
Spread = Annotated[Number, Field(ge=0, le=1e4)]

# The a and b of Ca' = -a I_Ca - b Ca.
_CALCIUM = {"pinsky_rinzel": (0.13, 0.075), "feng_li": (0.002, 0.0125)}


class PinskyRinzel(Schema):
    kind: Literal["pinsky_rinzel"]
    soma_fraction: Annotated[Number, Field(ge=0.001, le=0.999)] = 0.5
    coupling_mS_cm2: Conductance = 2.1
    c_m_uF_cm2: Annotated[Number, Field(ge=0.1, le=100)] = 3.0
    g_leak_mS_cm2: Conductance = 0.1
    g_na_mS_cm2: Conductance = 30.0
    g_kdr_mS_cm2: Conductance = 15.0
    g_ca_mS_cm2: Conductance = 10.0
    g_kahp_mS_cm2: Conductance = 0.8
    g_kc_mS_cm2: Conductance = 15.0
    e_na_mV: Reversal = 120.0
    e_ca_mV: Reversal = 140.0
    e_k_mV: Reversal = -15.0
    soma_current_uA_cm2: Current = -0.5
    calcium: Literal["pinsky_rinzel", "feng_li"] = "pinsky_rinzel"
    """Whose calcium equation: that of 1994, or the one printed as Feng and Li's Eq 2.3."""

    @property
    def calcium_rates(self) -> tuple[float, float]:
        """The influx for each unit of current, and the decay in 1/ms."""
        return _CALCIUM[self.calcium]


class PinskyRinzelDrive(LumpedDrive):
    weight_nC_cm2: Current | None = None
    mu_uA_cm2: Current = 0.0
    sigma_nC_cm2_per_sqrt_ms: Spread = 0.0
    amplitude_uA_cm2: Current | None = None
    jitter_uA_cm2: Spread = 0.0
    """The SD of a Gaussian current that is drawn anew every `jitter_hold_ms`."""
    jitter_hold_ms: Annotated[Positive, Field(ge=0.001)] = 0.1
    rectified: StrictBool = False
    """Whether the sum of the constant, the cosine and the jitter is cut off below 0."""

    @model_validator(mode="after")
    def _white_noise_is_not_rectified(self) -> Self:
        if self.rectified and (self.rate_Hz is not None or self.sigma_nC_cm2_per_sqrt_ms):
            raise ValueError("synapses and white noise cannot be rectified; give them a drive of their own")
        return self

    @property
    def is_signal(self) -> bool:
        return self.period_ms is not None or self.jitter_uA_cm2 > 0 or self.rectified


class Detector(Schema):
    """A spike is an upcrossing of the threshold by the soma, once it has been below `rearm_mV`."""

    threshold_mV: Reversal = 30.0
    rearm_mV: Reversal = 20.0

    @model_validator(mode="after")
    def _rearms_below_threshold(self) -> Self:
        if self.rearm_mV > self.threshold_mV:
            raise ValueError(
                f"rearm_mV ({self.rearm_mV:g}) must not be above threshold_mV ({self.threshold_mV:g})"
            )
        return self


class PinskyRinzelModel(Model):
    cell: PinskyRinzel
    drives: list[PinskyRinzelDrive] = Field(default_factory=list, max_length=100)
    trigger: Detector = Field(default_factory=Detector)

    @model_validator(mode="after")
    def _has_one_signal(self) -> Self:
        if sum(drive.is_signal for drive in self.drives) > 1:
            raise ValueError("drives: only one can be periodic, jittered or rectified; merge them into one")
        return self
