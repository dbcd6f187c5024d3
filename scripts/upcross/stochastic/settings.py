"""How a simulation is run: the flags of `upcross simulate`, and a study's `simulation` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from upcross.model.schema import Count, Positive, Schema, Whole

DEFAULT_PRECISION = 0.02


class Settings(Schema):
    precision: Annotated[Positive, Field(ge=1e-5, lt=1)] | None = None
    """The relative standard error of the rate to aim for."""
    duration_s: Positive | None = None
    """Simulate this long instead, summed over trials."""
    min_spikes: Count | None = None
    """With `precision`: go on for long enough to expect at least this many spikes."""
    max_duration_s: Positive | None = None
    """With `precision`: the most time to simulate, after which a low rate stays a bound."""
    engine: Literal["modal", "grid"] | None = None
    membrane: Literal["auto", "linear", "full"] = "auto"
    """Linearise the channels, or step them whole; `auto` is `full` for a model with `spike_mV` or `nmda`."""
    method: Literal["auto", "direct", "conditioned", "ensemble"] = "auto"
    """Count spikes, score paths round an upcrossing, or weigh cloned trials; `auto` takes the cheapest."""
    dt_ms: Positive | None = None
    dx_um: Positive | None = None
    synapses: Literal["gaussian", "poisson"] = "gaussian"
    """Poisson synapses are simulated event by event, in place of their Gaussian approximation."""
    burst_gap_ms: Positive | None = None
    """Spikes closer than this belong to one burst. Bursts are measured only if it is given."""

    @property
    def aim(self) -> float:
        return self.precision or DEFAULT_PRECISION

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        for key in ("precision", "min_spikes", "max_duration_s"):
            if self.duration_s is not None and getattr(self, key) is not None:
                raise ValueError(f"{key} and duration_s exclude each other; give one of them")
        if self.method in ("conditioned", "ensemble"):
            for key in ("duration_s", "burst_gap_ms"):
                if getattr(self, key) is not None:
                    raise ValueError(f"{key} needs long trials; leave it out, or choose the direct method")
        return self


Seed = Annotated[Whole, Field(lt=2**63)]


class Resources(Schema):
    seed: Seed | None = None
    threads: Annotated[Count, Field(le=4096)] | None = None
