"""The format of config.yaml and of a study."""

import re
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from upcross.model.schema import Count, NonNegative, Number, Positive, Schema, Whole, suggestion
from upcross.stochastic.settings import Seed

MAX_POINTS = 1_000_000

Effort = Literal["quick", "standard", "publication"]
Paper = Literal["gowers2020", "gowers2016", "wan_tuckwell1979", "feng_li"]
MeasureName = Literal[
    "theory", "simulate", "point_neuron", "transient", "interval_estimate", "trace", "profile"
]


def _each_is_among(words: Any, choices: Any, noun: str) -> Any:
    words = [words] if isinstance(words, str) else words or []
    for word in words if isinstance(words, list) else ():
        if word not in get_args(choices):
            raise ValueError(f"unknown {noun} {word!r:.60}; {suggestion(word, get_args(choices))}")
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


class Solve(Schema):
    """At each point, set `vary` so that the theory's `target` equals `value`."""

    vary: str
    target: Literal["mean_mV", "sd_mV", "distance_sd", "upcrossing_rate_Hz"]
    value: Number
    given: dict[str, Any] = Field(default_factory=dict)
    """Changes to the model that hold only while solving."""

    @model_validator(mode="after")
    def _is_reachable(self) -> Self:
        if self.target in ("sd_mV", "upcrossing_rate_Hz") and self.value <= 0:
            raise ValueError(f"value: {self.target} must be above 0")
        return self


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


class Study(Schema):
    model: Any
    grid: dict[str, Any] = Field(default_factory=dict)
    cases: list[dict[str, Any]] = Field(default_factory=list)
    measure: list[MeasureName] = Field(default=["theory", "simulate"], min_length=1)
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
        return _each_is_among(names, MeasureName, "measure")


class Config(Schema):
    effort: Effort = "standard"
    seed: Seed = 2020
    shards: Annotated[Count, Field(le=1000)] | None = None
    papers: list[Paper] = Field(default=list(get_args(Paper)))
    studies: dict[str, Study] = Field(default_factory=dict)

    @field_validator("papers", mode="before")
    @classmethod
    def _known_papers(cls, names: Any) -> Any:
        return _each_is_among(names, Paper, "paper")

    @field_validator("studies", mode="before")
    @classmethod
    def _names_are_file_names(cls, studies: Any) -> Any:
        if not isinstance(studies, dict):
            return {} if studies is None else studies
        # Some file systems ignore case.
        taken = {"claims"}
        for name in map(str, studies):
            if not re.fullmatch(r"\w[\w.-]{0,59}", name):
                raise ValueError(
                    f"{name!r:.70} cannot name a file; use up to 60 letters, digits, '_', '-' and '.', "
                    "starting with a letter or digit"
                )
            if name.casefold() in taken:
                raise ValueError(
                    f"the name {name!r} is taken, by the claims table or another study; rename it"
                )
            taken.add(name.casefold())
        return {str(name): study for name, study in studies.items()}
