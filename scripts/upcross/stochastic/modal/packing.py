"""Turn the plan's float64 matrices into arrays that the kernel can load a row at a time."""

import numpy as np

from upcross.stochastic.vector.lanes import LANES, aligned
from upcross.support.arrays import Floats, Singles

# Smaller weights become 0, since their products could be denormal in float32, which is slow.
_SMALLEST_WEIGHT = 1e-15


def single(values: Floats) -> Singles:
    return aligned(np.where(abs(values) < _SMALLEST_WEIGHT, 0, values).astype(np.float32))


def sample_rows(rows: Floats) -> Singles:
    """(rows, samples) to (rows, LANES). The last sample is repeated, which adds no crossing."""
    return single(np.pad(rows, ((0, 0), (0, LANES - rows.shape[1])), "edge"))
