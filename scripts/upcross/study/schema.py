"""The format of a study."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from upcross.errors import InputError
from upcross.model.schema import Count, Number, Schema, suggestion
from upcross.study.measures import MEASURES

MAX_POINTS = 1_000_000
Target = Literal["rate_Hz", "upcrossing_rate_Hz", "mean_mV", "sd_mV", "distance_sd"]


def each_is_among(words: Any, choices: Collection[str], noun: str) -> Any:
    words = [words] if isinstance(words, str) else words or []
    for word in words if isinstance(words, list) else ():
        if not isinstance(word, str) or word not in choices:
            raise ValueError(f"unknown {noun} {word!r:.60}; {suggestion(word, choices)}")
    return list(dict.fromkeys(words)) if isinstance(words, list) else words


class Range(Schema):
    start: Number = Field(alias="from")
    to: Number
    count: Annotated[Count, Field(le=MAX_POINTS)]
    spacing: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _has_logarithms(self) -> Self:
        if self.spacing == "log" and not (self.start > 0 and self.to > 0):
            raise ValueError("log spacing needs 'from' and 'to' above 0")
        return self

    def values(self) -> list[float]:
        """Rounded, so that 0.3 is the same point whichever range it comes from."""
        if self.spacing == "log":
            return [float(f"{value:.12g}") for value in np.geomspace(self.start, self.to, self.count)]
        speck = 1e-13 * max(abs(self.start), abs(self.to))
        spread = np.linspace(self.start, self.to, self.count).tolist()
        return [float(f"{value:.12g}") if abs(value) > speck else 0.0 for value in spread]


class Unreachable(InputError):
    """No value of the varied key was found to give the target. In a study it leaves one row empty."""


class Solve(Schema):
    """At each point, set `vary` so that the theory's `target`, or the simulated `rate_Hz`, equals `value`."""

    vary: str
    target: Target
    value: Number
    given: dict[str, Any] = Field(default_factory=dict)
    """Changes to the model that hold only while solving."""

    @model_validator(mode="after")
    def _is_reachable(self) -> Self:
        if self.target in ("sd_mV", "upcrossing_rate_Hz", "rate_Hz") and self.value <= 0:
            raise ValueError(f"value: {self.target} must be above 0")
        return self


class Study(Schema):
    model: Any
    grid: dict[str, Any] = Field(default_factory=dict)
    cases: list[dict[str, Any]] = Field(default_factory=list)
    measure: list[str] = Field(default=["theory", "simulate"], min_length=1)
    solve: dict[str, Any] | None = None
    simulation: dict[str, Any] = Field(default_factory=dict)
    probe: dict[str, Any] = Field(default_factory=dict)
    points_per_job: Count | None = None

    @field_validator("model")
    @classmethod
    def _is_path_or_model(cls, model: Any) -> Any:
        if not isinstance(model, str | dict):
            raise ValueError("give the path of a model file, or the model itself")
        return model

    @field_validator("grid", "simulation", "probe", mode="before")
    @classmethod
    def _may_be_empty(cls, section: Any) -> Any:
        return {} if section is None else section

    @field_validator("measure", mode="before")
    @classmethod
    def _known_measures(cls, names: Any) -> Any:
        return each_is_among(names, MEASURES, "measure")
