"""The kernel for a row of frequencies, against the routes that take one at a time."""

from pathlib import Path

import numpy as np
import pytest

import upcross
from upcross.analytic import trigger_power
from upcross.analytic.transfer import Circuit, power_everywhere, transfer_to_trigger

MODELS = Path(__file__).parents[2] / "data" / "models"


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("name", ["star", "resonant_cable", "point_injection", "active_pyramidal"])
def test_rows_of_frequencies_agree_with_single_ones(name, is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(trigger_power, "_LARGE_TREE", 0)
    tree = upcross.load(MODELS / f"{name}.yaml").tree()
    circuit, regions = Circuit.from_tree(tree), len(tree.region_names)
    intensity = np.array([noise.current_intensity(tree.mean_mV) for noise in tree.noises])
    # Shuffled, so that a row holds pieces that are short at one frequency and long at the next.
    omegas = np.random.default_rng(1).permutation(np.append(0, np.geomspace(1e-3, 100, 36)))
    power, impedance = trigger_power.power_and_impedance(circuit, intensity, tree.region, regions, omegas)
    plain = np.array(
        [power_everywhere(circuit, each, intensity.sum(axis=0))[tree.trigger] for each in omegas]
    )
    np.testing.assert_allclose(power.sum(axis=(1, 2)), plain, rtol=2e-7, atol=1e-11 * plain.max())
    transfer = np.array([transfer_to_trigger(circuit, each) for each in omegas])
    np.testing.assert_allclose(impedance, transfer[:, tree.trigger], rtol=2e-7)
