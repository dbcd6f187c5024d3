"""At the edges of what the engines can do, a number is right or says why not."""

import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st

import upcross
from cells import cable, cables, drive, log_uniform, star, stars, task_of, threshold_at
from upcross import InputError
from upcross.stochastic.direct import count_spikes
from upcross.stochastic.engine import Meter
from upcross.stochastic.settings import Settings
from upcross.study.run import engine_for

IN_THE_AXON = {"axon": {"lambda_um": 100}, "region": "axon", "at_um": 30}
SLOW = {"kappa": 0.05, "tau_ms": 300}


def noted(result, words):
    return any(words in note for note in result.notes)


def unless_too_fast(model, **settings):
    try:
        return upcross.simulate(model, **settings)
    except InputError as error:
        if "too fast to simulate" not in str(error):
            raise


@pytest.mark.parametrize("reset", [9.9, 9.99])
def test_a_reset_just_under_the_threshold_does_not_lock_into_spiking(reset):
    model = star(drive(10), reset=reset, **IN_THE_AXON)
    modal, grid = (
        upcross.simulate(model, engine=engine, dx_um=20, dt_ms=0.02, duration_s=duration_s, seed=1)
        for engine, duration_s in (("modal", 400), ("grid", 40))
    )
    assert abs(modal.rate_Hz - grid.rate_Hz) < 4 * np.hypot(modal.rate_se_Hz, grid.rate_se_Hz)
    assert grid.rate_se_Hz < 0.3 * grid.rate_Hz


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(stars() | cables(), st.floats(-1, 2), log_uniform(0.03, 10))
@example(cable(drive(0, 0.1, 0.3), length_um=10, ends=["sealed", "killed"], resonance=SLOW), 0, 0.03)
def test_the_engines_agree_on_the_same_compartments_or_blame_the_step(model, distance_sd, gap_sd):
    model = threshold_at(model, distance_sd, distance_sd - gap_sd)
    engine = engine_for(upcross.load(model), Settings(engine="grid", dx_um=80))
    duration_s = 0.25 * engine.speed
    # Time constants a thousandfold apart would take the grid minutes.
    assume(1000 * duration_s > 8 * engine.burn_in_ms)
    shared = {"dt_ms": engine.dt_ms, "dx_um": 80, "seed": 1}
    modal = unless_too_fast(model, duration_s=10 * duration_s, **shared)
    assume(not modal or (modal.spikes > 300 and not noted(modal, "within a few steps")))
    grid = unless_too_fast(model, engine="grid", duration_s=duration_s, **shared)
    if not modal:
        assert not grid or noted(grid, "within a few steps")
        return
    # The grid's own error is unsure from eight trials; the modal run's, scaled to its length, is not.
    error = max(grid.rate_se_Hz or 0, np.sqrt(10) * modal.rate_se_Hz)
    # Euler's steps are good to first order in the step, which is 1/100 of the fastest filter.
    assert (
        abs((grid.rate_Hz or 0) - modal.rate_Hz)
        < 4 * np.hypot(error, modal.rate_se_Hz) + 0.02 * modal.rate_Hz
    )


def test_spikes_a_few_steps_apart_blame_the_step_and_ask_about_units():
    result = upcross.simulate(threshold_at(star(drive(tau=0.5)), 1, 0.93), dt_ms=0.02, duration_s=20, seed=1)
    assert noted(result, "in the right units?")


@pytest.mark.parametrize("model", [star(reset=9.999), star(drive(6000)), star(drive(tau=1000))])
def test_a_run_keeps_to_its_limit_of_work(model, monkeypatch):
    spent, charge = [], Meter.charge
    monkeypatch.setattr(Meter, "charge", lambda meter, *work: (spent.append(work[0]), charge(meter, *work)))
    engine = engine_for(upcross.load(model), wanted := Settings(precision=1e-4))
    limit_s = 0.5
    try:
        assert count_spikes(task_of(engine, wanted, budget=(limit_s, 2 * limit_s))).is_cut_short
    except InputError as error:
        assert "to settle" in str(error)  # noqa: PT017
    assert 0 < sum(spent) < 3.3 * limit_s


@pytest.mark.parametrize("model", [star(drive(6e6)), star(threshold=1e-8)])
def test_a_cell_that_fires_at_every_step_is_refused(model):
    with pytest.raises(InputError, match="check the units"):
        upcross.simulate(model, seed=1)


@pytest.mark.parametrize("engine", ["modal", "grid"])
def test_ctrl_c_stops_a_run_of_hours(engine, tmp_path):
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(star(reset=9.999)))
    script = (
        "from upcross import cli; from upcross.stochastic.engine import Meter; charge = Meter.charge\n"
        "Meter.charge = lambda *work: (print(flush=True), charge(*work))\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); cli.main()"
    )
    command = [sys.executable, "-c", script, "simulate", "m.yaml", "--duration-s=1e6", f"--engine={engine}"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        try:
            for _ in range(10):
                process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("coarse", "key"), [({"dt_ms": 15}, "dt_ms"), ({"dt_ms": 1}, "dt_ms"), ({"dx_um": 100}, "dx_um")]
)
def test_a_resolution_that_biases_the_rate_is_noted(coarse, key):
    fine, result = (upcross.simulate(star(), precision=0.004, seed=1, **each) for each in ({}, coarse))
    assert abs(result.rate_Hz / fine.rate_Hz - 1) > 0.02
    assert noted(result, f"{key}: ")
    assert not fine.notes


def test_a_fine_resolution_gets_no_note():
    assert not upcross.simulate(star(), dt_ms=0.02, dx_um=5, seed=1).notes
    assert not upcross.simulate(cable(), dt_ms=0.1, seed=1).notes


@pytest.mark.parametrize(("lambdas", "is_lost"), [(6, False), (12, True), (20, True)])
def test_a_trigger_out_of_reach_of_the_input_is_noted(lambdas, is_lost):
    model = threshold_at(star(**IN_THE_AXON | {"at_um": 100 * lambdas}), 2)
    assert noted(upcross.simulate(model, duration_s=1, seed=1), "attenuated") == is_lost


@pytest.mark.parametrize("length", [{}, {"duration_s": 3000}])
def test_intervals_between_spike_times_are_unbiased(length):
    result = upcross.simulate(star(drive(5)), spike_times=True, seed=1, **length)
    intervals_ms = np.concatenate([np.diff(times) for times in result.spike_times_ms])
    assert abs(intervals_ms.mean() - result.mean_isi_ms) < result.mean_isi_se_ms
    assert not result.notes


def test_spike_times_from_too_short_a_run_are_noted():
    assert noted(upcross.simulate(star(drive(5)), spike_times=True, duration_s=40, seed=1), "spike_times_ms")


@pytest.mark.parametrize(("tau", "reset_sd", "is_low"), [(5, -3, False), (100, -3, True), (20, 1.5, True)])
def test_the_theory_says_when_rices_rate_is_too_low(tau, reset_sd, is_low):
    model = threshold_at(star(drive(tau=tau), **IN_THE_AXON), 2.5, reset_sd)
    theory, simulation = upcross.theory(model), upcross.simulate(model, seed=1)
    assert (theory.upcrossing_rate_Hz < 0.9 * simulation.rate_Hz) == is_low
    assert noted(theory, "well above Rice's rate") == is_low


def test_without_noise_the_theory_points_to_the_simulation():
    assert noted(upcross.theory(star(drive(12, 0))), "simulate")
    assert not noted(upcross.theory(star(drive(8, 0))), "simulate")
