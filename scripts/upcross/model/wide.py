"""Floats that do not overflow, on any CPU. numpy's `longdouble` is a plain double on some."""

from collections.abc import Callable
from typing import Any

import numpy as np

_LOG_2 = np.log(2)
# Within this, exp neither overflows nor underflows.
_PLAIN_EXPONENT = 700


class Wide:
    """`fraction * 2 ** exponent`, to which numpy's functions apply as far as a formula has them."""

    def __init__(self, fraction: Any, exponent: Any = 0.0) -> None:
        self.fraction, shift = np.frexp(fraction)
        # Zero is the smallest of all, so that it never sets the scale of a sum.
        self.exponent = np.where(self.fraction == 0, -1e300, exponent + shift)

    def plain(self, over_exponent: Any = 0.0) -> Any:
        """As ordinary floats, after division by `2 ** over_exponent`."""
        return np.ldexp(self.fraction, np.clip(self.exponent - over_exponent, -5000, 5000).astype(np.int32))

    def __array_ufunc__(self, function: np.ufunc, _method: str, *operands: Any) -> "Wide":
        return _RULES[function](*map(widened, operands))


def widened(value: Any) -> Wide:
    return value if isinstance(value, Wide) else Wide(value)


def _either(condition: Any, a: Wide, b: Wide) -> Wide:
    return Wide(np.where(condition, a.fraction, b.fraction), np.where(condition, a.exponent, b.exponent))


def _on_one_scale(function: np.ufunc) -> Callable[[Wide, Wide], Wide]:
    def rule(a: Wide, b: Wide) -> Wide:
        larger = np.maximum(a.exponent, b.exponent)
        return Wide(function(a.plain(larger), b.plain(larger)), larger)

    return rule


def _exp(x: Any) -> Wide:
    x = np.clip(x, -1e15, None)
    doublings = np.where((abs(x) < _PLAIN_EXPONENT) | ~(x < 1e15), 0.0, np.rint(x / _LOG_2))
    return Wide(np.exp(x - doublings * _LOG_2), doublings)


def _log(a: Wide) -> Any:
    return np.log(a.fraction) + a.exponent * _LOG_2


def _power(a: Wide, power: Any) -> Wide:
    size = _exp(power * np.where(a.fraction == 0, 0.0, _log(Wide(abs(a.fraction), a.exponent))))
    return Wide(np.sign(a.fraction) ** power * size.fraction, size.exponent)


def _is_below(a: Wide, b: Wide) -> Any:
    """Also where `a` is NaN, so that min and max pass a NaN on."""
    return (_RULES[np.subtract](a, b).fraction < 0) | np.isnan(a.fraction)


def _negative(a: Wide) -> Wide:
    return Wide(-a.fraction, a.exponent)


_RULES: dict[np.ufunc, Callable[..., Wide]] = {
    np.add: _on_one_scale(np.add),
    np.subtract: _on_one_scale(np.subtract),
    np.multiply: lambda a, b: Wide(a.fraction * b.fraction, a.exponent + b.exponent),
    np.divide: lambda a, b: Wide(a.fraction / b.fraction, a.exponent - b.exponent),
    np.power: lambda a, b: _power(a, b.plain()),
    np.negative: _negative,
    np.positive: lambda a: a,
    np.abs: lambda a: Wide(abs(a.fraction), a.exponent),
    np.exp: lambda a: _exp(a.plain()),
    np.expm1: lambda a: _either(a.plain() < _PLAIN_EXPONENT, Wide(np.expm1(a.plain())), _exp(a.plain())),
    np.log: lambda a: Wide(_log(a)),
    np.sqrt: lambda a: _power(a, 0.5),
    np.tanh: lambda a: Wide(np.tanh(a.plain())),
    np.minimum: lambda a, b: _either(_is_below(a, b), a, b),
    np.maximum: lambda a, b: _either(_is_below(_negative(a), _negative(b)), a, b),
}
