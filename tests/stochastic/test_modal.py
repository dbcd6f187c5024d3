"""The modal engine against the theory, and against plain stepping."""

import gc
import weakref

import numpy as np
import pytest
from hypothesis import example, given
from scipy.linalg import solve_discrete_lyapunov
from scipy.sparse import csr_array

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
    tree_of,
    with_refractory,
    with_soma,
)
from sampled import autocovariance, sampled_crossing_rate_Hz
from upcross.stochastic.modal import engine as modal
from upcross.stochastic.modal.engine import ModalEngine
from upcross.stochastic.modal.plain import step_plainly
from upcross.stochastic.settings import Settings

RESONANT = cable(
    drive(2, 1, 3), drive(-1, 0.7, 11), at_um=500, threshold=1.5, resonance={"kappa": 0.85, "tau_ms": 10}
)
WHITE_POINT = cable(drive(1, 1, 0, at_um=100), length_um=200, threshold=2)


def covariance_of_samples(stride):
    """Of the samples in a stride, exactly as the kernel's float32 matrices draw them."""
    sizes, transition, n = stride.sizes, stride.transition, stride.sizes.states
    shape = (n + sizes.normals + sizes.membrane,) * 2
    step = csr_array((transition.weights, transition.sources, transition.row_starts), shape, float).toarray()
    noise = step[:n, n : n + sizes.normals]
    state = solve_discrete_lyapunov(step[:n, :n], noise @ noise.T)
    bridge = stride.bridge.weights[:, : sizes.samples].astype(float)
    return bridge[:n].T @ state @ bridge[:n] + bridge[n:].T @ bridge[n:]


@given(stars() | cables())
@example(
    star(
        drive(0.36, 0.4057, 0.6275),
        drive(2.388, 0.1, 12.68),
        tau_ms=18.0172,
        axon={"radius_ratio": 0.03},
        soma={"rho": 2.1096},
        resonance={"kappa": 11.2716, "tau_ms": 25.786},
        region="axon",
        at_um=7.6042,
    )
)
def test_what_the_kernel_steps_has_the_theorys_moments(model):
    theory = upcross.theory(model)
    engine = ModalEngine(tree_of(threshold_at(model, 3)), Settings())
    assert engine.modes.mean_mV == pytest.approx(
        theory.mean_mV, abs=2e-4 * max(theory.sd_mV, abs(theory.mean_mV))
    )
    samples = covariance_of_samples(engine.stride)
    variances = np.diag(samples)
    np.testing.assert_allclose(variances, theory.sd_mV**2, rtol=6e-4)
    changes = variances[1:] + variances[:-1] - 2 * np.diag(samples, 1)
    np.testing.assert_allclose(
        changes, -2 * np.diff(autocovariance(engine.modes, [0, engine.dt_ms]))[0], rtol=1e-2
    )


@pytest.mark.parametrize(
    ("model", "dt_ms"),
    [
        (star(), None),
        (star(), 0.5),
        (star(drive(11, 1)), None),
        (three_dendrites(), None),
        (RESONANT, None),
        (WHITE_POINT, None),
        (cable(drive(1, 1, 0, at_um=1000), threshold=0.027), None),
        (star(drive(6, 3, 0), axon={"lambda_um": 100}, region="axon", at_um=100, threshold=3.6), None),
        (cable(drive(), at_um=950, threshold=3, ends=["sealed", "killed"]), None),
        (MODELS / "pyramidal.yaml", None),
    ],
)
def test_upcrossings_and_moments_without_reset(model, dt_ms):
    result, theory = upcross.simulate(model, duration_s=15_000, dt_ms=dt_ms, seed=1), upcross.theory(model)
    expected = sampled_crossing_rate_Hz(model, result.dt_ms)
    assert result.upcrossing_rate_Hz == pytest.approx(expected, abs=4 * result.upcrossing_rate_se_Hz)
    assert result.mean_mV == pytest.approx(theory.mean_mV, abs=4 * result.mean_se_mV)
    assert result.sd_mV == pytest.approx(theory.sd_mV, abs=4 * result.sd_se_mV)


@pytest.mark.parametrize(
    ("model", "rate_Hz", "gamma", "cv"),
    [
        (star(), 3.275, None, None),
        (star(drive(11, 1)), 40.8, None, None),
        (three_dendrites(), 1.847, 0.90, 0.96),
        (with_soma(), 3.225, 0.88, 0.88),
    ],
)
def test_independently_simulated_rates(model, rate_Hz, gamma, cv):
    result = upcross.simulate(model, precision=0.003, seed=2)
    # The reference rates have errors of 0.3%; its Gamma and CV come from 2,500 s on the 20 um grid.
    assert result.rate_Hz == pytest.approx(rate_Hz, abs=4 * np.hypot(result.rate_se_Hz, 0.003 * rate_Hz))
    if gamma:
        assert result.gamma == pytest.approx(gamma, abs=0.025)
        assert result.cv == pytest.approx(cv, abs=0.04)


@pytest.mark.parametrize(
    "model",
    [
        star(drive(9), reset=8),
        cable(drive(0, 1, 0), at_um=300, threshold=1, resonance={"kappa": 2, "tau_ms": 5}),
        with_refractory(
            cable(drive(9, 3, 0), length_um=50, reset=-20, resonance={"kappa": 2, "tau_ms": 5}), 2
        ),
    ],
)
def test_strides_and_bridges_give_the_rates_of_plain_stepping(model):
    """At these steps a stride holds several spikes, which is the hardest case for the bridge."""
    tree = tree_of(model)
    engine = ModalEngine(tree, Settings(dt_ms=0.25))
    counts = step_plainly(
        engine.modes,
        engine.dt_ms,
        tree.threshold_mV,
        tree.reset_mV,
        trials=2000,
        burn_in_ms=engine.burn_in_ms,
        duration_ms=1500,
        rng=np.random.default_rng(5),
        refractory_ms=tree.refractory_ms,
    )
    result = upcross.simulate(model, dt_ms=0.25, duration_s=5000, seed=3)
    for rates_Hz, rate_Hz, se_Hz in (
        (counts.spikes / 1.5, result.rate_Hz, result.rate_se_Hz),
        (counts.upcrossings / 1.5, result.upcrossing_rate_Hz, result.upcrossing_rate_se_Hz),
    ):
        error = np.hypot(rates_Hz.std() / np.sqrt(len(rates_Hz)), se_Hz)
        assert rate_Hz == pytest.approx(rates_Hz.mean(), abs=4 * error)
        assert error < 0.005 * rate_Hz


def test_a_grid_over_thresholds_reduces_the_cell_once(monkeypatch):
    meshes = []
    reduce = modal.all_modes
    monkeypatch.setattr(modal, "all_modes", lambda mesh: meshes.append(mesh) or reduce(mesh))
    for threshold in (9, 10, 11):
        ModalEngine(tree_of(star(drive(6.125), threshold=threshold)), Settings())
    assert len(meshes) == 1
    ModalEngine(tree_of(star(drive(6.125))), Settings(dx_um=20))
    ModalEngine(tree_of(star(drive(6.375))), Settings())
    assert len(meshes) == 3


def test_remembering_a_cell_does_not_keep_its_tree_alive():
    tree = tree_of(star(drive(6.625)))
    ModalEngine(tree, Settings())
    references = [weakref.ref(tree), weakref.ref(tree.capacitance_pF)]
    del tree
    gc.collect()
    assert all(reference() is None for reference in references)
