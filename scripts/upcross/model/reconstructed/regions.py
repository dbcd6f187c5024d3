"""How a model file names a region: by name, or by its SWC type."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from upcross.model.schema import suggestion
from upcross.morphology.regions import NAMES, region_name


def _one_region(value: Any, *more: str) -> str:
    if re.fullmatch(r"-?[0-9]{1,18}(\.0)?", str(value)):
        return region_name(int(str(value).removesuffix(".0")))
    names = [*NAMES.values(), *more]
    if value not in names:
        raise ValueError(
            f"{value!r:.60} is neither a region nor an SWC type number; {suggestion(value, names)}"
        )
    return value


Region = Annotated[str, BeforeValidator(lambda value: _one_region(value))]
RegionOrAll = Annotated[str, BeforeValidator(lambda value: _one_region(value, "all"))]
