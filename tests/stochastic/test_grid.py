"""The grid engine: the paper's scheme, and its convergence to the modal engine."""

import numpy as np
import pytest
from scipy.linalg import expm

import upcross
from cells import MODELS, cable, drive, star, three_dendrites, tree_of, with_soma
from sampled import autocovariance, crossing_rate_Hz
from upcross.analytic.injection import InjectedCable
from upcross.stochastic.compartments.euler import EulerEngine
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.stochastic.modal.reduction import all_modes
from upcross.stochastic.settings import Settings


def test_it_is_eq_17_to_rounding():
    """The paper's three lines, with the same normals. Its s is one step behind ours, and starts at 0."""
    dx, dt, lambda_um, tau, tau_s, mu, sigma = 20, 0.02, 200, 10, 5, 9, 3
    engine = EulerEngine(tree_of(star(drive(mu))), Settings())
    assert (engine.dx_um, engine.dt_ms) == (dx, dt)
    seed = np.random.SeedSequence(1)
    trace = engine.trace(seed, 200)

    rng = np.random.Generator(np.random.SFC64(seed))
    v, s, first_cell = np.full(50, float(mu)), np.zeros(50), []
    for _ in range(round((engine.burn_in_ms + 200) / dt)):
        s += dt / tau_s * (-s + 2 * sigma * np.sqrt(lambda_um * tau_s / (dx * dt)) * rng.standard_normal(50))
        slope = np.diff(v, prepend=v[0], append=v[-1]) / dx
        v += dt / tau * (mu - v + lambda_um**2 / dx * np.diff(slope) + s)
        first_cell.append(v[0])
        if v[0] > 10:
            v[:] = 0
    np.testing.assert_allclose(trace["voltage_mV"], first_cell[-10_000:], atol=1e-9)
    assert trace["spike"].sum() >= 2


def upcrossing_rate_on_grid(model, dx_um):
    """Without noise in the answer: from the compartments' own covariance."""
    tree = tree_of(model)
    modes = all_modes(uniform_mesh(tree, dx_um)[0])
    variance, lagged = autocovariance(modes, [0, 0.01])
    return crossing_rate_Hz((tree.threshold_mV - modes.mean_mV) / np.sqrt(variance), lagged / variance, 0.01)


@pytest.mark.parametrize(
    ("model", "at_20_um", "at_4_um"), [(three_dendrites(), 2.054, 2.197), (with_soma(), 3.484, 3.875)]
)
def test_the_20_um_grid_lowers_the_rate_and_the_error_is_of_second_order(model, at_20_um, at_4_um):
    coarse, fine = (upcrossing_rate_on_grid(model, dx_um) for dx_um in (20, 4))
    assert (coarse, fine) == pytest.approx((at_20_um, at_4_um), abs=1e-3)
    exact = upcross.theory(model).upcrossing_rate_Hz
    assert (exact - coarse) / (exact - fine) == pytest.approx(25, rel=0.1)


def agree(first, second, value, error):
    return abs(getattr(first, value) - getattr(second, value)) < 4 * np.hypot(
        getattr(first, error), getattr(second, error)
    )


def test_it_converges_to_the_modal_engine_as_dx_and_dt_shrink():
    model = star(drive(12), axon={"lambda_um": 150}, soma={"rho": 8}, region="axon", at_um=75, threshold=6)
    modal = upcross.simulate(model, precision=0.002, seed=1)
    coarse, medium, fine = (
        upcross.simulate(model, engine="grid", dx_um=dx_um, dt_ms=dt_ms, duration_s=duration_s, seed=1)
        for dx_um, dt_ms, duration_s in ((150, 0.4, 1500), (50, 0.1, 1500), (50 / 3, 0.02, 250))
    )
    misses = [abs(each.rate_Hz - modal.rate_Hz) for each in (coarse, medium)]
    assert misses[0] > 3 * misses[1] > 0
    assert not agree(coarse, modal, "rate_Hz", "rate_se_Hz")
    for value, error in (
        ("rate_Hz", "rate_se_Hz"),
        ("cv", "cv_se"),
        ("gamma", "gamma_se"),
        ("sd_mV", "sd_se_mV"),
    ):
        assert agree(fine, modal, value, error), value


@pytest.mark.parametrize(
    "model",
    [
        cable(
            drive(4, 2, 3),
            drive(-1, 1, 11),
            length_um=400,
            at_um=100,
            threshold=2,
            resonance={"kappa": 2, "tau_ms": 20},
        ),
        cable(drive(0, 1, 0), length_um=400, at_um=100, threshold=1.5, ends=["sealed", "killed"]),
        cable(drive(1, 1, 0, at_um=200), drive(0.5, 1, 0, at_um=400), length_um=400, threshold=0.8),
        star(drive(12), dendrites=2, soma={"rho": 2}, threshold=5, resonance={"kappa": 1, "tau_ms": 15}),
    ],
)
def test_both_engines_agree_on_the_same_compartments(model):
    settings = {"dx_um": 40, "dt_ms": 0.02, "seed": 2}
    grid = upcross.simulate(model, engine="grid", duration_s=100, **settings)
    modal = upcross.simulate(model, duration_s=1000, **settings)
    for value, error in (
        ("rate_Hz", "rate_se_Hz"),
        ("mean_mV", "mean_se_mV"),
        ("sd_mV", "sd_se_mV"),
        ("cv", "cv_se"),
    ):
        assert agree(grid, modal, value, error), value


def test_profiles_from_rest_follow_wan_and_tuckwell():
    model = upcross.load(cable(drive(1, 1, 0, at_um=140), length_um=200))
    engine, paper, trials = (
        EulerEngine(model.tree(), Settings(dx_um=10)),
        InjectedCable.from_model(model),
        2000,
    )
    voltage = engine.profiles(np.random.SeedSequence(3), trials, [4, 10])
    for index, t in enumerate((0.4, 1)):
        for node in (1, 8, len(engine.mesh) - 2):
            x, samples = engine.distance_um[node] / 200, voltage[:, index, node]
            variance = paper.covariance(x, t, x, t)
            assert samples.mean() == pytest.approx(paper.mean(x, t), abs=4 * np.sqrt(variance / trials))
            assert samples.var() == pytest.approx(variance, rel=4 * np.sqrt(2 / trials))


def test_a_resonance_follows_its_equations_from_rest():
    model = cable(drive(30, 0), resonance={"kappa": 1, "tau_ms": 12})
    engine = EulerEngine(tree_of(model), Settings(dt_ms=0.005))
    drift = np.array([[-1 / 10, -1 / 10], [1 / 12, -1 / 12]])
    wanted_mV = 15 - 15 * expm(15 * drift)[0].sum()
    # Euler's relative error is of the order of dt / tau.
    assert engine.profiles(np.random.SeedSequence(1), 1, [15])[0, 0, 1] == pytest.approx(wanted_mV, rel=5e-4)


def test_an_unstable_step_is_refused_and_the_named_one_is_stable():
    with pytest.raises(upcross.InputError, match=r"dt_ms: 0.06 is unstable.*less than 0.0499"):
        upcross.simulate(star(), engine="grid", dt_ms=0.06)
    result = upcross.simulate(star(), engine="grid", dt_ms=0.0498, duration_s=20, seed=1)
    assert result.sd_mV == pytest.approx(upcross.theory(star()).sd_mV, abs=4 * result.sd_se_mV)


@pytest.mark.parametrize("synapses", ["gaussian", "poisson"])
def test_a_reconstructed_cell_with_weak_synapses_has_the_theorys_moments(synapses):
    model = upcross.load(MODELS / "pyramidal.yaml").model_dump(mode="json")
    model["cell"]["regions"] = {"apical": {"resonance": {"kappa": 3, "tau_ms": 8}}}
    for each in model["drives"]:
        each |= {"weight_nS": each["weight_nS"] / 5, "rate_Hz": each["rate_Hz"] * 5}
    theory = upcross.theory(model)
    result = upcross.simulate(model, engine="grid", synapses=synapses, dt_ms=0.1, duration_s=25, seed=4)
    assert result.mean_mV == pytest.approx(theory.mean_mV, abs=4 * result.mean_se_mV)
    assert result.sd_mV == pytest.approx(theory.sd_mV, abs=4 * result.sd_se_mV)
