"""What a Tree can hold, in the theory and in both engines."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_continuous_lyapunov

from cells import cable, drive, log_uniform, star, task_of, tree_of, with_refractory
from sampled import autocovariance
from upcross.analytic.moments import moments_at_trigger
from upcross.analytic.transfer import Circuit, transfer_to_trigger
from upcross.model.mesh import graded_mesh
from upcross.model.noise import Filter
from upcross.model.tree import LUMPED, Relaxation
from upcross.stochastic.compartments.euler import EulerEngine
from upcross.stochastic.compartments.implicit import ImplicitEngine
from upcross.stochastic.direct import count_spikes
from upcross.stochastic.engine import Meter
from upcross.stochastic.estimate.summary import summarise
from upcross.stochastic.modal import reduction
from upcross.stochastic.modal.engine import ModalEngine
from upcross.stochastic.modal.poles import POLE_TOLERANCE, on_common_poles
from upcross.stochastic.settings import Settings


def mixed_cable():
    """
    0----1----------2     a relaxation that amplifies on piece 1 (y(0) < 0), and resonates on piece 2,
      ^ the trigger is node 1; the noise is filtered twice
    """
    tree = tree_of(cable(drive(2), length_um=300, at_um=40))
    relaxation = Relaxation(tree.conductance_nS * [0, -1.5, 1], np.array([[1.0, 3, 20]] * 2))
    noise = replace(tree.noises[0], filter=Filter.from_stages(1, 5))
    return replace(tree, relaxations=(relaxation,), noises=(noise,))


@given(st.lists(log_uniform(0.1, 100), min_size=1, max_size=3))
def test_a_filters_state_space_has_the_variance_of_its_spectrum(taus_ms):
    colour, log_omegas = Filter.from_stages(*taus_ms), np.arange(-25, 25, 0.1)
    drift, diffusion = colour.state_space()
    by_spectrum = np.trapezoid(colour.power(np.exp(log_omegas)) * np.exp(log_omegas), log_omegas) / np.pi
    assert solve_continuous_lyapunov(drift, -diffusion)[-1, -1] == pytest.approx(by_spectrum, 1e-6)


@given(log_uniform(0.01, 100), log_uniform(1, 1e4))
def test_common_poles_keep_every_places_admittance(shortest_ms, ratio):
    tau_ms, s = shortest_ms * np.geomspace(1, ratio, 50), 1j * np.logspace(-7, 4, 200)[:, None]
    poles = on_common_poles([Relaxation(np.ones(50), tau_ms)])
    fitted = sum(conductance / (1 + s * pole_ms) for pole_ms, conductance in poles.items())
    assert abs(fitted - 1 / (1 + s * tau_ms)).max() < 3 * POLE_TOLERANCE


def test_the_transfer_keeps_its_phase():
    frequencies_Hz = np.array([0, 3, 50, 1000])
    root = np.sqrt(1 + 2e-3j * np.pi * frequencies_Hz * 10)
    circuit = Circuit.from_tree(tree_of(cable(length_um=400)))
    transfer = np.array([transfer_to_trigger(circuit, omega) for omega in 2e-3 * np.pi * frequencies_Hz])
    np.testing.assert_allclose(transfer[:, 0], 1 / (root * np.tanh(2 * root)), 1e-9)
    np.testing.assert_allclose(transfer[:, 1], 1 / (root * np.sinh(2 * root)), 1e-9)


@pytest.mark.parametrize(
    "tree", [mixed_cable(), tree_of(star(axon={"lambda_um": 100}, soma={"rho": 4}, region="axon", at_um=30))]
)
def test_the_fine_mesh_takes_the_mean_that_it_would_settle_at(tree):
    mesh = graded_mesh(tree)
    assert mesh.readout @ mesh.mean_mV == tree.mean_mV[LUMPED, tree.trigger]
    np.testing.assert_allclose(mesh.mean_mV, mesh.respond(0, mesh.current_pA).real, atol=2e-3)


def test_the_modes_have_the_theorys_variance():
    modes = ModalEngine(tree := mixed_cable(), Settings()).modes
    assert autocovariance(modes, [0])[0] == pytest.approx(moments_at_trigger(tree).sd_mV ** 2, 1e-3)


@pytest.mark.parametrize("scheme", [EulerEngine, ImplicitEngine])
def test_the_compartments_have_the_theorys_moments(scheme):
    engine, trials = scheme(tree := mixed_cable(), Settings(dx_um=20)), 16
    size = min(engine.trials_per_block, trials)
    blocks = [
        engine.run(seed, size, 2000, Meter()) for seed in np.random.SeedSequence(1).spawn(trials // size)
    ]
    first, second = np.concatenate([block.voltage for block in blocks]).T
    theory = moments_at_trigger(tree)
    offset_mV = theory.mean_mV - engine.centre_mV
    for samples, wanted in ((first, offset_mV), (second, offset_mV**2 + theory.sd_mV**2)):
        assert samples.mean() == pytest.approx(wanted, abs=4 * samples.std() / np.sqrt(trials))


def test_many_relaxations_become_few_variables_that_fire_alike(monkeypatch):
    tree = tree_of(with_refractory(cable(drive(14), length_um=600, at_um=40, reset=-5), 3))
    strengths = {0.05: -0.2, 0.5: -0.3, 3: 0.4, 10: -0.2, 30: 0.8, 100: 0.2}
    relaxations = [
        Relaxation.uniform(tree.conductance_nS * [0, share, share * (1 + index % 2)], tau_ms)
        for index, (tau_ms, share) in enumerate(strengths.items())
    ]
    tree = replace(tree, relaxations=tuple(relaxations))
    few = ModalEngine(tree, Settings())
    monkeypatch.setattr(reduction, "with_few_relaxations", lambda *_: iter(()))
    many = ModalEngine(tree, Settings())
    assert few.stride.sizes.membrane < many.stride.sizes.membrane * 2 / 3
    assert autocovariance(few.modes, [0])[0] == pytest.approx(moments_at_trigger(tree).sd_mV ** 2, 1e-3)
    one, other = (summarise(count_spikes(task_of(each, Settings(duration_s=3000)))) for each in (few, many))
    assert one.rate_Hz == pytest.approx(other.rate_Hz, abs=4 * np.hypot(one.rate_se_Hz, other.rate_se_Hz))
    assert one.rate_se_Hz < 0.005 * one.rate_Hz
