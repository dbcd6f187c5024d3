"""The engine for reconstructions: its kernel against the plain step, its events, and its mesh."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import upcross
from cells import MODELS, tree_of
from upcross.model.graded_mesh import graded_mesh
from upcross.model.tree import Relaxation
from upcross.model.yaml_file import read_yaml
from upcross.morphology.synthetic import pyramidal_swc
from upcross.stochastic.compartments.implicit import ImplicitEngine
from upcross.stochastic.compartments.implicit_kernel import advance
from upcross.stochastic.compartments.plain import step_plainly
from upcross.stochastic.compartments.resolution import TriggerVoltage
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh
from upcross.stochastic.compartments.system import BIAS, FORCE, RETAINED, STAGES, Trials
from upcross.stochastic.settings import Settings
from upcross.stochastic.vector.lanes import LANES
from upcross.stochastic.vector.normals import new_streams


@pytest.fixture(scope="module")
def pyramidal(tmp_path_factory):
    def model(seed=1, strength=1, **trigger):
        path = tmp_path_factory.getbasetemp() / f"implicit-{seed}.swc"
        path.write_text(pyramidal_swc(200, seed))
        document = read_yaml(MODELS / "pyramidal.yaml")
        document["cell"]["file"] = str(path)
        for drive in document["drives"]:
            drive |= {"weight_nS": strength * drive["weight_nS"], "rate_Hz": drive["rate_Hz"] / strength}
        return document | {"trigger": {"threshold_mV": -57, "reset_mV": -70} | trigger}

    return model


def step_once(engine, trials, rng, steps=1):
    arrivals = engine.source.draw(rng, steps, np.zeros((len(engine.mesh.noises), LANES), np.float32))
    totals = arrivals.counts.sum(axis=1)
    trace = np.empty((2 * steps, LANES), np.float32)
    advance(engine.system, engine.source.targets, arrivals, trials, np.cumsum(totals) - totals, trace)


@pytest.mark.parametrize("synapses", ["gaussian", "poisson"])
@pytest.mark.parametrize("dx_um", [None, 150])
def test_the_kernel_takes_the_plain_step(pyramidal, synapses, dx_um):
    model = pyramidal(strength=4, threshold_mV=50)
    model["drives"][0]["rise_ms"] = 0.5
    model["drives"].append({"mean_pA": 5, "sd_pA": 50, "tau_ms": 3})
    tree = tree_of(model)
    gates = [
        Relaxation.uniform(share * tree.conductance_nS, tau_ms) for share, tau_ms in ((-0.3, 0.02), (1, 9))
    ]
    engine = ImplicitEngine(replace(tree, relaxations=tuple(gates)), Settings(synapses=synapses, dx_um=dx_um))
    mesh, system, rng, lane = engine.mesh, engine.system, np.random.default_rng(1), 37
    trials = Trials.at_the_mean(system, new_streams(np.random.SeedSequence(1)))
    node = np.repeat(np.arange(len(mesh)), np.diff(system.links[:, STAGES]))
    is_last = system.stages[:, FORCE] != 0
    u, w = np.zeros(len(mesh)), np.zeros((2, len(mesh)))
    for _ in range(40):
        step_once(engine, trials, rng)
        s = np.zeros((3, len(mesh)))
        s[system.stage_drives[is_last], node[is_last]] = trials.s[is_last, lane]
        u, w = step_plainly(mesh, engine.dt_ms, u, w, s, opens=synapses == "poisson")
    assert abs(u).max() > 1
    for copy in range(2):
        np.testing.assert_allclose(trials.u[copy::2, lane], u, atol=1e-4 * abs(u).max())


def test_events_fall_on_nodes_and_trials_at_their_rates(pyramidal):
    engine, steps = ImplicitEngine(tree_of(pyramidal()), Settings(synapses="poisson")), 3000
    stages = engine.system.stages
    per_step = -stages[:, BIAS] / stages[:, RETAINED] / engine.source.targets.jump[engine.system.stage_drives]
    # Without decay a stage counts its events.
    stages[:, RETAINED], stages[:, BIAS] = 1, 0
    trials = Trials.at_the_mean(engine.system, new_streams(np.random.SeedSequence(1)))
    step_once(engine, trials, np.random.default_rng(1), steps)
    counts = (trials.s / engine.source.targets.jump[engine.system.stage_drives, None]).round()
    for got, expected in (
        (counts.sum(axis=1), LANES * steps * per_step),
        (counts.sum(axis=0), steps * per_step.sum()),
    ):
        assert 1e-3 < stats.chi2.sf(np.sum((got - expected) ** 2 / expected), len(got)) < 1 - 1e-3


@given(
    st.integers(1, 8),
    st.sampled_from([{}, {"region": "axon", "at_um": 25}, {"region": "apical", "at_um": 90}]),
)
def test_the_sparse_mesh_keeps_the_membrane_and_converges(pyramidal, seed, place):
    tree = tree_of(pyramidal(seed, **place))
    fine, (coarse, _), (finer, _) = (
        TriggerVoltage.from_mesh(graded_mesh(tree)),
        sparse_mesh(tree, 0.7),
        sparse_mesh(tree, 0.1),
    )
    assert len(coarse) < len(finer) < len(tree)
    assert coarse.capacitance_pF.min() > 0
    assert coarse.conductance_nS.sum() == pytest.approx(tree.conductance_nS.sum())
    assert TriggerVoltage.from_mesh(coarse).sd_mV == pytest.approx(fine.sd_mV, 1e-2)
    assert TriggerVoltage.from_mesh(finer).sd_mV == pytest.approx(fine.sd_mV, 5e-4)


def test_with_gaussian_drives_it_fires_as_the_modal_engine_does(pyramidal):
    model = pyramidal(refractory_ms=5)
    model["trigger"]["threshold_mV"] = (theory := upcross.theory(model)).mean_mV + 0.5 * theory.sd_mV
    grid, modal = (upcross.simulate(model, engine=name, duration_s=300, seed=1) for name in ("grid", "modal"))
    for key, error in (("rate_Hz", "rate_se_Hz"), ("cv", "cv_se"), ("gamma", "gamma_se")):
        allowed = 4 * np.hypot(getattr(grid, error), getattr(modal, error))
        assert getattr(grid, key) == pytest.approx(getattr(modal, key), abs=allowed), key
    assert not grid.notes


def test_strong_events_get_finer_compartments_or_a_note(pyramidal):
    weak, strong = (tree_of(pyramidal(strength=each, threshold_mV=-50)) for each in (0.1, 10))
    poisson = Settings(synapses="poisson")
    assert len(ImplicitEngine(strong, poisson).mesh) > 1.3 * len(ImplicitEngine(weak, poisson).mesh)
    assert "dx_um" in ImplicitEngine(strong, Settings(synapses="poisson", dx_um=300)).notes[-1]


def test_a_trace_is_held_at_the_reset(pyramidal):
    engine = ImplicitEngine(tree_of(pyramidal(threshold_mV=-62, refractory_ms=3)), Settings(dt_ms=0.1))
    trace = engine.trace(np.random.SeedSequence(1), 300)
    spike = np.flatnonzero(trace["spike"])[0]
    assert list(trace["voltage_mV"][spike + 1 : spike + 32] == -70) == [True] * 30 + [False]
    assert len(trace["time_ms"]) == 3000
