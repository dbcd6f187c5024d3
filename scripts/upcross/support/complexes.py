"""Complex arithmetic for kernels. numba's own guards against overflow, with branches that slow a loop."""

from upcross.support.jit import inlined


@inlined
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inlined
def scaled(value: complex, factor: float) -> complex:
    return complex(value.real * factor, value.imag * factor)


@inlined
def product(one: complex, other: complex) -> complex:
    return complex(
        one.real * other.real - one.imag * other.imag, one.real * other.imag + one.imag * other.real
    )


@inlined
def inverse(value: complex) -> complex:
    return scaled(complex(value.real, -value.imag), 1 / squared(value))
