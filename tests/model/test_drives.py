"""Counts, rise times, varied weights, shared input, electrodes and conductances."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import upcross
from upcross import InputError

PASSIVE = {"kind": "swc", "c_m_uF_cm2": 1, "r_m_ohm_cm2": 10000, "r_a_ohm_cm": 150, "e_leak_mV": -70}
LEVELS = {"threshold_mV": -20, "reset_mV": -70}
SYNAPSES = {"regions": "all", "count": 2000, "rate_Hz": 2, "weight_nS": 0.02, "tau_ms": 3, "reversal_mV": 0}
SHARED = {"shared": {"sd_Hz": 0.3, "tau_ms": 8}}
DRIVES = {
    "rise": SYNAPSES | {"rise_ms": 1},
    "weights": SYNAPSES | {"weight_cv": 1.2},
    "shared": SYNAPSES | SHARED | {"rise_ms": 0.5},
    "electrode": {"mean_pA": 10, "sd_pA": 8, "tau_ms": 5},
    "conductance": {"mean_nS": 1, "sd_nS": 0.05, "tau_ms": 4, "reversal_mV": -30},
}
SOMA_UM2 = 400 * math.pi


@pytest.fixture
def cell(tmp_path):
    """O------  a soma of radius 10 um, with or without a dendrite of 300 um."""

    def model(*drives, dendrite=True, **trigger):
        path = tmp_path / f"{dendrite}.swc"
        path.write_text("1 1 0 0 0 10 -1\n" + "2 3 10 0 0 0.5 1\n3 3 310 0 0 0.5 2\n" * dendrite)
        return {"cell": PASSIVE | {"file": str(path)}, "drives": list(drives), "trigger": LEVELS | trigger}

    return model


@pytest.mark.parametrize(("rise_ms", "cv", "sd_Hz"), [(0, 0, 0), (1, 0.6, 0), (2.999, 0, 0.2)])
def test_a_soma_follows_campbells_theorem(cell, rise_ms, cv, sd_Hz):
    times_ms = np.linspace(0, 150, 150_001)
    shape = np.exp(-times_ms / 3) - (np.exp(-times_ms / rise_ms) if rise_ms else 0)
    event_nS = 0.02 * shape / shape.max()
    tonic_nS = 4 * np.trapezoid(event_nS, times_ms)
    total_nS, capacitance_pF = 1e-3 * SOMA_UM2 + tonic_nS, 0.01 * SOMA_UM2
    mean_mV = -70 * (1 - tonic_nS / total_nS)

    def power(omega):
        psp = (
            tonic_nS
            / 4
            * mean_mV
            / abs((total_nS + 1j * omega * capacitance_pF) * (1 + 3j * omega) * (1 + 1j * omega * rise_ms))
        )
        return psp**2 * (4 * (1 + cv**2) + (2 * sd_Hz) ** 2 * 2 * 8 / (1 + (8 * omega) ** 2)) / math.pi

    drive = SYNAPSES | {"rise_ms": rise_ms, "weight_cv": cv, "shared": {"sd_Hz": sd_Hz, "tau_ms": 8}}
    theory = upcross.theory(cell(drive, dendrite=False))
    assert theory.mean_mV == pytest.approx(mean_mV, 1e-6)
    assert theory.sd_mV**2 == pytest.approx(quad(power, 0, np.inf)[0], 1e-5)
    assert theory.input_resistance_MOhm == pytest.approx(1000 / total_nS, 1e-6)
    assert (theory.resting_mV, theory.resting_input_resistance_MOhm) == pytest.approx((-70, 1e6 / SOMA_UM2))


def test_a_count_is_a_density_over_the_area(cell):
    by_count = upcross.theory(cell(SYNAPSES))
    by_density = upcross.theory(cell(SYNAPSES | {"count": None, "density_per_um2": 2000 / by_count.area_um2}))
    assert by_density.sd_mV == pytest.approx(by_count.sd_mV)


def test_an_electrode_acts_through_the_impedance_of_a_ball_and_stick(cell):
    frequencies_Hz = np.array([0, 10, 300])
    per_um2 = 1e-3 + 2e-5j * np.pi * frequencies_Hz
    resistance, membrane = 1.5e-3 * 300 / (np.pi * 0.25), per_um2 * np.pi * 300
    theta = np.sqrt(resistance * membrane)
    impedance = 1000 / (per_um2 * SOMA_UM2 + theta / resistance * np.tanh(theta))
    model = cell(DRIVES["electrode"])
    table = upcross.spectrum(model, frequencies_Hz)
    np.testing.assert_allclose(table["impedance_MOhm"], abs(impedance), 1e-6)
    np.testing.assert_allclose(table["impedance_phase_deg"], np.angle(impedance, deg=True), atol=1e-4)
    current = 4e-3 * 8**2 * 5 / (1 + (2e-3 * np.pi * frequencies_Hz * 5) ** 2)
    np.testing.assert_allclose(table["power_mV2_per_Hz"], current * abs(impedance / 1000) ** 2, 1e-6)
    assert upcross.theory(model).mean_mV == pytest.approx(-70 + impedance[0].real / 100)


def test_electrodes_and_the_trigger_can_swap_places_within_one_cone(cell):
    def at(at_um):
        return {"region": "basal", "at_um": at_um}

    def response(source_um, trigger_um):
        idle = [{"mean_pA": 0} | at(each) for each in (250, 30, source_um)]
        return upcross.theory(cell(*idle, DRIVES["electrode"] | at(source_um), **at(trigger_um)))

    there, back, apart = response(50, 200), response(200, 50), response(50, 280)
    assert (there.mean_mV, there.sd_mV) == pytest.approx((back.mean_mV, back.sd_mV), 1e-6)
    assert apart.sd_mV < 0.99 * there.sd_mV
    assert "electrode" in response(50, 50).notes[0]


def test_the_map_has_shared_input_too(cell):
    table = upcross.rate_map(cell(DRIVES["shared"])).set_index("id")
    for point in (1, 3):
        theory = upcross.theory(cell(DRIVES["shared"], id=point))
        assert table.loc[point, "sd_mV"] == pytest.approx(theory.sd_mV, 1e-5)
        assert table.loc[point, "sd_dvdt_mV_per_ms"] == pytest.approx(theory.sd_dvdt_mV_per_ms, 1e-4)


@pytest.mark.parametrize("name", DRIVES)
@pytest.mark.parametrize(
    "how",
    [
        {"duration_s": 2000},
        {"engine": "grid", "dx_um": 50, "dt_ms": 0.1, "duration_s": 100},
        {"synapses": "poisson", "dx_um": 50, "dt_ms": 0.1, "duration_s": 100},
    ],
    ids=["modal", "grid", "poisson"],
)
def test_every_engine_has_the_theorys_moments(cell, name, how):
    model = cell(DRIVES[name], SYNAPSES | {"weight_nS": 0.01, "count": 100})
    theory, result = upcross.theory(model), upcross.simulate(model, seed=1, **how)
    assert result.mean_mV == pytest.approx(theory.mean_mV, abs=4 * result.mean_se_mV)
    assert result.sd_mV == pytest.approx(theory.sd_mV, abs=4 * result.sd_se_mV)
    # 100 s hold about 3,000 independent samples, for errors of 1.8% and 0.9% of the SD.
    assert result.mean_se_mV < 0.03 * theory.sd_mV
    assert result.sd_se_mV < 0.015 * theory.sd_mV


def test_a_shared_rate_that_turns_negative_is_noted_where_events_are_drawn(cell):
    model = cell(SYNAPSES | {"shared": {"sd_Hz": 2, "tau_ms": 8}})
    notes = upcross.simulate(model, synapses="poisson", duration_s=0.1, seed=1).notes
    assert any("drives.0.shared.sd_Hz" in note for note in notes)


@pytest.mark.parametrize(
    ("drive", "message"),
    [
        (SYNAPSES | {"density_per_um2": 1}, "drives.0: give either density_per_um2 or count"),
        (SYNAPSES | {"rise_ms": 4}, "drives.0: rise_ms .* must not be above tau_ms"),
        ({"mean_pA": 5, "sd_pA": 5}, "drives.0: sd_pA needs tau_ms"),
        ({"mean_nS": 5}, "drives.0.reversal_mV: this key is required"),
        ({"mean_pA": 5, "rate_Hz": 5}, "drives.0: unknown key 'rate_Hz'"),
        ({"mean_pA": 5, "region": "axon"}, "drives.0.region: the cell has no axon"),
        ({"mean_pA": 5, "region": "basl"}, "drives.0.region: .* did you mean 'basal'"),
    ],
)
def test_a_bad_drive_names_its_key(cell, drive, message):
    with pytest.raises(InputError, match=message):
        upcross.theory(cell(drive))
