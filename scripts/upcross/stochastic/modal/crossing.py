"""A pair of successive Gaussian samples that crosses a level upwards.

Two unit normals of correlation cos(turn) are one sinusoid `R cos(phase)` at two phases `turn` apart. So a
crossing has a Rayleigh slope, and falls evenly within the step; it is seen unless it is over by the end.
"""

import math

import numpy as np

from upcross.support.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
# In SDs of the Gaussian in Owen's integral.
_TAIL = 8


def log_crossing_chance(level: float, turn: float) -> float:
    """The logarithm of P(first < level < second), which is twice Owen's T(level, tan(turn / 2))."""
    half = min(math.tan(turn / 2), _TAIL / level) / 2
    x = half * (1 + _NODES)
    return math.log(half * _WEIGHTS @ (np.exp(-((level * x) ** 2) / 2) / (1 + x**2)) / math.pi) - level**2 / 2


def draw_crossings(level: float, turn: float, count: int, rng: np.random.Generator) -> Floats:
    """(2, count): the sample below the level, and the one above."""
    pairs = np.empty((2, 0))
    # A crossing that came earlier than this before the second sample is over, at any likely slope.
    earliest = min(turn, 2 * math.atan(_TAIL / level))
    while pairs.shape[1] < count:
        slope, since = rng.rayleigh(size=2 * count), earliest * rng.random(2 * count)
        phases = np.stack([since - turn, since])
        drawn = level * np.cos(phases) + slope * np.sin(phases)
        pairs = np.hstack([pairs, drawn[:, drawn[1] > level]])
    return pairs[:, :count]
