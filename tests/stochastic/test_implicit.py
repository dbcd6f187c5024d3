"""The engine for reconstructions: its kernel against the plain step, its events, and its mesh."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import upcross
from benchmarks.synthetic import pyramidal_swc
from cells import MODELS, tree_of
from upcross.model.mesh import graded_mesh
from upcross.model.tree import Relaxation
from upcross.model.yaml_file import read_yaml
from upcross.stochastic.compartments.implicit import ImplicitEngine
from upcross.stochastic.compartments.plain import relaxation_steps, step_plainly
from upcross.stochastic.compartments.resolution import TriggerVoltage
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh
from upcross.stochastic.compartments.system import BIAS, RETAINED, STAGES, trials_in
from upcross.stochastic.settings import Settings
from upcross.stochastic.vector.lanes import LANES
from upcross.stochastic.vector.normals import normal_rows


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


def started(engine):
    cohort = engine.start(np.random.SeedSequence(1))
    return cohort, trials_in(cohort.rows, cohort.first_rows, cohort.streams)


def nodes_of_events(engine, drive, words):
    """Decode the words by the alias table, as `arrivals` describes them."""
    targets = engine.source.targets
    start, stop = targets.starts[drive : drive + 2]
    bucket = start + ((words >> 32) / 2**32 * (stop - start)).astype(int)
    is_alias = (words >> 6) % 2**26 >= targets.own_share[bucket]
    return np.searchsorted(engine.system.links[:, STAGES], targets.rows[bucket, 1 * is_alias], "right") - 1


def white_input(engine, arrivals, streams, lane, poisson):
    """(drives, nodes): what enters each drive's filter in one step, from the random numbers alone."""
    noises, dt_ms = engine.mesh.noises, engine.dt_ms
    white = np.zeros((len(noises), len(engine.mesh)))
    sd = np.sqrt([noise.intensity * (not (poisson and noise.events)) / dt_ms for noise in noises])
    # The normals are used from the last node to the first.
    white.T[::-1][sd.T[::-1] > 0] = normal_rows(streams, np.count_nonzero(sd))[:, lane]
    white *= sd
    owner = np.repeat(np.arange(len(noises)), arrivals.counts[:, 0])
    for drive, noise in enumerate(noises):
        if poisson and noise.events:
            own = (owner == drive) & (arrivals.words % LANES == lane)
            nodes = nodes_of_events(engine, drive, arrivals.words[own])
            events = np.bincount(nodes, arrivals.weights[own], len(engine.mesh))
            expected = dt_ms * noise.intensity / noise.events.mean_square
            white[drive] = (events - expected) * noise.events.mean_nS_ms / dt_ms
    return white


@pytest.mark.parametrize("synapses", ["gaussian", "poisson"])
@pytest.mark.parametrize("dx_um", [None, 150])
def test_the_kernel_takes_the_plain_step(pyramidal, synapses, dx_um):
    model = pyramidal(strength=4)
    model["drives"][0] |= {"rise_ms": 0.5, "weight_cv": 0.5}
    model["drives"].append({"mean_pA": 5, "sd_pA": 50, "tau_ms": 3})
    tree = tree_of(model)
    mean_mV = upcross.theory(model).mean_mV
    tree = replace(tree, threshold_mV=mean_mV - 1, reset_mV=mean_mV - 3, refractory_ms=0.5)
    gates = [
        Relaxation.uniform(share * tree.conductance_nS, tau_ms) for share, tau_ms in ((-0.3, 0.02), (1, 9))
    ]
    engine = ImplicitEngine(
        replace(tree, relaxations=tuple(gates)), Settings(synapses=synapses, dx_um=dx_um, dt_ms=0.1)
    )
    mesh, (cohort, trials), lane = engine.mesh, started(engine), 37
    streams, is_poisson = trials.streams.copy(), synapses == "poisson"
    reset, follow = tree.reset_mV - mesh.mean_mV, relaxation_steps(mesh, 0.1)[0]
    u, w, stages = np.zeros((2, len(mesh))), np.zeros((2, 2, len(mesh))), np.zeros((3, 2, len(mesh)))
    held = spikes = 0
    for _ in range(150):
        (trace,) = cohort.advance(arrivals := cohort.draw(1))
        s = white_input(engine, arrivals, streams, lane, is_poisson)
        for drive, noise in enumerate(mesh.noises):
            for stage, tau_ms in zip(stages[drive], sorted(noise.filter.taus_ms, reverse=True), strict=False):
                stage += -np.expm1(-0.1 / tau_ms) * (s[drive] - stage)
                s[drive] = stage
        u[0], w[0] = step_plainly(mesh, 0.1, u[0], w[0], s, opens=is_poisson)
        if held:
            w[1] += follow * (reset - w[1])
            held, wanted = held - 1, -np.inf
        else:
            u[1], w[1] = step_plainly(mesh, 0.1, u[1], w[1], s, opens=is_poisson)
            if (wanted := mesh.readout @ u[1]) > tree.threshold_mV - engine.centre_mV:
                u[1], held, spikes = reset, 5, spikes + 1
        np.testing.assert_allclose(trace[:, lane], [mesh.readout @ u[0], wanted], atol=1e-3)
    assert spikes >= 2
    np.testing.assert_allclose(trials.u[:, lane].reshape(-1, 2).T, u, atol=1e-4 * abs(u).max())


def test_events_fall_on_nodes_and_trials_at_their_rates(pyramidal):
    engine, steps = ImplicitEngine(tree_of(pyramidal()), Settings(synapses="poisson")), 3000
    stages = engine.system.stages
    per_step = -stages[:, BIAS] / stages[:, RETAINED] / engine.source.targets.jump[engine.system.stage_drives]
    # Without decay a stage counts its events.
    stages[:, RETAINED], stages[:, BIAS] = 1, 0
    cohort, trials = started(engine)
    engine.advance(cohort, steps)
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
    # For counting, both are resolved to the same distance from the mean.
    poisson = Settings(synapses="poisson", method="direct")
    assert len(ImplicitEngine(strong, poisson).mesh) > 1.3 * len(ImplicitEngine(weak, poisson).mesh)
    assert "dx_um" in ImplicitEngine(strong, Settings(synapses="poisson", dx_um=300)).notes[-1]


def test_a_trace_is_held_at_the_reset(pyramidal):
    engine = ImplicitEngine(tree_of(pyramidal(threshold_mV=-62, refractory_ms=3)), Settings(dt_ms=0.1))
    trace = engine.trace(np.random.SeedSequence(1), 300)
    spike = np.flatnonzero(trace["spike"])[0]
    assert list(trace["voltage_mV"][spike + 1 : spike + 32] == -70) == [True] * 30 + [False]
    assert len(trace["time_ms"]) == 3000
