"""One uniform cylinder of the cable equation, as a two-port.

With `R` its axial resistance and `y` its membrane's admittance, the voltage obeys `v'' = theta^2 v` along
its unit length, where `theta^2 = R y`. That product is called `square`.
"""

import math

from upcross.support.complexes import inverse, squared
from upcross.support.jit import inlined

# Below this |theta^2| the exponentials cancel, and series are good to 2e-8.
_SHORT = 0.02
_GAUSS_LEGENDRE = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


@inlined
def complex_sqrt(value: complex) -> complex:
    """Return the principal square root, several times as fast as the library's, which guards overflow."""
    larger = math.sqrt(0.5 * (math.sqrt(squared(value)) + abs(value.real)))
    smaller = 0.5 * value.imag / larger
    return (
        complex(larger, smaller) if value.real > 0 else complex(abs(smaller), math.copysign(larger, smaller))
    )


@inlined
def _cosh_and_sinhc(square: complex) -> tuple[complex, complex]:
    return (
        1 + square * (1 / 2 + square * (1 / 24 + square * (1 / 720))),
        1 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040))),
    )


@inlined
def two_port(resistance: float, membrane: complex, load: complex) -> tuple[complex, complex, float]:
    """Hold a cylinder's near end at 1 mV, with `load` on its far end.

    Returns the admittance at the near end, v at the far end, and the mean of |v|^2 along it.
    """
    if squared(resistance * membrane) < _SHORT**2:
        return two_port_by_series(resistance, membrane, load)
    return two_port_in_closed_form(resistance, membrane, load)


@inlined
def two_port_by_series(resistance: float, membrane: complex, load: complex) -> tuple[complex, complex, float]:
    """From the far end, v goes as cosh(theta x) + R load sinh(theta x) / theta."""
    square, drop, mean = resistance * membrane, resistance * load, 0.0
    for x, weight in _GAUSS_LEGENDRE:
        cosh, sinhc = _cosh_and_sinhc(square * (x * x))
        mean += weight * squared(cosh + drop * sinhc * x)
    cosh, sinhc = _cosh_and_sinhc(square)
    far = inverse(cosh + drop * sinhc)
    return (load * cosh + membrane * sinhc) * far, far, mean * squared(far)


@inlined
def two_port_in_closed_form(
    resistance: float, membrane: complex, load: complex
) -> tuple[complex, complex, float]:
    """v(x) = (exp(-theta x) + reflection exp(-theta (2 - x))) / (1 + echo), so no exponential grows."""
    theta, drop = complex_sqrt(resistance * membrane), resistance * load
    if theta.real > 300:
        return theta / resistance, 0j, 0.5 / theta.real
    passed = 2 * theta * inverse(theta + drop)
    reflection = passed - 1
    fade, turn = math.exp(-theta.real), complex(math.cos(theta.imag), -math.sin(theta.imag))
    decay = fade * fade
    echo = reflection * turn * turn * decay
    scale = inverse(1 + echo)
    sinc = -turn.imag / theta.imag if theta.imag else 1.0
    mean = (1 - decay) / (2 * theta.real) * (1 + squared(reflection) * decay)
    mean += 2 * decay * sinc * (reflection * turn).real
    admittance = theta * (1 - echo) * scale * (1 / resistance)
    return admittance, passed * scale * turn * fade, mean * squared(scale)
