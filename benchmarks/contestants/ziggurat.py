"""Normals from SFC64 by Marsaglia and Tsang's ziggurat, for the paper's scheme.

This is the method of numpy's Generator. Written inline it is several times as fast as calling that from
numba, and the scheme spends most of its time here.
"""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from upcross.support.arrays import Floats

State = NDArray[np.uint64]

_LAYERS = 256
# Where the tail starts, if all layers are to have the same area.
_TAIL = 3.6541528853610088


def _layer_edges() -> Floats:
    """From the base layer's width, were its tail a rectangle, down to 0."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


def new_state(seed: int) -> State:
    return np.random.SFC64(seed).state["state"]["state"].copy()


@numba.njit(inline="always")
def _sfc64(state: tuple[int, int, int, int]) -> tuple[int, tuple[int, int, int, int]]:
    a, b, c, counter = state
    bits, u = a + b + counter, np.uint64
    return np.int64(bits), (
        b ^ (b >> u(11)),
        c + (c << u(3)),
        (c << u(24) | c >> u(40)) + bits,
        counter + u(1),
    )


@numba.njit(inline="always")
def _uniform(bits: int) -> float:
    """In (-1, 1), from the bits that do not choose the layer."""
    return (bits >> 11 | 1) * 2.0**-52


@numba.njit(error_model="numpy")
def fill_normals(stored: State, normals: Floats) -> None:
    state, done = (stored[0], stored[1], stored[2], stored[3]), 0
    while done < len(normals):
        bits, state = _sfc64(state)
        layer = bits & (_LAYERS - 1)
        x = _uniform(bits) * _EDGES[layer]
        if abs(x) >= _EDGES[layer + 1]:
            bits, state = _sfc64(state)
            if layer:
                height = _HEIGHTS[layer] + abs(_uniform(bits)) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
                if height > math.exp(-x * x / 2):
                    continue
            else:
                while True:
                    beyond = -math.log(abs(_uniform(bits))) / _TAIL
                    bits, state = _sfc64(state)
                    if -2 * math.log(abs(_uniform(bits))) > beyond**2:
                        break
                    bits, state = _sfc64(state)
                x = math.copysign(_TAIL + beyond, x)
        normals[done] = x
        done += 1
    stored[0], stored[1], stored[2], stored[3] = state
