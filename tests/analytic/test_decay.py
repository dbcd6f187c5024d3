"""The slowest decay, against a closed form and a dense eigenvalue."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import brentq

import upcross
from cells import MODELS
from upcross.analytic.decay import slowest_decay_ms


def test_a_uniform_membrane_decays_with_its_own_time_constant():
    assert upcross.theory(MODELS / "pyramidal.yaml").resting_time_constant_ms == pytest.approx(20, 1e-9)


@pytest.mark.parametrize("soma_ohm_cm2", [100, 2000, 1e5])
def test_a_cylinder_on_a_soma_with_another_membrane_has_the_root_of_its_closed_form(tmp_path, soma_ohm_cm2):
    (tmp_path / "c.swc").write_text("1 1 0 0 0 10 -1\n2 3 10 0 0 1 1\n3 3 810 0 0 1 2\n")
    changes = {
        "cell.file": str(tmp_path / "c.swc"),
        "cell.regions": {"soma": {"r_m_ohm_cm2": soma_ohm_cm2}},
        "drives": [{"mean_pA": 1, "sd_pA": 1, "tau_ms": 3}],
        "trigger.region": "soma",
        "trigger.at_um": None,
    }
    # In cm, S and ms.
    soma, side, axial = 400e-8 * math.pi, 1600e-8 * math.pi, math.pi * 1e-8 / (150 * 0.08)

    def admittance(rate):
        theta = np.emath.sqrt(side * (1 / 20000 - 1e-3 * rate) / axial)
        dendrite = axial * theta * np.sinh(theta)
        return (soma * (1 / soma_ohm_cm2 - 1e-3 * rate) * np.cosh(theta) + dendrite).real

    clamped = 1 / 20 + 1e3 * axial / side * (math.pi / 2) ** 2
    found = upcross.theory(MODELS / "pyramidal.yaml", set=changes).resting_time_constant_ms
    assert found == pytest.approx(1 / brentq(admittance, 0, clamped), 1e-6)


def test_a_cell_with_channels_has_the_slowest_eigenvalue_of_its_compartments():
    small = {"cell.file": "small_pyramidal.swc", "cell.regions.apical.c_m_uF_cm2": 3, "cell.r_a_ohm_cm": 600}
    tree = upcross.load(MODELS / "active_pyramidal.yaml", small).build().at_rest()
    incidence = (np.eye(len(tree)) - np.eye(len(tree))[tree.parent])[1:]
    matrix = (incidence.T * tree.axial_nS[1:]) @ incidence + np.diag(tree.lump_on_nodes(tree.conductance_nS))
    (rate, *_) = eigh(matrix, np.diag(tree.lump_on_nodes(tree.capacitance_pF)), eigvals_only=True)
    assert tree.relaxations
    assert abs(rate * tree.typical_membrane_ms - 1) > 0.01
    assert slowest_decay_ms(tree) == pytest.approx(1 / rate, 5e-4)
    assert slowest_decay_ms(replace(tree, conductance_nS=-tree.conductance_nS)) is None
