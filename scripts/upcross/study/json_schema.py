"""The JSON Schema of a model file, for editors. `python -m upcross.study.json_schema` prints it."""

import json
from typing import Any

from pydantic.json_schema import models_json_schema

from upcross.study.kinds import KINDS
from upcross.support.imports import code_named

# pydantic's names for bounds, which it leaves untranslated on a number with a validator.
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_REGION = {"type": ["string", "integer"]}


def json_schema() -> dict[str, Any]:
    """It knows keys, types and ranges. What depends on other keys, or on the cell's file, it cannot tell."""
    models, schema = models_json_schema([(code_named(kind.schema), "validation") for kind in KINDS.values()])
    for section in schema["$defs"].values():
        keys = section.get("properties", {})
        if keys.get("region", {}).get("anyOf"):
            keys["region"] = _REGION | {"type": [*_REGION["type"], "null"]}
        if "regions" in keys and keys["regions"].get("type") != "object":
            keys["regions"] = {"anyOf": [_REGION, {"type": "array", "items": _REGION, "minItems": 1}]}

    def of_kind(name: str) -> dict[str, Any]:
        return {"properties": {"cell": {"properties": {"kind": {"const": name}}, "required": ["kind"]}}}

    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "An upcross model",
        "type": "object",
        "required": ["cell"],
        "properties": {
            "cell": {"type": "object", "required": ["kind"], "properties": {"kind": {"enum": list(KINDS)}}}
        },
        "allOf": [
            {"if": of_kind(name), "then": model} for name, model in zip(KINDS, models.values(), strict=True)
        ],
        "$defs": _translated(schema["$defs"]),
    }


def _translated(part: Any) -> Any:
    if isinstance(part, dict):
        return {_BOUNDS.get(key, key): _translated(value) for key, value in part.items()}
    return [_translated(each) for each in part] if isinstance(part, list) else part


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=1))
