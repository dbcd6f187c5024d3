"""The trigger of a reconstructed cell: its place, and what counts as a spike there."""

from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from upcross.model.reconstructed.regions import Place
from upcross.model.schema import NonNegative, Number, check_reset


class Trigger(Place):
    """Where spikes are made: by a threshold and a reset, or by the cell's own channels."""

    spike_mV: Number | None = None
    """The level at which the cell's own spikes are counted. The other keys then serve its linear cell."""
    threshold_mV: Number | None = Field(None, validate_default=True)
    reset_mV: Number | None = Field(None, validate_default=True)
    refractory_ms: NonNegative = 0.0

    @field_validator("threshold_mV", "reset_mV")
    @classmethod
    def _is_given_unless_the_cell_spikes(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value is None and info.data.get("spike_mV") is None:
            raise ValueError("this key is required; add it, or spike_mV if the cell makes its own spikes")
        return value

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        if self.threshold_mV is not None and self.reset_mV is not None:
            check_reset(self.reset_mV, self.threshold_mV)
        elif self.reset_mV is not None or self.refractory_ms:
            key = "refractory_ms" if self.reset_mV is None else "reset_mV"
            raise ValueError(
                f"{key} does not act on the cell's own spikes; leave it out, or give both threshold_mV and "
                "reset_mV for a run of the linear cell"
            )
        return self
