"""Keys that take a number or a formula. A model holds the one as a float, and the other as its text."""

import functools
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, ConfigDict, TypeAdapter

from upcross.errors import InputError
from upcross.model.formula import parsed
from upcross.model.reconstructed.sites import Sites
from upcross.model.schema import NonNegative, Number, Positive, suggestion
from upcross.support.arrays import Floats

# Over which a formula of distance is taken as uniform.
GRADED_PIECE_UM = 5.0
_LARGEST = 1e9
# Of a formula's result: `1 - 0.9 - 0.1` is not negative.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Quantity:
    """The values and the variables that a key allows, as a number or as a formula."""

    number: Any
    """The type of a plain number."""
    wanted: str
    lowest: float
    highest: float = _LARGEST
    variables: tuple[str, ...] = ("distance_um",)

    @functools.cached_property
    def _numbers(self) -> TypeAdapter[float]:
        return TypeAdapter(self.number, config=ConfigDict(allow_inf_nan=False))

    def checked(self, value: Any) -> float | str:
        if not isinstance(value, str) or _is_a_number(value):
            return self._numbers.validate_python(value)
        formula = parsed(value)
        for name in sorted(formula.names - {*self.variables}):
            if name == "v_mV":
                raise ValueError("v_mV has a meaning only in a channel's gates; here, use distance_um")
            raise ValueError(f"unknown name {name!r:.60} in the formula; {suggestion(name, self.variables)}")
        if not formula.names and not self._allows(constant := formula(distance_um=np.zeros(1))).all():
            raise ValueError(self._complaint(constant[0], ""))
        return value

    def evaluate(
        self, sites: Sites, value: float | str, key: str, voltage_mV: Floats | None = None
    ) -> Floats:
        """Return the value on each site. A fault on any is an error, so pass only those where it applies."""
        if not isinstance(value, str):
            return np.full(len(sites.point), value)
        formula = parsed(value)
        voltage = {} if voltage_mV is None else {"v_mV": voltage_mV}
        values = formula(distance_um=sites.distance_um, **voltage)
        if len(faults := np.flatnonzero(~self._allows(values))):
            first = faults[sites.distance_um[faults].argmin()]
            place = f" at distance_um = {sites.distance_um[first]:.4g}"
            place += f" in region {sites.shape.region_names[sites.region[first]]}"
            if "v_mV" in formula.names:
                place += f", with v_mV = {voltage['v_mV'][first]:.1f}"
            raise InputError(f"{key}: {self._complaint(values[first], place)}")
        return values.clip(self.lowest, self.highest)

    def _allows(self, values: Floats) -> Any:
        return (values >= self.lowest - _ROUNDING) & (values <= self.highest + _ROUNDING)

    def _complaint(self, value: float, place: str) -> str:
        if np.isnan(value):
            return f"the formula has no value{place}; look for 0 / 0, or a root or log of a negative number"
        wanted = f"at most {_LARGEST:g} in size" if abs(value) > _LARGEST == self.highest else self.wanted
        return f"the formula gives {value:.6g}{place}, but must be {wanted}; min and max can bound it"


def _is_a_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def varies_with_distance(value: object) -> bool:
    return isinstance(value, str) and "distance_um" in parsed(value).names


NUMBER = Quantity(Number, "a number", -_LARGEST)
POSITIVE = Quantity(Positive, "positive (1e-9 or more)", 1e-9)
NON_NEGATIVE = Quantity(NonNegative, "0 or more", 0)

GradedNumber = Annotated[float | str, BeforeValidator(NUMBER.checked)]
GradedPositive = Annotated[float | str, BeforeValidator(POSITIVE.checked)]
GradedNonNegative = Annotated[float | str, BeforeValidator(NON_NEGATIVE.checked)]
