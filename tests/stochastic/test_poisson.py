"""The firing of a ball and stick under strong synaptic events, against a simulation written out here."""

import numpy as np
import pytest

import upcross

DT_MS, THRESHOLD_MV, REST_MV = 0.025, -54, -70
SYNAPSES = {"regions": ["basal"], "count": 50, "rate_Hz": 2, "weight_nS": 2, "tau_ms": 3, "reversal_mV": 0}


def rates_by_euler_Hz(refractory_ms, trials=800, compartments=6):
    """A soma of radius 10 um and a dendrite of 300 by 1 um. Each trial counts for 0.4 s."""
    rng, dx_um = np.random.default_rng(1), 300 / compartments
    capacitance_pF = 0.01 * np.append(400 * np.pi, np.full(compartments, np.pi * dx_um))
    axial_nS = np.pi * 0.25 / (1.5e-3 * dx_um) * np.append(2, np.ones(compartments - 1))
    difference = np.diff(np.eye(compartments + 1), axis=0)
    drift = -(difference.T * axial_nS @ difference) / capacitance_pF - np.eye(compartments + 1) / 10
    step_matrix, decay = np.eye(compartments + 1) + drift * DT_MS, np.exp(-DT_MS / 3)
    v, g = np.full((trials, compartments + 1), float(REST_MV)), np.zeros((trials, compartments + 1))
    release, spikes = np.zeros((2, trials))
    for step in range(20_000):
        events = rng.poisson(50 * 2e-3 * DT_MS * trials)
        np.add.at(g, (rng.integers(trials, size=events), 1 + rng.integers(compartments, size=events)), 2)
        v = REST_MV + (v - REST_MV) @ step_matrix - g * v * (3 * (1 - decay) / capacitance_pF)
        g *= decay
        fired = (v[:, 0] > THRESHOLD_MV) & (release <= step)
        release[fired] = step + 1 + round(refractory_ms / DT_MS)
        v[release > step] = REST_MV
        spikes += fired * (step >= 4000)
    return spikes / 0.4


@pytest.mark.parametrize("refractory_ms", [0, 10])
def test_a_cables_rate_under_poisson_input(tmp_path, refractory_ms):
    (path := tmp_path / "cell.swc").write_text("1 1 0 0 0 10 -1\n2 3 10 0 0 0.5 1\n3 3 310 0 0 0.5 2\n")
    cell = {"c_m_uF_cm2": 1, "r_m_ohm_cm2": 10000, "r_a_ohm_cm": 150, "e_leak_mV": REST_MV}
    model = {
        "cell": cell | {"kind": "swc", "file": str(path)},
        "drives": [SYNAPSES],
        "trigger": {"threshold_mV": THRESHOLD_MV, "reset_mV": REST_MV, "refractory_ms": refractory_ms},
    }
    result = upcross.simulate(model, synapses="poisson", dx_um=50, duration_s=600, seed=1)
    rates_Hz = rates_by_euler_Hz(refractory_ms)
    error_Hz = np.hypot(result.rate_se_Hz, rates_Hz.std() / np.sqrt(len(rates_Hz)))
    assert result.rate_Hz == pytest.approx(rates_Hz.mean(), abs=4 * error_Hz)
    assert error_Hz < 0.02 * result.rate_Hz
