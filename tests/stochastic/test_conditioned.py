"""Rates from paths that are conditioned on an upcrossing."""

import json
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import owens_t

import upcross
from cells import (
    MODELS,
    cable,
    cables,
    drive,
    star,
    stars,
    three_dendrites,
    threshold_at,
    with_refractory,
)
from sampled import sampled_crossing_rate_Hz
from upcross import InputError
from upcross.model.yaml_file import read_yaml
from upcross.stochastic.estimate.run import Run
from upcross.stochastic.estimate.summary import summarise
from upcross.stochastic.modal.paths import draw_crossings, log_crossing_chance
from upcross.stochastic.settings import Settings
from upcross.study.effort import Sampling
from upcross.study.run import run
from upcross.support.printing import table_of

AXON = {"axon": {"lambda_um": 100}, "region": "axon", "at_um": 30}
RESONANT = cable(drive(2, 1, 3), drive(-1, 0.7, 11), at_um=500, resonance={"kappa": 0.85, "tau_ms": 10})
PYRAMIDAL = read_yaml(MODELS / "pyramidal.yaml")
PYRAMIDAL["cell"]["file"] = str(MODELS / PYRAMIDAL["cell"]["file"])
ERRORS = {
    "rate_Hz": "rate_se_Hz",
    "upcrossing_rate_Hz": "upcrossing_rate_se_Hz",
    "upcrossing_to_reset": "upcrossing_to_reset_se",
    "gamma": "gamma_se",
    "cv": "cv_se",
    "mean_mV": "mean_se_mV",
    "sd_mV": "sd_se_mV",
}


@pytest.mark.parametrize(("level", "turn"), [(1.5, 0.02), (2, 1.5), (2.5, 0.4)])
def test_crossing_pairs_are_those_that_a_sieve_finds(level, turn):
    rng = np.random.default_rng(1)
    first, other = rng.standard_normal((2, 2_000_000))
    second = first * np.cos(turn) + other * np.sin(turn)
    sieved = np.stack([first, second])[:, (first < level) & (second > level)]
    for found, drawn in zip(sieved, draw_crossings(level, turn, 5000, rng), strict=True):
        assert stats.ks_2samp(found, drawn).pvalue > 1e-3
    assert log_crossing_chance(level, turn) == pytest.approx(math.log(2 * owens_t(level, math.tan(turn / 2))))


@pytest.mark.parametrize(
    ("model", "distance_sd", "reset_sd"),
    [
        (star(), 2.5, -3),
        (star(), 4.5, -3),
        (three_dendrites(), 3.5, -3),
        (star(drive(tau=100), **AXON), 2.5, -3),
        (star(**AXON), 2.5, 2.4),
        (RESONANT, 3, -3),
        (with_refractory(RESONANT, 20), 2.5, -2),
        (PYRAMIDAL, 2.5, 2),
    ],
)
def test_the_two_methods_agree(model, distance_sd, reset_sd):
    model = threshold_at(model, distance_sd, reset_sd)
    paths = upcross.simulate(model, method="conditioned", precision=0.01, seed=1)
    direct = upcross.simulate(model, duration_s=min(8000 / paths.rate_Hz, 200_000), seed=1)
    assert (paths.method, direct.method, paths.notes) == ("conditioned", "direct", ())
    for key, error in ERRORS.items():
        if key != "cv" or not direct.notes:
            allowed = 4 * np.hypot(getattr(paths, error), getattr(direct, error))
            assert getattr(paths, key) == pytest.approx(getattr(direct, key), abs=allowed), key


@pytest.mark.parametrize(
    ("model", "rate_Hz"),
    [
        (star(drive(0.25)), 1.23174e-4),
        (star(drive(4.8, 1)), 4.40378e-13),
        (star(drive(5.4, 0.5), dendrites=2), 3.81437e-86),
        (star(drive(7), dendrites=3, axon={"lambda_um": 150}, region="axon", at_um=30), 2.83703e-7),
    ],
)
def test_independently_computed_rates(model, rate_Hz):
    result = upcross.simulate(model, precision=0.003, dt_ms=0.01, seed=1)
    # The references have errors of 0.3%.
    assert result.rate_Hz == pytest.approx(rate_Hz, abs=4 * np.hypot(result.rate_se_Hz, 0.003 * rate_Hz))
    assert result.log10_rate_Hz == pytest.approx(math.log10(result.rate_Hz))
    assert not result.notes


@settings(max_examples=8)
@given(stars() | cables(), st.floats(3, 20))
@example(star(drive(0, 30, 11), tau_ms=2, soma={"rho": 0.2}, resonance={"kappa": 18.5, "tau_ms": 1.4}), 6)
def test_the_upcrossing_rate_is_that_of_the_sampled_process(model, distance_sd):
    model = threshold_at(model, distance_sd, 0)
    result = upcross.simulate(model, precision=0.1, max_duration_s=2000, seed=1)
    if result.method == "conditioned":
        wanted = sampled_crossing_rate_Hz(model, result.dt_ms)
        assert result.upcrossing_rate_Hz == pytest.approx(wanted, abs=4 * result.upcrossing_rate_se_Hz)


@pytest.mark.parametrize("model", [threshold_at(star(), 3), threshold_at(three_dendrites(), 10)])
def test_95_percent_intervals_cover_95_percent_of_the_time(model):
    runs, truth = 100, upcross.simulate(model, method="conditioned", precision=0.001, seed=0)
    results = [
        upcross.simulate(model, method="conditioned", seed=seed, threads=1) for seed in range(1, runs + 1)
    ]
    for key in ("rate_Hz", "gamma", "sd_mV"):
        misses = np.array(
            [(getattr(each, key) - getattr(truth, key)) / getattr(each, ERRORS[key]) for each in results]
        )
        assert np.sum(abs(misses) < 1.96) >= stats.binom.ppf(1e-3, runs, 0.95), key
        assert 0.6 < misses.std() < 1.3, key


def test_auto_takes_the_cheaper_method_and_trials_where_they_are_needed():
    rare = threshold_at(star(), 3.5)
    assert upcross.simulate(rare, seed=1).method == "conditioned"
    assert upcross.simulate(star(drive(9)), seed=1).method == "direct"
    for needs_trials in ({"duration_s": 10}, {"spike_times": True}, {"burst_gap_ms": 20}):
        limit = {} if "duration_s" in needs_trials else {"max_duration_s": 10}
        assert upcross.simulate(rare, seed=1, **needs_trials, **limit).method == "direct"
        with pytest.raises(InputError, match="needs long trials"):
            upcross.simulate(rare, method="conditioned", **needs_trials)
    with pytest.raises(InputError, match="the modal engine"):
        upcross.simulate(rare, method="conditioned", engine="grid")


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (star(drive(11)), "have not faded"),
        (star(drive(8, 0)), "no noise"),
        (
            threshold_at(cable(drive(0, 1, 3), resonance={"kappa": 5, "tau_ms": 40}), 3, -10),
            "sets off the next",
        ),
    ],
)
def test_where_it_is_not_valid_it_says_why_and_runs_directly(model, reason):
    result = upcross.simulate(model, method="conditioned", max_duration_s=500, seed=1)
    assert result.method == "direct"
    assert reason in result.notes[0]


@pytest.mark.parametrize("distance_sd", [8, 50, 5000])
def test_no_key_that_a_direct_run_fills_is_null(distance_sd):
    model = threshold_at(star(), distance_sd)
    result, theory = upcross.simulate(model, seed=1), upcross.theory(model)
    direct = upcross.simulate(model, method="direct", max_duration_s=100, seed=1).to_dict()
    assert all(result.to_dict()[key] is not None for key, value in direct.items() if value is not None)
    assert 1 < 10 ** (theory.log10_upcrossing_rate_Hz - result.log10_rate_Hz) < 1.1
    assert result.sd_mV == pytest.approx(theory.sd_mV, abs=4 * result.sd_se_mV)
    assert max(map(len, table_of(result.to_dict()).splitlines())) < 60
    json.dumps(result.to_dict(), allow_nan=False)


def test_threads_and_shards_change_nothing_and_the_seed_everything():
    model = threshold_at(star(), 6)
    one, three, other = (upcross.simulate(model, seed=s, threads=n) for s, n in ((1, 1), (1, 3), (2, 3)))
    assert one == three
    assert one.rate_Hz != other.rate_Hz
    first, *others = (
        Run.from_json(run(upcross.load(model), Settings(), Sampling(1, None, shard, 3)).to_json())
        for shard in range(3)
    )
    assert summarise(sum(others, first)).rate_Hz == pytest.approx(one.rate_Hz, rel=1e-12, abs=0)


def test_the_limits_on_a_run_are_kept():
    model = threshold_at(star(), 6)
    assert upcross.simulate(model, min_spikes=5000, seed=1).spikes >= 5000
    short = upcross.simulate(model, precision=0.001, max_duration_s=50, seed=1)
    assert short.simulated_s <= 50
    assert "raise max_duration_s" in short.notes[0]
