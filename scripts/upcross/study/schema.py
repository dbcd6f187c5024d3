"""The format of a study."""

from collections.abc import Collection
from dataclasses import fields
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from upcross.errors import InputError
from upcross.model.schema import Count, Number, Schema, suggestion
from upcross.results import ReconstructionTheory, TwoCompartmentTheory
from upcross.study.measures import MEASURES

MAX_POINTS = 1_000_000
_MOST_UNKNOWNS = 20
_THEORY_NUMBERS = [
    each.name
    for theory in (ReconstructionTheory, TwoCompartmentTheory)
    for each in fields(theory)
    if each.type in (float, float | None)
]
TARGETS = tuple(dict.fromkeys(["rate_Hz", *_THEORY_NUMBERS]))
RICE_RATES = ("upcrossing_rate_Hz", "log10_upcrossing_rate_Hz")


def is_positive(target: str) -> bool:
    return not target.startswith("log10") and target.endswith(
        ("sd_mV", "_per_ms", "_Hz", "_MOhm", "_um2", "constant_ms", "isi_ms")
    )


def _known_target(name: str) -> str:
    if name not in TARGETS and not name.startswith("variance_share."):
        raise ValueError(f"unknown target {name!r:.60}; {suggestion(name, TARGETS)}")
    return name


Target = Annotated[str, AfterValidator(_known_target)]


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
        _check_sign(self.target, self.value)
        return self

    @property
    def parts(self) -> list["Solve"]:
        return [self]


class Fit(Schema):
    """A `Solve` with lists: all the keys are set together, so that every target has its value."""

    vary: list[str] = Field(min_length=1, max_length=_MOST_UNKNOWNS)
    target: list[Target]
    value: list[Number]
    given: dict[str, Any] = Field(default_factory=dict)

    @field_validator("vary", "target", "value", mode="before")
    @classmethod
    def _one_is_a_list(cls, items: Any) -> Any:
        return items if isinstance(items, list) else [items]

    @model_validator(mode="after")
    def _is_square(self) -> Self:
        if not len(self.vary) == len(self.target) == len(self.value):
            raise ValueError(
                f"there are {len(self.vary)} of vary, {len(self.target)} of target and {len(self.value)} of "
                "value; give one target and one value for each unknown"
            )
        for name, items in (("vary", self.vary), ("target", self.target)):
            if twice := [each for each in items if items.count(each) > 1]:
                raise ValueError(f"{name}: {twice[0]} is given twice; give each once")
        for target, value in zip(self.target, self.value, strict=True):
            _check_sign(target, value)
        return self

    @property
    def parts(self) -> list[Solve]:
        """Each key with the target at the same place, though it need not be the key that sets that target."""
        return [
            Solve(vary=vary, target=target, value=value, given=self.given)
            for vary, target, value in zip(self.vary, self.target, self.value, strict=True)
        ]


def _check_sign(target: str, value: float) -> None:
    if is_positive(target) and value <= 0:
        raise ValueError(f"value: {target} must be above 0")


def solve_schema(section: Any) -> type[Solve | Fit]:
    has_lists = isinstance(section, dict) and any(isinstance(each, list) for each in section.values())
    return Fit if has_lists else Solve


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
