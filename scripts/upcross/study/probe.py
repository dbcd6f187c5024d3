"""A study's `probe` section."""

from typing import Annotated

from pydantic import Field, StrictBool

from upcross.model.schema import Count, NonNegative, Positive, Schema, Whole


class Probe(Schema):
    """When and where the measures that follow time look."""

    time_ms: NonNegative | None = None
    highest_mode: Annotated[Whole, Field(le=2000)] | None = None
    other_um: NonNegative | None = None
    other_time_ms: NonNegative | None = None
    duration_ms: Annotated[Positive, Field(le=1e5)] = 1000.0
    every: Count = 1
    times_ms: list[Positive] = Field(default_factory=list, max_length=1000)
    trials: Annotated[Count, Field(ge=2, le=1_000_000)] = 1000
    drive: Whole = 0
    frequencies_Hz: (
        Annotated[list[Annotated[NonNegative, Field(le=1e6)]], Field(min_length=1, max_length=10_000)] | None
    ) = None
    simulate: StrictBool = False
