"""The elimination of a tree, against the inverse of its dense matrix."""

import numpy as np
import pytest

from upcross.model.elimination import Elimination


@pytest.mark.parametrize("nodes", [1, 2, 40])
@pytest.mark.parametrize("phase", [0, 1j])
def test_voltages_impedances_and_pivots_are_those_of_the_matrix(nodes, phase):
    random = np.random.default_rng(nodes)
    parent = np.array([-1] + [random.integers(i) for i in range(1, nodes)])
    axial, current = random.uniform(1, 9, nodes), random.normal(size=(3, nodes))
    shunts = random.uniform(0.1, 1, (3, nodes)) + phase * random.normal(size=(3, nodes))
    across = np.eye(nodes)[1:] - np.eye(nodes)[parent[1:]]
    inverses = np.linalg.inv([across.T @ (across * axial[1:, None]) + np.diag(each) for each in shunts])
    folded = Elimination(parent, axial, shunts)
    np.testing.assert_allclose(folded.voltage_mV(current), np.einsum("kij,kj->ki", inverses, current), 1e-10)
    np.testing.assert_allclose(folded.input_impedance_Gohm(), np.einsum("kii->ki", inverses), 1e-10)
    np.testing.assert_allclose(folded.held_Gohm.prod(axis=1), np.linalg.det(inverses), 1e-10)
