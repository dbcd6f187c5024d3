"""Snapshot files, which need no NEURON."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import upcross
from upcross import InputError
from upcross.model.neuron import poles, snapshot
from upcross.model.neuron.tabulated import Tabulated

STORED = Path(__file__).parents[1] / "stored" / "snapshot1" / "cell.npz"


def model_of(path, **drive):
    return {
        "cell": {"kind": "neuron", "file": str(path)},
        "drives": [{"mean_pA": 0, "sd_pA": 10, "tau_ms": 3} | drive],
        "trigger": {"threshold_mV": -58, "reset_mV": -68},
    }


def changed(folder, **arrays):
    with np.load(STORED) as stored:
        np.savez(
            folder / "cell.npz",
            **{name: each for name, each in ({**stored} | arrays).items() if each is not None},
        )
    return model_of(folder / "cell.npz")


def test_the_stored_snapshot_has_the_membrane_that_it_was_taken_from():
    """A soma 30 um long and wide, with a leak of 0.1 mS/cm2 to -70 mV and the defaults of gate.mod."""
    voltage_mV, nS, s = -63.3, np.pi * 900 * 1e-3, 2j * np.pi * np.array([0, 3, 10, 100]) / 1000
    gate = 1 / (1 + np.exp((voltage_mV + 78) / 8))
    model = model_of(STORED, mean_pA=nS * (voltage_mV + 70 + gate * (voltage_mV + 30)))
    admittance_nS = nS * (10 * s + 1 + gate - gate * (1 - gate) / 8 * (voltage_mV + 30) / (1 + 40 * s))
    assert upcross.theory(model).mean_mV == pytest.approx(voltage_mV, abs=1e-3)
    table = upcross.spectrum(model, [0, 3, 10, 100])
    assert table.impedance_MOhm.to_numpy() == pytest.approx(1000 / abs(admittance_nS), rel=2e-3)


def test_a_snapshot_is_read_without_neuron():
    code = f"import sys; sys.modules['neuron'] = None; import upcross; upcross.theory({model_of(STORED)})"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("engine", ["modal", "grid"])
def test_both_engines_meet_the_theory(engine):
    model = model_of(STORED, sd_pA=40)
    run, theory = upcross.simulate(model, engine=engine, duration_s=100, seed=1), upcross.theory(model)
    assert run.upcrossing_rate_se_Hz < 0.05 * theory.upcrossing_rate_Hz
    assert run.upcrossing_rate_Hz == pytest.approx(
        theory.upcrossing_rate_Hz, abs=4 * run.upcrossing_rate_se_Hz
    )


def test_beyond_the_table_is_noted():
    assert "extrapolated" in " ".join(upcross.theory(model_of(STORED, mean_pA=-600)).notes)


@settings(max_examples=40)
@given(st.floats(-150, 20).filter(lambda mV: min(abs(mV + 120), abs(mV + 20)) > 0.1))
def test_the_steady_admittance_is_the_slope_of_the_current(voltage_mV):
    membrane = Tabulated(snapshot.read_snapshot(STORED), np.zeros(3, int), np.ones(3))
    response = membrane.linearise(voltage_mV + np.array([-1e-4, 0, 1e-4]))
    steady_nS = response.conductance_nS + sum(each.conductance_nS for each in response.relaxations)
    assert steady_nS[1] == pytest.approx((response.outward_pA[2] - response.outward_pA[0]) / 2e-4, rel=1e-6)


@settings(max_examples=25)
@given(st.floats(-2, 3), st.booleans())
def test_fixed_poles_fit_one_relaxation_or_a_chain_of_two_without_cancelling(log10_tau_ms, is_chain):
    rate = 10**-log10_tau_ms
    # The voltage drives the first state, which drives the second; the current follows one of them.
    jacobian = np.array([[[-0.1, -(not is_chain), -is_chain], [rate, -rate, 0], [0, rate, -rate]]])
    at_once, lagging = poles.admittance(jacobian)
    assert lagging[0] == pytest.approx((1 + 1j * poles.OMEGAS / rate) ** -(1 + is_chain), abs=1e-4)
    fit = poles.fit(at_once[:, None], lagging[:, None], np.array([True]))
    assert fit.misfit[0] < (0.03 if is_chain else 0.005)
    assert abs(fit.coefficients).sum() < 15


class RunsCode:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_pickle_is_never_run(tmp_path):
    with pytest.raises(InputError, match="notes holds neither numbers nor text"):
        upcross.theory(changed(tmp_path, notes=np.array([RunsCode(tmp_path / "ran")])))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"upcross_snapshot": None}, "not a snapshot"),
        ({"upcross_snapshot": 3}, "has format 3.*upgrade"),
        ({"tau_ms": None}, "no array tau_ms"),
        ({"area_um2": [np.nan]}, "area_um2 is not finite"),
        ({"area_um2": [-1.0]}, "area_um2 is out of range"),
        ({"area_um2": [1.0, 1.0]}, "area_um2 has the wrong shape"),
        ({"parent": [-1, 2, 1]}, "parent is out of range"),
        ({"region": [1]}, "region is out of range"),
        ({"segment": [0.0, 0, 0]}, "segment has the wrong type"),
    ],
)
def test_a_wrong_array_is_named(tmp_path, arrays, message):
    with pytest.raises(InputError, match=message):
        upcross.theory(changed(tmp_path, **arrays))


def test_sizes_are_bounded(tmp_path, monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<i8", "fortran_order": False, "shape": (2**50,)})
    with zipfile.ZipFile(tmp_path / "claims.npz", "w") as archive:
        archive.writestr("upcross_snapshot.npy", header.getvalue())
    with pytest.raises(InputError, match="damaged"):
        upcross.theory(model_of(tmp_path / "claims.npz"))
    monkeypatch.setattr(snapshot, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        upcross.theory(changed(tmp_path))


def test_damage_is_refused_or_harmless(tmp_path):
    whole, generator = STORED.read_bytes(), np.random.default_rng(1)
    right = snapshot.read_snapshot(STORED)
    for number, at in enumerate(generator.integers(len(whole), size=200)):
        path = tmp_path / f"{number}.npz"
        path.write_bytes(whole[:at] + (bytes([whole[at] ^ 0x55]) + whole[at + 1 :]) * (number % 4 > 0))
        try:
            read = snapshot.read_snapshot(path)
        except InputError:
            continue
        assert all(map(np.array_equal, vars(read).values(), vars(right).values()))
