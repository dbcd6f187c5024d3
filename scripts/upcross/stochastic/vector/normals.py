"""Standard normals, a row at a time.

Each lane has its own xoshiro128++ stream (Blackman and Vigna 2021), and the Box-Muller transform is
made of polynomials. Its radius comes from 31 bits, which cuts the tails at 6.66 standard deviations
(a probability of 3e-11).
"""

import math

import numpy as np
from numpy.typing import NDArray

from upcross.stochastic.vector.lanes import (
    LANES,
    Row,
    absolute,
    aligned,
    bits_of,
    from_bits,
    load,
    signed_value,
    sqrt,
    store,
)
from upcross.support.arrays import Floats, Singles
from upcross.support.jit import inlined, kernel

Streams = NDArray[np.uint32]


def new_streams(seed: np.random.SeedSequence, lanes: int = LANES) -> Streams:
    """Four words of state for each lane."""
    return aligned(np.random.default_rng(seed).integers(1, 2**32, (4, lanes), dtype=np.uint32))


def normal_rows(streams: Streams, count: int) -> Singles:
    rows = aligned(np.empty((count, LANES), np.float32))
    _fill(streams, rows)
    return rows


@kernel
def _fill(streams: Streams, out: Singles) -> None:
    fill_normals(streams, out, 0, len(out))


@inlined
def fill_normals(streams: Streams, out: Singles, first: int, stop: int) -> None:
    """Fill rows `first:stop` of `out`. They come in pairs, so an odd count wastes one."""
    for row in range(first, stop, 2):
        one, other = box_muller(next_words(streams), next_words(streams))
        store(out, row, one)
        store(out, min(row + 1, stop - 1), other)


@inlined
def next_words(streams: Streams) -> Row:
    """32 uniform bits in each lane."""
    a, b = load(streams, 0), load(streams, 1)
    c, d = load(streams, 2), load(streams, 3)
    words = _rotate(a + d, 7) + a
    c, d = c ^ a, d ^ b
    store(streams, 0, a ^ d)
    store(streams, 1, b ^ c)
    store(streams, 2, c ^ (b << 9))
    store(streams, 3, _rotate(d, 11))
    return words


@inlined
def _rotate(words: Row, bits: int) -> Row:
    return (words << bits) | (words >> (32 - bits))


@inlined
def box_muller(radial: Row, angular: Row) -> tuple[Row, Row]:
    """Two independent normals from two uniform words."""
    radius = sqrt(absolute(2 * _log((signed_value(radial >> 1) + 0.5) * 2.0**-31)))
    # Half the angle, in (-pi/4, pi/4), suits short series; the lowest bit then picks the half plane.
    radius = from_bits(bits_of(radius) ^ (angular << 31))
    half = signed_value(angular) * (math.pi / 4 * 2.0**-31)
    square = half * half
    sine = half * (1 + square * (_SINE[0] + square * (_SINE[1] + square * _SINE[2])))
    cosine = 1 + square * (_COSINE[0] + square * (_COSINE[1] + square * _COSINE[2]))
    return radius * (cosine * cosine - sine * sine), radius * (2 * sine * cosine)


@inlined
def _log(value: Row) -> Row:
    """Splits off the power of two that leaves a mantissa between sqrt(1/2) and sqrt(2)."""
    exponent_bits = (bits_of(value) - _ROOT_HALF) & 0xFF800000
    mantissa = from_bits(bits_of(value) - exponent_bits)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    series = 2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))
    return signed_value(exponent_bits) * (math.log(2) * 2.0**-23) + ratio * series


def _series_in_square(values: Floats) -> tuple[float, ...]:
    return tuple(np.polynomial.polynomial.polyfit(_NODES**2, (values - 1) / _NODES**2, 2).tolist())


_ROOT_HALF = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_NODES = math.pi / 4 * np.cos(np.linspace(0, math.pi / 2, 20, endpoint=False))
_SINE = _series_in_square(np.sin(_NODES) / _NODES)
_COSINE = _series_in_square(np.cos(_NODES))
