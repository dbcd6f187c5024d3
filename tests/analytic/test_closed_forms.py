"""The tree solver against the papers' formulas, which share no code with it."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import closed_forms
import upcross
from cells import cable, drive, log_uniform, star, three_dendrites, with_soma
from upcross.analytic.isopotential import deterministic_rate_Hz, point_variances

times = log_uniform(0.05, 500)


def variances(model):
    theory = upcross.theory(model)
    return theory.sd_mV**2, theory.sd_dvdt_mV_per_ms**2


@given(log_uniform(0.01, 1000), st.floats(0, 1), times, times)
@example(0.01, 0, 0.05, 11.4)  # acts as a point over many decades of frequency
def test_sealed_cable_follows_eqs_20_to_22(length, place, tau, tau_s):
    model = cable(drive(5, 2, tau_s), length_um=200 * length, at_um=200 * length * place, tau_ms=tau)
    assert variances(model) == pytest.approx(
        closed_forms.sealed_filtered(place * length, length, 2, tau, tau_s), 1e-6
    )
    assert upcross.theory(model).mean_mV == pytest.approx(5, 1e-9)


@given(log_uniform(1, 1e4), times, times)
def test_one_and_two_dendrites_follow_eqs_25_and_26_whatever_lambda(lambda_um, tau, tau_s):
    for count, formula in ((1, closed_forms.one_dendrite), (2, closed_forms.two_dendrites)):
        model = star(drive(6, 3, tau_s), dendrites=count, lambda_um=lambda_um, tau_ms=tau)
        assert variances(model) == pytest.approx(formula(3, tau, tau_s), 1e-6)


@given(
    st.integers(1, 12),
    log_uniform(0.02, 3),
    st.none() | log_uniform(0.1, 100),
    st.floats(0, 200),
    st.floats(-10, 40),
)
def test_axon_follows_eqs_28_31_and_s38(count, ratio, rho, at_um, mu):
    soma = rho and {"rho": rho}
    model = upcross.load(
        star(drive(mu), dendrites=count, axon={"radius_ratio": ratio}, soma=soma, region="axon", at_um=at_um)
    )
    x = at_um / model.axon_lambda_um
    assert upcross.theory(model).mean_mV == pytest.approx(closed_forms.axon_mean(model, x), 1e-6)
    assert variances(model) == pytest.approx(closed_forms.axon_variances(model, x, 3, 5), 1e-6)


def test_a_star_with_its_trigger_on_a_dendrite_is_a_long_cable():
    assert variances(star(region="dendrite", at_um=70)) == pytest.approx(
        closed_forms.sealed_filtered(0.35, 100, 3, 10, 5), 1e-6
    )


def test_axon_and_soma_follow_eqs_s39_to_s46():
    by_radius = upcross.load(star(drive(4), drive(6), axon={"radius_ratio": 0.25}))
    assert by_radius.epsilon == pytest.approx(7 / 6)
    assert by_radius.axon_lambda_um == pytest.approx(200 * np.sqrt(7 / 6 * 0.25))
    assert by_radius.axon_conductance_ratio == pytest.approx(0.25**1.5 / np.sqrt(7 / 6))
    shifted = upcross.load(star(drive(10), axon={"lambda_um": 100}, e_leak_mV=-60, e_syn_mV=-10))
    assert shifted.axon_conductance_ratio == pytest.approx(0.5**3 / 1.25**2)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (star(), (6, 1.950345502, 0.4559014114, 4.541508779)),
        (three_dendrites(), (8.188043353, 0.8082256061, 0.1380661951, 2.202789374)),
        (with_soma(), (8.276079773, 0.8993447802, 0.1380509918, 3.89095278)),
        (star(drive(8), soma={"rho": 4}), (6.4, 1.498067876, 0.2553697384, 1.511685832)),
    ],
)
def test_independently_computed_values(model, expected):
    got = upcross.theory(model)
    assert (got.mean_mV, got.sd_mV, got.sd_dvdt_mV_per_ms, got.upcrossing_rate_Hz) == pytest.approx(
        expected, 1e-7
    )


@given(log_uniform(0.1, 50), st.floats(0, 1), log_uniform(0.01, 300), log_uniform(0.02, 50))
@example(50, 0, 3**0.5, 1.84274)  # two grids of frequencies agree here by accident
@example(5**0.5, 0.5, 300, 2.6591479484724942)
def test_white_noise_follows_eq_27_of_the_report(length, place, kappa, alpha_w):
    resonance = {"kappa": kappa, "tau_ms": 10 * alpha_w}
    model = cable(drive(2, 1, 0), length_um=200 * length, at_um=200 * length * place, resonance=resonance)
    theory = upcross.theory(model)
    # Around the formula's removable pole, its two sides are averaged.
    sides = [
        closed_forms.sealed_white(place * length, length, kappa * (1 + e), alpha_w) for e in (-1e-4, 1e-4)
    ]
    assert theory.sd_mV**2 == pytest.approx(np.mean(sides), 1e-6)
    assert theory.mean_mV == pytest.approx(2 / (1 + kappa), 1e-9)


def test_resonant_filtered_cable_follows_the_reports_mode_sum():
    length, x, kappa, alpha_w, alpha_s, count = 5, 1.3, 0.85, 1.7, 1.1, 200_000
    waves = np.arange(count) * np.pi / length
    shapes = np.where(waves > 0, 2, 1) / length * np.cos(waves * x) ** 2
    variance, slope = (
        2 * shapes @ each for each in closed_forms.resonant_mode(1 + waves**2, kappa, alpha_w, alpha_s)
    )
    slope += 2 * length / (alpha_s * np.pi) ** 2 / count  # the modes left out, which fall as 1/n^2
    model = cable(
        drive(0, alpha_s**-0.5, 10 * alpha_s),
        at_um=200 * x,
        resonance={"kappa": kappa, "tau_ms": 10 * alpha_w},
    )
    assert variances(model) == pytest.approx((variance, slope / 100), 1e-6)


@pytest.mark.parametrize("x", [0.01, 0.5, 1.9])
def test_killed_ends(x):
    """The Green's function has sinh where a sealed end gives cosh."""
    both = upcross.theory(cable(drive(3, 1, 0), length_um=400, at_um=200 * x, ends=["killed", "killed"]))
    assert both.sd_mV**2 == pytest.approx(2 * np.sinh(x) * np.sinh(2 - x) / np.sinh(2), 1e-6)
    assert both.mean_mV == pytest.approx(3 * (1 - np.cosh(x - 1) / np.cosh(1)), 1e-9)
    far = upcross.theory(cable(drive(3, 1, 0), length_um=400, at_um=200 * x, ends=["sealed", "killed"]))
    assert far.sd_mV**2 == pytest.approx(2 * np.cosh(x) * np.sinh(2 - x) / np.cosh(2), 1e-6)


def test_a_very_short_cable_is_the_point_neuron():
    length = 1e-7
    # The noise on the whole cable, averaged over it, has variance 2 sigma^2 / length.
    model = cable(drive(0, np.sqrt(length / 2), 5), length_um=200 * length)
    assert variances(model) == pytest.approx(point_variances(1, 10, 5), 1e-6)


def test_deterministic_rate_is_that_of_the_noiseless_simulation():
    simulated = upcross.simulate(star(drive(12, 0)), duration_s=200, seed=1)
    # A spike is seen at the first sample after it.
    assert 1000 / simulated.rate_Hz == pytest.approx(
        1000 / deterministic_rate_Hz(12, 10, 10, 0), abs=simulated.dt_ms
    )
    assert deterministic_rate_Hz(10, 10, 10, 0) == 0
