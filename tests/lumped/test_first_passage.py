"""Eq 3.10 and Theorem 1, which share no code, against each other and against closed forms."""

import json
import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import upcross
from lumped_cells import two_compartment
from upcross import mean_first_passage_time


def leaky(mu, sigma, **trigger):
    drives = [{"mu_mV_per_ms": mu, "sigma_mV_per_sqrt_ms": sigma}]
    return upcross.theory(two_compartment(1, drives) | {"trigger": trigger})


@pytest.mark.parametrize(
    ("inhibition_Hz", "wanted_ms"),
    [(0, 4.443821177), (50, 9.943650910), (80, 35.23843378), (100, 1105.248685)],
)
def test_reference_intervals(inhibition_Hz, wanted_ms):
    found = upcross.theory(two_compartment(1, inhibition_Hz))
    assert found.one_compartment_isi_ms == pytest.approx(wanted_ms, rel=1e-8)
    mu, sigma = 0.05 * (100 - inhibition_Hz), math.sqrt(0.025 * (100 + inhibition_Hz))
    general_ms = mean_first_passage_time(lambda v: mu - v / 20.2, lambda v: sigma, 0, 20)
    assert general_ms == pytest.approx(wanted_ms, rel=1e-8)


@given(mu=st.floats(-1, 6), sigma=st.floats(0.8, 10), log_gap=st.floats(-4, 1.7))
def test_the_two_routes_agree(mu, sigma, log_gap):
    reset_mV = 20 - 10**log_gap
    general_ms = mean_first_passage_time(lambda v: mu - v / 20.2, lambda v: sigma, reset_mV, 20)
    assert leaky(mu, sigma, reset_mV=reset_mV).one_compartment_isi_ms == pytest.approx(general_ms, rel=1e-6)


def test_far_below_threshold_only_the_logarithm_is_left():
    found, y = leaky(0, 0.01), 20 / (0.01 * math.sqrt(20.2))
    escape = math.log10(20.2 * math.sqrt(math.pi) / y * (1 + 0.5 / y**2)) + y**2 / math.log(10)
    assert found.log10_one_compartment_isi_ms == pytest.approx(escape, abs=1e-8)
    assert found.one_compartment_isi_ms is None
    assert "logarithm" in json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize("sigma", [1e-3, 1e-8, 0])
def test_weak_noise_gives_the_deterministic_interval(sigma):
    assert leaky(5, sigma).one_compartment_isi_ms == pytest.approx(20.2 * math.log(101 / 81), rel=1e-8)


def test_a_silent_compartment_has_no_interval():
    found = leaky(0.5, 0)
    assert found.log10_one_compartment_isi_ms is None
    assert any("never reaches" in note for note in found.notes)


@pytest.mark.parametrize(
    ("drift", "noise", "start", "threshold", "floor", "wanted"),
    [
        pytest.param(lambda x: 2, lambda x: 3, 1, 6, -math.inf, 2.5, id="drifting"),
        pytest.param(lambda x: 0, lambda x: 2, 1, 3, 0, 2.0, id="reflected"),
        pytest.param(lambda x: 0, lambda x: 2, 0, 3, 0, 2.25, id="from the floor"),
        pytest.param(lambda x: x, lambda x: x / 2, 1, 4, 0, math.log(4) / 0.875, id="geometric"),
        pytest.param(lambda x: 3, lambda x: 2 * math.sqrt(x), 1, 4, 0, 1.0, id="squared Bessel"),
        pytest.param(lambda x: 0, lambda x: 1, 0, 1, -math.inf, math.inf, id="null-recurrent"),
        pytest.param(lambda x: -1, lambda x: 1, 0, 1, -math.inf, math.inf, id="escaping"),
        pytest.param(lambda x: -x, lambda x: 1, 0, 40, -math.inf, math.inf, id="overflowing"),
        pytest.param(lambda x: -x, lambda x: 1, 2, 2, -math.inf, 0, id="there already"),
    ],
)
def test_closed_forms(drift, noise, start, threshold, floor, wanted):
    assert mean_first_passage_time(drift, noise, start, threshold, floor=floor) == pytest.approx(wanted, 1e-7)


@pytest.mark.parametrize(
    ("drift", "noise", "start", "key"), [(1, 1, 2, "start"), (1, 0, 0, "noise"), (math.nan, 1, 0, "drift")]
)
def test_bad_arguments(drift, noise, start, key):
    with pytest.raises(upcross.InputError, match=f"^{key}: "):
        mean_first_passage_time(lambda x: drift, lambda x: noise, start, 1)


def test_importing_the_package_stays_light():
    code = (
        "import sys, upcross; print([name for name in ('numba', 'scipy', 'pandas') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
