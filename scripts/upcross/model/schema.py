"""What all file formats share: strict keys, finite numbers, and errors that name the key."""

import difflib
import re
from collections.abc import Collection, Mapping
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


# The unit that ends a key of ours, and anything that a user may mean for one.
_OUR_UNIT = re.compile(r"_(per|m?[sS]|um|mV|mM|[pu]A|n[SC]|uF|Hz|ohm)(_|$)")
_ANY_UNIT = r"(_(per|sqrt|[fpnuµμmckg]?([avsfcm]|hz|ohms?|ω|sec(ond)?s?)[23]?|microns?))+"


def in_our_unit(word: object, keys: Collection[str]) -> str | None:
    """Return the key for the same quantity as `word`, such as mean_pA for mean_nA."""
    text = str(word).lower()
    same = [
        key
        for key in keys
        if (unit := _OUR_UNIT.search(key))
        and re.fullmatch(re.escape(key[: unit.start()].lower()) + _ANY_UNIT, text)
    ]
    # Of mean_pA and mean_nS, the last letter tells which is meant.
    return max(same, key=lambda key: key[-1].lower() == text[-1], default=None)


def suggestion(word: object, choices: Collection[str]) -> str:
    """Return the remedy for a name that is not among `choices`."""
    text = str(word).lower()
    lowered = {choice.lower(): choice for choice in choices}
    if text not in lowered and (key := in_our_unit(word, choices)):
        return f"did you mean {key!r}? Give the value in that unit"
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
            for key in (each for each in data if each not in known):
                if str(key).count(")") > str(key).count("("):
                    raise ValueError(
                        f"unknown key {key!r}; within {{ }}, a formula with a comma needs quotes"
                    )
                raise ValueError(f"unknown key {key!r}; {suggestion(key, known)}")
        return data


class Model(Schema):
    """A whole model file. Each kind narrows the three sections."""

    cell: Any
    drives: Any
    trigger: Any

    def build(self) -> Any:
        """Return what the kind's theory and engines work on: a Cell, or for a lumped model the model."""
        return self

    @property
    def has_own_spikes(self) -> bool:
        """Whether its trigger has `spike_mV`."""
        return False

    @property
    def needs_full_membrane(self) -> bool:
        """Whether it has something that its linear cell leaves out, so that `membrane: auto` is `full`."""
        return False


def check_reset(reset_mV: float, threshold_mV: float) -> None:
    if reset_mV >= threshold_mV:
        raise ValueError(f"reset_mV ({reset_mV:g}) must be below threshold_mV ({threshold_mV:g})")


class Threshold(Schema):
    """The part of a trigger that every integrate-and-fire model has."""

    threshold_mV: Number
    reset_mV: Number

    @model_validator(mode="after")
    def _reset_is_below_threshold(self) -> Self:
        check_reset(self.reset_mV, self.threshold_mV)
        return self


class CableThreshold(Threshold):
    refractory_ms: NonNegative = 0.0
    """After a spike the whole cell stays at the reset this long, while synapses and gates carry on."""


Section = TypeVar("Section", bound=BaseModel)


def validated(schema: type[Section], data: Any, source: str = "", context: Any = None) -> Section:
    """Return `data` as a `schema`, or raise an InputError on its first fault that starts with `source`."""
    try:
        return schema.model_validate(data, context=context)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    key = ".".join(str(part) for part in fault["loc"] if part != "[key]")
    raise InputError(": ".join(part for part in (source, key, _problem(fault)) if part))


_BOUNDS = {
    "gt": "greater than",
    "ge": "greater than or equal to",
    "lt": "less than",
    "le": "less than or equal to",
}
# By the first word of pydantic's name for the fault.
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text (put it in quotes)",
    "list": "a list, in [ ] or with - before each item",
    "tuple": "a list, in [ ] or with - before each item",
    "model": "keys with values",
    "dict": "keys with values",
    "path": "a path",
}


def _problem(fault: Mapping[str, Any]) -> str:
    """One of pydantic's faults, in the words of someone who edits a file."""
    kind, limits, given = fault["type"], fault.get("ctx", {}), _as_written(fault["input"])
    match kind:
        case "missing":
            return f"this {'item' if isinstance(fault['loc'][-1], int) else 'key'} is required; add it"
        case "value_error":
            return str(limits["error"])
        case "literal_error":
            return f"should be {limits['expected']}, not {given}"
        case "too_short" | "string_too_short":
            return f"give at least {limits['min_length']}; it has {len(fault['input']) or 'none'}"
        case "too_long":
            return f"give at most {limits['max_length']:,}; it has {limits['actual_length'] or 'more'}"
        case "string_too_long":
            return f"use at most {limits['max_length']:,} characters; it has {len(fault['input']):,}"
        case "int_parsing_size":
            return f"{given} is too large"
        case "float_parsing" if re.match(r"[-+]?[\d.]+ ?[^\W\d]", str(fault["input"])):
            return f"expected a number, not {given}; write it without a unit, which the key gives"
    for bound in limits.keys() & _BOUNDS.keys():
        return f"should be {_BOUNDS[bound]} {limits[bound]:.10g}, not {given}"
    expected = _EXPECTED.get(kind.partition("_")[0])
    return f"expected {expected}, not {given}" if expected else f"cannot be {given}"


def _as_written(value: Any) -> str:
    if value is None:
        return "an empty value"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
