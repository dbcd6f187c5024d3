"""Regions have two spellings: a name, and the type number of the SWC format."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from upcross.model.schema import suggestion

SOMA = 1
_NAMES = {SOMA: "soma", 2: "axon", 3: "basal", 4: "apical"}


def region_name(swc_type: int) -> str:
    return _NAMES.get(swc_type, str(swc_type))


def _one_region(value: Any, *more: str) -> str:
    if re.fullmatch(r"-?[0-9]{1,18}(\.0)?", str(value)):
        return region_name(int(str(value).removesuffix(".0")))
    names = [*_NAMES.values(), *more]
    if value not in names:
        raise ValueError(
            f"{value!r:.60} is neither a region nor an SWC type number; {suggestion(value, names)}"
        )
    return value


Region = Annotated[str, BeforeValidator(lambda value: _one_region(value))]
RegionOrAll = Annotated[str, BeforeValidator(lambda value: _one_region(value, "all"))]
