"""Dotted keys, such as `drives.0.mu_mV`, which reach into a model's document."""

from collections.abc import Mapping
from typing import Any

from upcross.errors import InputError

# Optional keys that cannot hold a null themselves.
_COLLECTIONS = ("channels", "regions")


def with_changes(document: Any, changes: Mapping[str, Any]) -> Any:
    # Whole sections first, so that a key inside one is not overwritten.
    for key in sorted(changes, key=lambda key: key.count(".")):
        document = changed(document, key, changes[key])
    return document


def changed(document: Any, key: str, value: Any) -> Any:
    """Return `document` with one dotted key set, or removed by None. Only the changed parts are copied."""

    def descend(part: Any, steps: list[str]) -> Any:
        if not steps:
            return value
        step, *rest = steps
        if isinstance(part, list):
            if not step.isdecimal() or int(step) >= len(part):
                raise InputError(f"{key}: there is no item {step!r}; count from 0 to {len(part) - 1}")
            index = int(step)
            return [*part[:index], descend(part[index], rest), *part[index + 1 :]]
        if part is None:
            return {step: descend(None, rest)}
        if not isinstance(part, dict):
            raise InputError(f"{key}: the value before {step!r} has no keys; shorten the key")
        # Any other key that is not there stays, as a null, so that a misspelt one is refused.
        if value is None and not rest and (step in part or step in _COLLECTIONS):
            return {name: each for name, each in part.items() if name != step}
        return {**part, step: descend(part.get(step), rest)}

    return descend(document, key.split("."))


def looked_up(document: Any, key: str) -> Any:
    """The value of a dotted key, or None."""
    for step in key.split("."):
        if isinstance(document, list) and step.isdecimal() and int(step) < len(document):
            document = document[int(step)]
        else:
            document = document.get(step) if isinstance(document, dict) else None
    return document
