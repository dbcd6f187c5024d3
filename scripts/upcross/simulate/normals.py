"""Standard normals, LANES at a time, from a generator that vectorises.

Each lane has its own xoshiro128++ stream (Blackman and Vigna 2021), and the Box-Muller transform
uses polynomials, since calls to a maths library would keep the loop scalar. The radius comes from
31 bits, which cuts the tails at 6.66 standard deviations (a probability of 3e-11).
"""

import math

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from upcross.arrays import Singles
from upcross.jit import inlined
from upcross.simulate.lanes import LANES, bits_of, float_of

Streams = NDArray[np.uint32]


def new_streams(seed: np.random.SeedSequence) -> Streams:
    """Four words of state for each lane."""
    return np.random.default_rng(seed).integers(1, 2**32, 4 * LANES, dtype=np.uint32)


@inlined
def fill_normals(streams: Streams, out: Singles, first: int, stop: int) -> None:
    """Fill rows `first:stop` of `out`, which has LANES columns. The number of rows must be even."""
    for row in range(first, stop, 2):
        for lane in range(LANES):
            a, b = streams[lane], streams[LANES + lane]
            c, d = streams[2 * LANES + lane], streams[3 * LANES + lane]
            radial, a, b, c, d = _next_word(a, b, c, d)
            angular, a, b, c, d = _next_word(a, b, c, d)
            streams[lane], streams[LANES + lane] = a, b
            streams[2 * LANES + lane], streams[3 * LANES + lane] = c, d
            out[row, lane], out[row + 1, lane] = box_muller(radial, angular)


@inlined
def _next_word(a: uint32, b: uint32, c: uint32, d: uint32) -> tuple[uint32, uint32, uint32, uint32, uint32]:
    word = uint32(_rotate(uint32(a + d), 7) + a)
    c, d = uint32(c ^ a), uint32(d ^ b)
    return word, uint32(a ^ d), uint32(b ^ c), uint32(c ^ uint32(b << uint32(9))), _rotate(d, 11)


@inlined
def _rotate(word: uint32, bits: int) -> uint32:
    return uint32(uint32(word << uint32(bits)) | uint32(word >> uint32(32 - bits)))


@inlined
def box_muller(radial: uint32, angular: uint32) -> tuple[float32, float32]:
    """Two independent normals from two uniform words."""
    uniform = (float32(int32(radial >> uint32(1))) + float32(0.5)) * float32(2.0**-31)
    radius = np.sqrt(abs(float32(2) * _log(uniform)))
    # Half the angle, in (-pi/4, pi/4), suits short series; the lowest bit then picks the half plane.
    half = float32(int32(angular)) * float32(math.pi / 4 * 2.0**-31)
    square = half * half
    sine = half * (float32(1) + square * (_SINE[0] + square * (_SINE[1] + square * _SINE[2])))
    cosine = float32(1) + square * (_COSINE[0] + square * (_COSINE[1] + square * _COSINE[2]))
    radius = float_of(uint32(bits_of(radius) ^ uint32(angular << uint32(31))))
    return radius * (cosine * cosine - sine * sine), radius * (float32(2) * sine * cosine)


@inlined
def _log(value: float32) -> float32:
    """Splits off the power of two that leaves a mantissa between sqrt(1/2) and sqrt(2)."""
    exponent = int32(int32(bits_of(value) - _ROOT_HALF) >> int32(23))
    mantissa = float_of(uint32(bits_of(value) - uint32(exponent << int32(23))))
    ratio = (mantissa - float32(1)) / (mantissa + float32(1))
    square = ratio * ratio
    series = float32(2) + square * (float32(2 / 3) + square * (float32(2 / 5) + square * float32(2 / 7)))
    return float32(exponent) * float32(math.log(2)) + ratio * series


def _series_in_square(values: NDArray[np.float64]) -> tuple[float32, ...]:
    return tuple(np.polynomial.polynomial.polyfit(_NODES**2, (values - 1) / _NODES**2, 2).astype(float32))


_ROOT_HALF = float32(math.sqrt(0.5)).view(uint32)
_NODES = math.pi / 4 * np.cos(np.linspace(0, math.pi / 2, 20, endpoint=False))
_SINE = _series_in_square(np.sin(_NODES) / _NODES)
_COSINE = _series_in_square(np.cos(_NODES))
