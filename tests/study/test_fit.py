"""Several unknowns at once, and how far a doubted solution is off."""

import math
import re

import pytest
from typer.testing import CliRunner

import upcross
from cells import MODELS
from upcross import InputError
from upcross.cli import app
from upcross.study.measuring import calibrates
from upcross.study.points import Sweep

DENDRITE, PYRAMIDAL = MODELS / "one_dendrite.yaml", MODELS / "pyramidal.yaml"
MU, SIGMA, THRESHOLD = "drives.0.mu_mV", "drives.0.sigma_mV", "trigger.threshold_mV"
RATES, MOMENTS = ["drives.0.rate_Hz", "drives.1.rate_Hz"], ["mean_mV", "sd_mV"]


@pytest.fixture
def ball(tmp_path):
    """A soma alone, under the pyramidal cell's synapses."""
    (tmp_path / "c.swc").write_text("1 1 0 0 0 30 -1\n")
    changes = {"cell.file": str(tmp_path / "c.swc"), "trigger.region": "soma", "trigger.at_um": None}
    return upcross.load(PYRAMIDAL, changes | {f"drives.{k}.regions": ["soma"] for k in (0, 1)})


def numbers(note):
    return [float(each) for each in re.findall(r"= (-?[\d.]+\d)", note)]


def test_two_answers_are_both_found_and_the_nearer_is_given(ball):
    truth = upcross.theory(ball, set=dict(zip(RATES, (0.6, 0.9), strict=True)))
    wanted = [truth.mean_mV, truth.sd_mV]
    low = upcross.solve(ball, RATES, MOMENTS, wanted, set={RATES[0]: 0.5, RATES[1]: 1})
    high = upcross.solve(ball, RATES, MOMENTS, wanted, set={RATES[0]: 4, RATES[1]: 12})
    assert low.value == pytest.approx([0.6, 0.9], 1e-4)
    assert high.value[0] > 1.1 * low.value[0]
    for found, other in ((low, high), (high, low)):
        assert [found.result.mean_mV, found.result.sd_mV] == pytest.approx(wanted, 1e-5)
        (note,) = (each for each in found.to_dict()["notes"] if "another solution" in each)
        assert numbers(note) == pytest.approx(other.value, 1e-3)


def test_the_membrane_is_that_of_the_closed_form(ball):
    keys = ["cell.c_m_uF_cm2", "cell.e_leak_mV", "cell.r_m_ohm_cm2"]
    targets = ["resting_mV", "resting_input_resistance_MOhm", "resting_time_constant_ms"]
    r_m = 100e6 * 4 * math.pi * 30e-4**2
    found = upcross.solve(ball, keys, targets, [-75, 100, 12])
    assert found.value == pytest.approx([12e3 / r_m, -75, r_m], 1e-5)
    assert upcross.solve(ball, keys[2], targets[1], 100).value == pytest.approx(r_m, 1e-6)
    assert upcross.solve(ball, keys[2:], targets[1:2], [100]).value == pytest.approx([r_m], 1e-6)


def test_without_a_solution_the_closest_fit_is_an_error_and_in_a_study_an_empty_row(ball):
    with pytest.raises(InputError, match=r"closest fit, which is no solution, is drives.0.* it has .*sd_mV"):
        upcross.solve(ball, RATES, MOMENTS, [-60, 5])
    solve = {"vary": [MU, SIGMA], "target": ["sd_mV", "upcrossing_rate_Hz"], "value": [2, 1]}
    table = upcross.scan(DENDRITE, {"solve.value.1": [1, 1e4]}, "theory", set={"solve": solve})
    assert table.loc[0, ["sd_mV", "upcrossing_rate_Hz"]].tolist() == pytest.approx([2, 1], 1e-5)
    assert table.loc[0, "distance_sd"] > 0
    assert table.loc[1].dropna().keys().tolist() == ["solve.value.1", "notes"]
    assert "no solution" in table.loc[1, "notes"]


def test_targets_that_leave_keys_free_get_a_note(ball):
    found = upcross.solve(DENDRITE, [MU, "trigger.reset_mV"], MOMENTS, [5, upcross.theory(DENDRITE).sd_mV])
    assert "hardly fix trigger.reset_mV;" in found.notes[0]
    truth = upcross.theory(ball, set={RATES[0]: 1.4})
    found = upcross.solve(ball, [RATES[0], "drives.0.density_per_um2"], MOMENTS, [truth.mean_mV, truth.sd_mV])
    assert math.prod(found.value) == pytest.approx(0.7, 1e-4)
    assert "hardly fix drives.0.rate_Hz, drives.0.density_per_um2;" in found.notes[0]


def test_a_simulated_rate_is_met_along_the_theorys_targets_and_each_key_has_its_error():
    found = upcross.solve(
        DENDRITE, [SIGMA, MU, THRESHOLD], ["rate_Hz", "sd_mV", "mean_mV"], [2, 1.5, 7], seed=1, precision=0.05
    )
    fixed = dict(zip(found.vary[:2], found.value[:2], strict=True))
    assert [getattr(upcross.theory(DENDRITE, set=fixed), each) for each in MOMENTS] == pytest.approx([7, 1.5])
    alone = upcross.solve(DENDRITE, THRESHOLD, "rate_Hz", 2, seed=2, precision=0.05, set=fixed)
    assert found.value_se[:2] == [0, 0]
    assert abs(found.value[2] - alone.value) < 4 * math.hypot(found.value_se[2], alone.value_se) < 0.2

    tau = "drives.0.tau_ms"
    tied = upcross.solve(DENDRITE, [SIGMA, tau], ["sd_mV", "rate_Hz"], [2, 3], seed=1, precision=0.05)
    at, beside = (
        upcross.solve(DENDRITE, SIGMA, "sd_mV", 2, set={tau: tied.value[1] + step}).value
        for step in (0, 1e-3)
    )
    assert tied.value[0] == pytest.approx(at, 1e-4)
    assert tied.value_se[0] / tied.value_se[1] == pytest.approx(abs(beside - at) / 1e-3, 1e-2)
    assert abs(tied.result.rate_Hz - 3) < 6 * tied.result.rate_se_Hz


def test_a_doubted_solution_is_moved_by_the_factor_of_the_note_and_towards_true_conductances(ball):
    large, rice = {"drives.1.weight_nS": 10, RATES[1]: 0.2, THRESHOLD: -48}, "upcrossing_rate_Hz"
    found = upcross.solve(ball, RATES[0], rice, 3, set=large)
    move = float(re.search(r"would roughly move drives.0.rate_Hz by (\S+),", found.notes[0])[1])
    factor = float(re.search(r"roughly (\S+) times higher", " ".join(found.notes))[1])
    assert move == pytest.approx(
        upcross.solve(ball, RATES[0], rice, 3 / factor, set=large).value - found.value, 0.1
    )
    moved = large | {RATES[0]: found.value + move}
    true = upcross.simulate(ball, synapses="poisson", precision=0.05, seed=1, set=moved)
    assert move < 0
    assert true.rate_Hz > 3 - 4 * true.rate_se_Hz
    assert upcross.solve(ball, RATES[0], rice, 3).notes == ()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"--vary {MU} --vary {SIGMA} --target sd_mV --value 1", "2 of vary, 1 of target and 1 of value"),
        (f"--vary {MU} --vary {MU} --target sd_mV --target mean_mV --value 1 --value 2", "given twice"),
        (f"--vary {MU} --target sd_mv --value 1", "did you mean 'sd_mV'"),
        (f"--vary {MU} --target resting_mV --value 1", "gives no resting_mV for this model"),
        (
            f"--vary {MU} --vary cell.dendrites --target sd_mV --target mean_mV --value 1 --value 2",
            "smoothly",
        ),
    ],
)
def test_a_bad_problem_gets_one_clear_error(words, message):
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(app, ["solve", str(DENDRITE), *words.split()], catch_exceptions=False)


def test_the_command_prints_each_key_with_its_value():
    words = f"--vary {MU} --vary {THRESHOLD} --target mean_mV --value 4 --target distance_sd --value 0"
    assert CliRunner().invoke(app, ["solve", str(DENDRITE), *words.split()]).stdout.split()[:4] == (
        [MU, "4", THRESHOLD, "4"]
    )


def test_a_study_knows_that_it_simulates_to_solve():
    base = {"solve": {"target": ["sd_mV", "mean_mV"]}}
    assert not calibrates(Sweep(base, [], "."))
    assert calibrates(Sweep(base, [[{"solve.target.1": "rate_Hz"}]], "."))
    assert calibrates(Sweep({"solve": {"target": ["sd_mV", "rate_Hz"]}}, [], "."))
