"""Every operation on rows against numpy. Compiling is what takes time, so they share three kernels."""

import numba
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from upcross.stochastic.vector import lanes
from upcross.stochastic.vector.lanes import LANES, load, store

# Every pair of these meets in some lane.
ODD_FLOATS = np.array([0.0, -0.0, 1.5, -3e38, 1e-45, np.inf, -np.inf, np.nan], np.float32)
ODD_WORDS = np.array([0, 1, 31, 2**24 + 1, 2**31 - 1, 2**31, 0x7F800000, 2**32 - 1], np.uint32)


def all_pairs(values):
    return np.stack([np.repeat(values, len(values)), np.tile(values, len(values))])


def random_bits(seed):
    return np.random.default_rng(seed).integers(0, 2**32, (2, LANES), dtype=np.uint32)


def random_floats(seed):
    return np.random.default_rng(seed).standard_normal((2, LANES), np.float32)


seeds = st.integers(0, 2**32)


def assert_rows_equal(rows, expected):
    for row, (name, values) in zip(rows, expected.items(), strict=True):
        np.testing.assert_array_equal(row, values, err_msg=name)


@numba.njit
def on_floats(pair, scalar, out):
    a, b = load(pair, 0), load(pair, 1)
    store(out, 0, a + b)
    store(out, 1, a - b)
    store(out, 2, a * b)
    store(out, 3, a / b)
    store(out, 4, a - scalar)
    store(out, 5, scalar / a)
    store(out, 6, 3 * a)
    store(out, 7, lanes.sqrt(a))
    store(out, 8, lanes.absolute(a))
    store(out, 9, lanes.filled(scalar))
    store(out, 10, lanes.where_above(a, b, a, b))
    store(out, 11, lanes.where_above(scalar, a, 1, b))
    changed = a
    changed += b
    changed -= scalar
    changed *= b
    changed /= a
    store(out, 12, changed)
    store(out, 13, a)


@given(seeds.map(random_floats), st.floats(-10, 10))
@example(all_pairs(ODD_FLOATS), 0.1)
def test_float_rows_round_as_float32_does(pair, scalar):
    """No product here feeds a sum, so nothing is fused and the results are exact."""
    out = np.empty((14, LANES), np.float32)
    on_floats(pair, scalar, out)
    (a, b), single = pair, np.float32(scalar)
    with np.errstate(all="ignore"):
        expected = {
            "sum": a + b,
            "difference": a - b,
            "product": a * b,
            "quotient": a / b,
            "scalar on the right": a - single,
            "scalar on the left": single / a,
            "integer scalar": 3 * a,
            "sqrt": np.sqrt(a),
            "absolute": abs(a),
            "filled": np.full(LANES, single),
            "where_above": np.where(a > b, a, b),
            "where_above with scalars": np.where(single > a, 1, b),
            "in place": (a + b - single) * b / a,
            "a row is a value, which `+=` on another name leaves alone": a,
        }
    assert_rows_equal(out, expected)


@numba.njit
def on_words(pair, bits, out, floats):
    a, b = load(pair, 0), load(pair, 1)
    store(out, 0, a + b)
    store(out, 1, a - b)
    store(out, 2, a * b)
    store(out, 3, a & b)
    store(out, 4, a | b)
    store(out, 5, a ^ b)
    store(out, 6, a << bits)
    store(out, 7, a >> bits)
    store(out, 8, 0xFF800001 >> (b & 31))
    changed = a
    changed <<= 3
    changed |= b
    changed ^= a
    changed >>= 1
    changed &= b
    store(out, 9, changed)
    store(floats, 0, lanes.signed_value(a))
    store(floats, 1, lanes.from_bits(a))
    store(out, 10, lanes.bits_of(load(floats, 0)))


@given(seeds.map(random_bits), st.integers(0, 31))
@example(all_pairs(ODD_WORDS), 31)
def test_word_rows_wrap_and_shift_as_uint32_does(pair, bits):
    out, floats = np.empty((11, LANES), np.uint32), np.empty((2, LANES), np.float32)
    on_words(pair, bits, out, floats)
    a, b = pair
    signed = a.view(np.int32).astype(np.float32)
    expected = {
        "sum": a + b,
        "difference": a - b,
        "product": a * b,
        "and": a & b,
        "or": a | b,
        "xor": a ^ b,
        "left shift": a << bits,
        "right shift": a >> bits,
        "shift by a row": 0xFF800001 >> (b & 31),
        "in place": ((a << 3 | b) ^ a) >> 1 & b,
        "bits_of": signed.view(np.uint32),
    }
    assert_rows_equal(out, expected)
    assert_rows_equal(floats.view(np.uint32), {"signed_value": signed.view(np.uint32), "from_bits": a})


@numba.njit
def across_lanes(pair, scalar):
    a, b = load(pair, 0), load(pair, 1)
    masks = lanes.above(a, b), lanes.above(a, scalar), lanes.above(scalar, a)
    return masks, lanes.lowest_bit(masks[1]), lanes.total(a)


@given(seeds.map(random_floats), st.floats(-3, 3))
@example(all_pairs(ODD_FLOATS), 0.0)
def test_above_sets_a_bit_for_each_lane_and_none_for_nan(pair, scalar):
    (a, b), single = pair, np.float32(scalar)
    expected = [sum(1 << int(k) for k in np.flatnonzero(each)) for each in (a > b, a > single, single > a)]
    assert list(across_lanes(pair, scalar)[0]) == expected


def test_lowest_bit_and_total_reach_every_lane():
    for lane in range(LANES):
        pair = np.zeros((2, LANES), np.float32)
        # Whole numbers, so that the order of the sum does not matter.
        pair[0, lane:] = np.arange(lane, LANES) ** 2 + 1
        assert across_lanes(pair, 0.0)[1:] == (lane, pair[0].sum())


def test_rows_need_no_alignment_and_touch_nothing_beside_them():
    pair, expected = random_floats(1), np.empty((14, LANES), np.float32)
    on_floats(lanes.aligned(pair), 0.5, expected)
    source = lanes.aligned(np.pad(pair.ravel(), 1))
    target = lanes.aligned(np.full(expected.size + 2, 7, np.float32))
    on_floats(source[1:-1].reshape(pair.shape), 0.5, target[1:-1].reshape(expected.shape))
    np.testing.assert_array_equal(target, np.pad(expected.ravel(), 1, constant_values=7))


@pytest.mark.parametrize(
    ("function", "matrix"),
    [
        (lambda matrix: load(matrix, 0), np.zeros((2, LANES), np.float32, order="F")),
        (lambda matrix: store(matrix, 0, lanes.filled(0)), np.zeros((2, LANES), np.float32, order="F")),
        (lambda matrix: store(matrix, 0, lanes.filled(0)), np.zeros((2, LANES), np.uint32)),
        (lambda matrix: load(matrix, 0) + lanes.filled(0), np.zeros((2, LANES), np.uint32)),
    ],
    ids=["load by columns", "store by columns", "floats into words", "words plus floats"],
)
def test_what_would_misread_memory_does_not_compile(function, matrix):
    with pytest.raises(numba.TypingError):
        numba.njit(function)(matrix)


@given(arrays(st.sampled_from([np.float32, np.uint32, np.int64]), array_shapes()))
def test_aligned_gives_a_contiguous_copy_on_a_cache_line(matrix):
    copy = lanes.aligned(matrix.T)
    np.testing.assert_array_equal(copy, matrix.T, strict=True)
    assert copy.ctypes.data % 64 == 0
    assert copy.flags.c_contiguous
    assert not np.shares_memory(copy, matrix)
