"""What the drives of Feng and Li's two models share. Each model adds the keys that carry its units."""

from typing import Self

from pydantic import model_validator

from upcross.model.schema import NonNegative, Positive, Schema, Whole


class LumpedDrive(Schema):
    """Input to the dendrite: Poisson synapses, a constant, white noise and a cosine, in any mixture."""

    count: Whole = 1
    """Of synapses, each of which is active at `rate_Hz`."""
    rate_Hz: NonNegative | None = None
    period_ms: Positive | None = None

    @model_validator(mode="after")
    def _keys_come_in_pairs(self) -> Self:
        for prefix, partner in (("weight_", "rate_Hz"), ("amplitude_", "period_ms")):
            key = next(name for name in type(self).model_fields if name.startswith(prefix))
            for given, needed in ((key, partner), (partner, key)):
                if getattr(self, given) is not None and getattr(self, needed) is None:
                    raise ValueError(f"{given} needs {needed} beside it")
        if self.count != 1 and self.rate_Hz is None:
            raise ValueError("count is a number of synapses; give their rate_Hz and weight, or leave it out")
        if self.count > 1e9:
            raise ValueError("count: give at most 1e9 synapses")
        return self

    @property
    def events_per_ms(self) -> float:
        return self.count * (self.rate_Hz or 0) / 1000
