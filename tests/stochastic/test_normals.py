"""The vectorised generator. Tolerances are 4.5 standard errors, or p-values of 1e-5."""

import numba
import numpy as np
import pytest
from scipy import stats

from upcross.stochastic.vector.lanes import LANES, load, store
from upcross.stochastic.vector.normals import box_muller, fill_normals, new_streams, next_words

ROWS = 2**18


@numba.njit
def draw(streams, out):
    fill_normals(streams, out, 0, len(out))


@pytest.fixture(scope="module")
def normals():
    out = np.empty((ROWS, LANES), np.float32)
    draw(new_streams(np.random.SeedSequence(1)), out)
    return out


@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
def test_moments(normals, order):
    moment = stats.norm.moment
    error = np.sqrt((moment(2 * order) - moment(order) ** 2) / normals.size)
    assert np.mean(normals.astype(float) ** order) == pytest.approx(moment(order), abs=4.5 * error)


def test_the_whole_distribution_out_to_its_tails(normals):
    edges = np.concatenate([[-np.inf], np.linspace(-4.5, 4.5, 91), [np.inf]])
    expected = np.diff(stats.norm.cdf(edges)) * normals.size
    assert stats.chisquare(np.histogram(normals, edges)[0], expected).pvalue > 1e-5


@pytest.mark.parametrize("transform", [np.positive, np.square])
def test_lanes_and_successive_rows_are_independent(normals, transform):
    """Squares too: the two normals of a Box-Muller pair share their radius."""
    columns = transform(normals).reshape(-1, 4 * LANES)
    pairs = np.corrcoef(columns.T)[np.triu_indices(4 * LANES, 1)] * np.sqrt(len(columns))
    assert abs(pairs).max() < stats.norm.isf(1e-5 / len(pairs))
    assert pairs.var() == pytest.approx(1, abs=4.5 * np.sqrt(2 / len(pairs)))


def test_the_words_are_those_of_xoshiro128_plus_plus():
    @numba.njit
    def words(streams, out):
        for row in range(len(out)):
            store(out, row, next_words(streams))

    def rotate(word, bits):
        return (word << bits | word >> (32 - bits)) % 2**32

    streams, out = new_streams(np.random.SeedSequence(2)), np.empty((50, LANES), np.uint32)
    s = streams[:, 37].tolist()
    words(streams, out)
    for word in out[:, 37]:
        assert word == (rotate((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32
        shifted = (s[1] << 9) % 2**32
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[target] ^= s[source]
        s[2], s[3] = s[2] ^ shifted, rotate(s[3], 11)


def test_the_polynomials_match_the_exact_transform_even_at_the_extremes():
    @numba.njit
    def transform(words, out):
        one, other = box_muller(load(words, 0), load(words, 1))
        store(out, 0, one)
        store(out, 1, other)

    radial = np.geomspace(1, 0.99 * 2**32, LANES).astype(np.uint32)
    angular = np.linspace(0, 2**32 - 1, LANES).astype(np.uint32)
    out = np.empty((2, LANES), np.float32)
    transform(np.stack([radial, angular]), out)
    radius = np.sqrt(-2 * np.log(((radial >> 1) + 0.5) / 2**31))
    angle = angular.astype(np.int32) * (np.pi / 2**32) + np.pi * (angular & 1)
    np.testing.assert_allclose(out, radius * [np.cos(angle), np.sin(angle)], atol=1e-5)
    assert radius[0] == pytest.approx(6.66, abs=0.01)
