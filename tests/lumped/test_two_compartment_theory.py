"""The two-compartment theory against reference values, and against matrices built from Eq 2.2."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm, solve_continuous_lyapunov

import upcross
from lumped_cells import two_compartment
from upcross.lumped.two_compartment.theory import moments

NOISY = [{"mu_mV_per_ms": 1.5, "sigma_mV_per_sqrt_ms": 2}]


def matrices(p, g, tau=20.2):
    return np.array([[-g / p, g / p], [g / (1 - p), -g / (1 - p)]]) - np.eye(2) / tau, np.array(
        [0, 1 / (1 - p)]
    )


def test_reference_moments():
    found = upcross.theory(two_compartment(0.3, 80))
    early = moments(upcross.load(two_compartment(0.3, 80)), 0.5)
    assert [found.mean_mV, found.sd_mV**2, found.dendrite_sd_mV**2, early.soma_variance_mV2] == pytest.approx(
        [20.14763609, 45.09776215, 45.67309303, 1.843009544], rel=1e-8
    )


def test_reference_upcrossing_rate():
    assert upcross.theory(two_compartment(0.5, 80)).upcrossing_rate_Hz == pytest.approx(141.8351403, rel=1e-8)


def test_reference_amplitude():
    found = upcross.theory(two_compartment(1, [{"amplitude_mV_per_ms": 1, "period_ms": 200}]))
    assert found.oscillation_mV == pytest.approx(17.05555976, rel=1e-8)
    assert found.upcrossing_rate_Hz is None
    assert "periodic" in found.notes[0]


@settings(max_examples=40)
@given(p=st.floats(0.01, 0.99), g=st.floats(0.01, 30), time_ms=st.floats(0.5, 100))
def test_moments_solve_the_lyapunov_equation(p, g, time_ms):
    model = upcross.load(two_compartment(p, NOISY, coupling_per_ms=g))
    drift, entry = matrices(p, g)
    mean = np.linalg.solve(drift, -1.5 * entry)
    covariance = solve_continuous_lyapunov(drift, -4 * np.outer(entry, entry))
    steady = upcross.theory(model)
    assert [steady.mean_mV, steady.dendrite_mean_mV] == pytest.approx(mean, rel=1e-8)
    assert [steady.sd_mV**2, steady.dendrite_sd_mV**2] == pytest.approx(np.diag(covariance), rel=1e-8)
    assert steady.sd_dvdt_mV_per_ms**2 == pytest.approx(drift[0] @ covariance @ drift[0], rel=1e-6)

    fade, found = expm(drift * time_ms), moments(model, time_ms)
    assert found[::2] == pytest.approx(mean - fade @ mean, rel=1e-6)
    assert found[1::2] == pytest.approx(np.diag(covariance - fade @ covariance @ fade.T), rel=1e-6)


@pytest.mark.parametrize(("g", "time_ms"), [(4, 1e-7), (1e-7, 30), (1e-7, math.inf)])
def test_variance_keeps_its_digits_before_the_coupling_acts(g, time_ms):
    wanted = quad(
        lambda s: (2 * math.exp(-s / 20.2) * math.expm1(-4 * g * s)) ** 2, 0, min(time_ms, 900), epsabs=0
    )[0]
    found = moments(upcross.load(two_compartment(0.5, NOISY, coupling_per_ms=g)), time_ms)
    assert found.soma_variance_mV2 == pytest.approx(wanted, rel=1e-7, abs=0)


def test_periodic_response_follows_the_differential_equations():
    drives = [{"mu_mV_per_ms": 0.2, "amplitude_mV_per_ms": 1, "period_ms": 30}]
    model, (drift, entry) = (
        upcross.load(two_compartment(0.3, drives, coupling_per_ms=0.1)),
        matrices(0.3, 0.1),
    )
    omega, times_ms = 2 * math.pi / 30, np.array([3, 40, 500, 507])

    def slopes(t, v):
        return drift @ v + entry * (0.2 + math.cos(omega * t))

    wanted = solve_ivp(slopes, (0, 507), [0, 0], "DOP853", times_ms, rtol=1e-10, atol=1e-10).y
    assert np.transpose([moments(model, t)[::2] for t in times_ms]) == pytest.approx(wanted, abs=1e-7)
    found = upcross.theory(model)
    late = found.mean_mV + found.oscillation_mV * np.cos(omega * (times_ms[2:] - found.oscillation_lag_ms))
    assert late == pytest.approx(wanted[0, 2:], abs=1e-7)


def test_one_compartment_is_the_limit_of_a_large_soma():
    one, nearly = (upcross.theory(two_compartment(p, 90)) for p in (1, 1 - 1e-8))
    for key in ("mean_mV", "sd_mV", "dendrite_mean_mV"):
        assert getattr(one, key) == pytest.approx(getattr(nearly, key), rel=1e-7)
    assert one.upcrossing_rate_Hz is None
    assert one.dendrite_sd_mV is None
    assert len(one.notes) == 2
