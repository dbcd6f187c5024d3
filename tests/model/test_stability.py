"""The verdicts on stability, against the eigenvalues of a dense matrix."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from swc_models import CLEAN, tree_of
from upcross.model.operating_point import oscillates, runs_away
from upcross.model.tree import ALONG, Relaxation


def random_tree(seed, nodes):
    """With a fast amplifying current and a slow opposing one. Long runs of short pieces are the hard case."""
    random = np.random.default_rng(seed)
    parent = np.array(
        [-1] + [i - 1 if random.random() < 0.85 else random.integers(i) for i in range(1, nodes)]
    )
    size = np.zeros((2, nodes))
    size[ALONG, 1:] = random.uniform(0.5, 1.5, nodes - 1)
    size[1, 0] = random.uniform(0, 5)
    active = size * (np.arange(nodes) >= random.integers(nodes - 1))
    gains, taus_ms = (
        (-random.uniform(1, 6), random.uniform(0, 12)),
        (10 ** random.uniform(-2, 0), 10 ** random.uniform(0.5, 2.5)),
    )
    return replace(
        tree_of(CLEAN),
        parent=parent,
        resistance_Gohm=10 ** random.uniform(-3.5, 0) * random.uniform(0.5, 1.5, nodes),
        capacitance_pF=10 * size,
        conductance_nS=size,
        relaxations=tuple(
            Relaxation.uniform(gain * active, tau) for gain, tau in zip(gains, taus_ms, strict=True)
        ),
    )


def fastest_growth(tree):
    """Per ms, of the compartments' voltages and gates."""
    nodes, up = len(tree), tree.parent[1:]

    def on_nodes(quantity):
        return quantity[1] + quantity[ALONG] / 2 + np.bincount(up, quantity[ALONG, 1:] / 2, nodes)

    across = np.eye(nodes)[1:] - np.eye(nodes)[up]
    passive = across.T @ (across / tree.resistance_Gohm[1:, None]) + np.diag(on_nodes(tree.conductance_nS))
    currents = np.hstack([passive, *(np.diag(on_nodes(each.conductance_nS)) for each in tree.relaxations)])
    rates = [1 / each.tau_range_ms[0] for each in tree.relaxations]
    gates = np.kron(np.column_stack([rates, -np.diag(rates)]), np.eye(nodes))
    return np.linalg.eigvals(
        np.vstack([-currents / on_nodes(tree.capacitance_pF)[:, None], gates])
    ).real.max()


def verdict(tree):
    return "runs away" if runs_away(tree) else "oscillates" if oscillates(tree) else "stable"


def test_random_trees():
    verdicts = Counter()
    for seed in range(120):
        tree = random_tree(seed, nodes=2 + seed % 30)
        assert (verdict(tree) == "stable") == (fastest_growth(tree) < 0), seed
        verdicts[verdict(tree)] += 1
    assert min(verdicts[each] for each in ("stable", "runs away", "oscillates")) >= 10


@pytest.mark.parametrize("seed", range(6))
def test_on_either_side_of_the_edge(seed):
    tree = random_tree(seed, nodes=20)
    fast, slow = tree.relaxations

    def amplified(gain):
        return replace(tree, relaxations=(replace(fast, conductance_nS=gain * fast.conductance_nS), slow))

    edge = brentq(lambda gain: fastest_growth(amplified(gain)), 0, 1000, rtol=1e-8)
    assert verdict(amplified(edge * (1 - 1e-5))) == "stable"
    assert verdict(amplified(edge * (1 + 1e-5))) != "stable"
