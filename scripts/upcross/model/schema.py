"""What all file formats share: strict keys, finite numbers, and errors that name the key."""

import difflib
from collections.abc import Collection
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from upcross.errors import InputError


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


_NUMERIC = BeforeValidator(_not_a_truth_value)
# The bounds are far outside physiology. Inside them, squares and products stay finite.
Number = Annotated[float, Field(ge=-1e9, le=1e9), _NUMERIC]
Positive = Annotated[float, Field(gt=0, ge=1e-9, le=1e9), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=1e9), _NUMERIC]
Whole = Annotated[int, Field(ge=0), _NUMERIC]
Count = Annotated[int, Field(ge=1), _NUMERIC]


def suggestion(word: object, choices: Collection[str]) -> str:
    """The remedy for a name that is not among `choices`."""
    text = str(word).lower()
    lowered = {choice.lower(): choice for choice in choices}
    close = [name for name in lowered if name.startswith(f"{text}_")]
    close = close or difflib.get_close_matches(text, lowered, n=1)
    return f"did you mean {lowered[close[0]]!r}?" if close else f"choose from {', '.join(choices)}"


class Schema(BaseModel):
    """A section of a file. Raise ValueError in validators: `validated` adds the file and the key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.keys() <= cls.__pydantic_fields__.keys():
            known = [field.alias or name for name, field in cls.__pydantic_fields__.items()]
            for key in data:
                if key not in known and str(key).count(")") > str(key).count("("):
                    raise ValueError(
                        f"unknown key {key!r}; within {{ }}, a formula with a comma needs quotes"
                    )
                if key not in known:
                    raise ValueError(f"unknown key {key!r}; {suggestion(key, known)}")
        return data


class Model(Schema):
    """A whole model file. Each kind narrows the three sections."""

    cell: Any
    drives: Any
    trigger: Any

    def dynamics(self) -> Any:
        """What the kind's theory and engines work on."""
        return self


class Threshold(Schema):
    """The part of a trigger that every integrate-and-fire model has."""

    threshold_mV: Number
    reset_mV: Number

    @model_validator(mode="after")
    def _reset_is_below_threshold(self) -> Self:
        if self.reset_mV >= self.threshold_mV:
            raise ValueError(
                f"reset_mV ({self.reset_mV:g}) must be below threshold_mV ({self.threshold_mV:g})"
            )
        return self


class CableThreshold(Threshold):
    refractory_ms: NonNegative = 0.0
    """After a spike the whole cell stays at the reset this long, while synapses and gates carry on."""


Section = TypeVar("Section", bound=BaseModel)


def validated(schema: type[Section], data: Any, source: str = "", context: Any = None) -> Section:
    """`data` as a `schema`, or an InputError about its first fault that starts with `source`."""
    try:
        return schema.model_validate(data, context=context)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    key = ".".join(str(part) for part in fault["loc"])
    match fault["type"]:
        case "missing":
            problem = "this key is required; add it"
        case "value_error":
            problem = str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            problem = f"expected keys with values, not {fault['input']!r:.60}"
        case _:
            problem = f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r:.60}"
    raise InputError(": ".join(part for part in (source, key, problem) if part))
