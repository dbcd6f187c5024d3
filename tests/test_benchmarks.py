"""The benchmark's baselines simulate the right process. Nothing is timed here."""

from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import upcross
from benchmarks.contestants.circuit import customary, on_mesh
from benchmarks.contestants.full_engine import Full
from benchmarks.contestants.grid_engine import Grid
from benchmarks.contestants.interface import Free
from benchmarks.contestants.paper_scheme import PaperScheme
from benchmarks.contestants.ziggurat import fill_normals, new_state
from benchmarks.counting import Compared, ratio_table
from benchmarks.neuron_model import spiking_model
from benchmarks.poisson import Peer
from benchmarks.worker import Worker
from benchmarks.workloads import ONE_DENDRITE, ONE_DENDRITE_RATE_HZ, STAR, reconstructed
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh


def test_the_papers_scheme_gives_the_converged_rate():
    rate = PaperScheme(upcross.load(ONE_DENDRITE)).run(200).rate_Hz
    assert rate.se < 0.05 * ONE_DENDRITE_RATE_HZ
    assert rate.value == pytest.approx(ONE_DENDRITE_RATE_HZ, abs=3 * rate.se)


def test_the_papers_scheme_gives_the_moments_in_an_axon():
    free, theory = PaperScheme(upcross.load(STAR)).free(30), upcross.theory(STAR)
    # The 20 um grid has a small bias of its own.
    assert free.mean_mV.value == pytest.approx(theory.mean_mV, rel=0.01)
    assert free.sd_mV.value == pytest.approx(theory.sd_mV, rel=0.05)


def test_the_ziggurat_is_normal_into_its_tails():
    normals = np.empty(4_000_000)
    fill_normals(new_state(1), normals)
    edges = np.concatenate([[-np.inf], np.linspace(-4.2, 4.2, 85), [np.inf]])
    expected = len(normals) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(normals, edges)[0], expected).pvalue > 1e-3


@pytest.fixture(scope="module")
def pyramidal():
    return upcross.load(reconstructed(None))


def test_the_grid_contestant_counts_every_trial_of_its_block(pyramidal):
    grid, theory = Grid(pyramidal), upcross.theory(pyramidal)
    rate, expected = grid.run(100).rate_Hz, upcross.simulate(pyramidal, duration_s=4000, seed=1).rate_Hz
    assert rate.se < 0.15 * expected
    assert rate.value == pytest.approx(expected, abs=4 * rate.se)
    exact = theory.mean_mV, theory.sd_mV, theory.upcrossing_rate_Hz
    for measured, value in zip(grid.free(100), exact, strict=True):
        assert measured.value == pytest.approx(value, abs=4 * measured.se)


def test_the_counting_baseline_steps_poisson_synapses_as_simulate_does(pyramidal):
    rate = Full(pyramidal, {"synapses": "poisson"}).run(200).rate_Hz
    whole = upcross.simulate(pyramidal, synapses="poisson", duration_s=100, seed=1)
    assert rate.se < 0.15 * rate.value
    assert rate.value == pytest.approx(whole.rate_Hz, abs=4 * np.hypot(rate.se, whole.rate_se_Hz))


@pytest.mark.parametrize(
    ("rate_Hz", "target", "is_met"), [(0.01, 49, True), (0.01, 51, False), (None, 1, False)]
)
def test_counting_is_charged_for_the_spikes_that_give_the_same_error(rate_Hz, target, is_met):
    # 10% takes 100 spikes, which is 10,000 simulated seconds, and 1,000 s of CPU.
    result = SimpleNamespace(rate_Hz=rate_Hz, rate_se_Hz=rate_Hz and 0.001, method="ensemble", dt_ms=0.05)
    assert ratio_table([(Compared(result, cpu_s=20, speed=10), target)]).endswith("| met |") is is_met


def test_the_peers_circuits_keep_the_cell(pyramidal):
    tree = pyramidal.tree()
    mesh = sparse_mesh(tree, 0.4)[0]
    sparse, usual = on_mesh(tree, mesh), customary(tree)
    parent, link_Gohm = sparse.links()
    assert np.array_equal(parent, mesh.parent)
    assert link_Gohm[1:] == pytest.approx(1 / mesh.axial_nS[1:])
    for total in ("capacitance_pF", "leak_nS", "events_per_ms"):
        assert getattr(sparse, total).sum(axis=0) == pytest.approx(getattr(usual, total).sum(axis=0))
    assert usual.e_leak_mV == pytest.approx(pyramidal.cell.e_leak_mV)


@pytest.mark.parametrize("simulator", ["NEURON", "Arbor"])
def test_a_peer_under_poisson_synapses_has_the_theorys_moments(pyramidal, simulator):
    if not find_spec(simulator.lower()):
        pytest.skip(f"{simulator} is not installed")
    tree, theory = pyramidal.tree(), upcross.theory(pyramidal)
    # At so long a step, weights that were not scaled for it would raise excitation by 9%.
    peer = Peer(simulator, on_mesh(tree, sparse_mesh(tree, 0.7)[0]), dt_ms=0.5)
    with peer.worker() as worker:
        free = Free.of(worker.call("trace", 40).value.reshape(20, -1), peer.dt_ms, tree.threshold_mV)
    assert free.mean_mV.se < 0.06
    assert free.mean_mV.value == pytest.approx(theory.mean_mV, abs=4 * free.mean_mV.se)
    assert free.sd_mV.value == pytest.approx(theory.sd_mV, abs=4 * free.sd_mV.se)


def test_the_hh_cell_fires_alike_in_the_full_engine_and_its_peers(tmp_path):
    if not find_spec("neuron"):
        pytest.skip("NEURON is not installed")
    script, snapshot = tmp_path / "cell.py", tmp_path / "cell.npz"
    script.write_text("from benchmarks import hh_cell\nbuild = lambda: hh_cell.build(levels=1)\n")
    model = spiking_model(snapshot, 0.3)
    with Worker("benchmarks.contestants.neuron_cell:NeuronCell", script) as neuron:
        neuron.call("write_snapshot", snapshot)
        ours = Full(model)
        assert neuron.call("start", model, ours.step_ms(), 100).value == 15
        peers = [neuron.call("run", 8).value.rate_Hz]
    if find_spec("arbor"):
        with Worker("benchmarks.contestants.arbor_hh:ArborHH", model, ours.step_ms(), 2, 1) as arbor:
            peers.append(arbor.call("run", 8).value.rate_Hz)
    rate = ours.run(80).rate_Hz
    for peer in peers:
        excess = peer.relative_to(rate)
        assert abs(excess.value) < 3.5 * excess.se < 0.4
