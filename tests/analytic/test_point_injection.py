"""Wan and Tuckwell's cable: integrals of the Green's function, series, images and the tree solver."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import k0

import upcross
from cells import cable, drive, log_uniform
from upcross.analytic.injection import InjectedCable, Injection


def steady_covariance(paper, x, y):
    """The Bessel image sum A13, with the factor b^2 that the paper leaves out."""
    reach = math.ceil(14 / paper.length) + 1
    shifts, total = 2 * paper.length * np.arange(-reach, reach + 1), 0.0
    for x0, _, b in paper.injections:
        places = np.concatenate([shifts + x0, shifts - x0])
        total += b**2 * k0(math.sqrt(2) * np.hypot.outer(x - places, y - places)).sum()
    return total / (2 * math.pi)


def injected(x0, length=1):
    return InjectedCable(length, (Injection(x0, 1, 1),))


@pytest.mark.parametrize(
    ("x0", "mean", "sd"),
    [(0.1, 1.219439185, 1.124134444), (0.5, 0.9595173757, 0.6696959106), (1, 0.8509181282, 0.5738531157)],
)
def test_steady_moments_by_every_route(x0, mean, sd):
    paper = injected(x0)
    solver = upcross.theory(cable(drive(1, 1, 0, at_um=200 * x0), length_um=200))
    assert [paper.steady_mean(0), paper.mean(0, 35), solver.mean_mV] == pytest.approx([mean] * 3, 1e-8)
    routes = [steady_covariance(paper, 0, 0), paper.covariance(0, math.inf, 0, math.inf), solver.sd_mV**2]
    assert routes == pytest.approx([sd**2] * 3, 1e-7)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (lambda: injected(1.1, 1.5).mean(0.3, 0.4), 0.09939516116),
        (lambda: injected(1.1, 1.5).covariance(0.3, 0.4, 0.3, 0.4), 0.03053756220),
        (lambda: injected(0.7).covariance(0, 1, 0.3, 0.6), 0.1901242429),
        (lambda: injected(0.7).covariance(0.3, 0.6, 0, 1, highest_mode=1500), 0.1901242429),
        (lambda: injected(0.9).mean(0, 1, highest_mode=2), 0.4971028784),
        (lambda: injected(0.1).covariance(0, 1, 0, 1, highest_mode=5), 1.295329902),
        (lambda: injected(1).slowest_mode_time(0, 0.2, highest_mode=1), 0.4845072387),
        (lambda: injected(0.3).slowest_mode_time(0, 0.2, highest_mode=0), -math.log(0.8)),
        (lambda: injected(0.5).crossing_time(0, 0.2), 0.2750711296),
        (lambda: injected(1).crossing_time(0, 0.2), 0.4266379992),
    ],
)
def test_independently_computed_values(value, expected):
    assert value() == pytest.approx(expected, 1e-6)


@given(log_uniform(0.2, 12), st.lists(st.floats(0.05, 1), min_size=1, max_size=3))
def test_several_sources_agree_with_the_tree_solver(length, places):
    drives = [drive(1 - k, 0.5 + k, 0, at_um=200 * length * place) for k, place in enumerate(places)]
    model = upcross.load(cable(*drives, length_um=200 * length))
    paper, solver = InjectedCable.from_model(model), upcross.theory(model)
    assert paper.mean(0, 39) == pytest.approx(solver.mean_mV, 1e-6, abs=1e-10)
    assert steady_covariance(paper, 0, 0) == pytest.approx(solver.sd_mV**2, 1e-6)
    assert paper.covariance(0, math.inf, 0, math.inf) == pytest.approx(solver.sd_mV**2, 1e-6)


def test_the_variance_diverges_as_a_logarithm_at_the_source():
    paper = injected(0.5)
    assert paper.covariance(0.5, 1, 0.5, 1) == steady_covariance(paper, 0.5, 0.5) == math.inf
    near, nearer = (paper.covariance(0.5 + gap, 1, 0.5 + gap, 1) for gap in (1e-5, 1e-6))
    assert nearer - near == pytest.approx(np.log(10) / (2 * np.pi), 1e-6)
    assert math.isfinite(paper.covariance(0.5, 1, 0.5, 0.9))


def test_the_mean_at_the_source_is_finite_and_right():
    assert injected(0.5).mean(0.5, 1e-3) == pytest.approx(math.erf(math.sqrt(1e-3)) / 2, 1e-9)


def test_a_threshold_that_the_mean_never_reaches():
    assert injected(1).crossing_time(0, 0.86) == injected(1).slowest_mode_time(0, 0.86, 1) == math.inf
