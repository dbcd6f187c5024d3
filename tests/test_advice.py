"""Commands accept what their notes advise and what people type, or say what they did instead."""

import ast
import re

import pytest
import typer

import upcross
from cells import MODELS
from test_nothing_is_lost import DENDRITE, MU, PYRAMIDAL, THEORY, command, run  # noqa: F401
from upcross import InputError
from upcross.cli import app
from upcross.cli.options import grid_of
from upcross.stochastic.settings import Settings
from upcross.study import calibrate
from upcross.support.imports import PACKAGE

ENGINES = ["stochastic/compartments", "analytic/validity"]
STEADY = [*ENGINES, "stochastic", "lumped", "study/run.py"]
# Where the messages of each command that simulates come from. The others advise the command `simulate`.
SPEAKERS = {
    "simulate": STEADY,
    "solve": [*STEADY, "study/calibrate.py", "study/fit.py", "study/fit_rate.py"],
    "scan": [*STEADY, "study"],
    "response": [
        *ENGINES,
        "stochastic/modal",
        "stochastic/direct.py",
        "study/modulation.py",
    ],
    "trace": [*ENGINES, "lumped"],
}
LARGE_EVENTS = ("--set", "drives.0.weight_nS=10", "--set", "drives.0.rate_Hz=0.04")


def advice_in(place):
    """What follows the semicolon, or the first sentence, in every text but the docstrings."""
    for path in [PACKAGE / place] if place.endswith(".py") else (PACKAGE / place).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings and " " in str(node.value):
                yield re.split(r"[;.] ", str(node.value), maxsplit=1)[-1]


@pytest.mark.parametrize("name", SPEAKERS)
def test_every_setting_that_a_message_advises_is_a_flag_of_the_command(name):
    accepted = {flag for each in typer.main.get_command(app).commands[name].params for flag in each.opts}
    words = {"engine": "(grid|modal) engine", "method": "direct method", "synapses": "choose gaussian"}
    advised = set()
    for text in (text for place in SPEAKERS[name] for text in advice_in(place)):
        advised |= set(re.findall(r"--[a-z][a-z-]+", text))
        advised |= {
            f"--{key.replace('_', '-')}"
            for key in Settings.model_fields
            if re.search(words.get(key, rf"\b{key}\b"), text)
        }
    assert {"--synapses", "--dx-um"} <= advised <= accepted


@pytest.mark.parametrize(
    "words",
    [
        ["scan", "--vary", "drives.1.rate_Hz=4", "--duration-s", 1, "--out", "s"],
        ["response", "--frequencies-hz", 30, "--simulate", "--duration-s", 1],
        ["simulate", "--duration-s", 1],
    ],
    ids=lambda words: words[0],
)
def test_the_advice_to_draw_every_event_can_be_taken_and_is_then_not_repeated(command, words):  # noqa: F811
    first = words[:3] if words[0] == "response" else words
    assert "--synapses poisson" in command(*first, PYRAMIDAL, *LARGE_EVENTS)[2]
    code, _, err = command(*words, PYRAMIDAL, *LARGE_EVENTS, "--synapses", "poisson")
    assert code == 0
    assert "--synapses" not in err


def test_a_response_to_a_current_is_the_same_on_either_engine():
    electrode = {"region": "soma", "mean_pA": 250, "sd_pA": 150, "tau_ms": 3}
    changes = {"drives": [electrode], "cell.axon_stub": {"length_um": 60, "diameter_um": 1}}
    modal, grid = (
        upcross.response(
            PYRAMIDAL, 0, [10], simulate=True, duration_s=150, seed=1, engine=engine, set=changes
        )
        for engine in ("modal", "grid")
    )
    assert (modal.engine, grid.engine) == ("modal", "grid")
    error = (modal.sim_gain_se[0] ** 2 + grid.sim_gain_se[0] ** 2) ** 0.5
    assert abs(grid.sim_gain[0] - modal.sim_gain[0]) < 4 * error < modal.sim_gain[0]


@pytest.mark.parametrize(
    ("words", "note"),
    [
        (["response", "--drive", 1, "--drive=0"], "Only the last --drive, 0, is used"),
        (["spectrum", "--out", "s.csv"], "s.csv.parquet and s.csv.png, since"),
        (["describe", "--out", "."], "to put them in the folder"),
        (
            ["scan", "--vary", f"{MU}=4", *THEORY, "--out", "s", "--synapses", "poisson"],
            "Nothing was simulated",
        ),
        (["describe", "--out", "v1.2", "--set", f"{MU}=4", "--set", "cell.tau_ms=9"], ""),
    ],
)
def test_a_note_says_when_a_flag_does_not_do_what_it_seems_to(command, words, note):  # noqa: F811
    code, _, err = command(*words, DENDRITE)
    assert (code, err.count("note:")) == (0, bool(note))
    assert note in err


def test_each_note_in_a_table_ends_with_a_stop(tmp_path):
    (tmp_path / "c.swc").write_text("1 1 0 0 0 9 -1\n2 3 9 0 0 1 1\n3 3 99 0 0 0 2\n4 7 0 99 0 1 1\n")
    changes = {"cell.file": str(tmp_path / "c.swc"), "trigger.region": "soma", "trigger.at_um": None}
    notes = upcross.theory(PYRAMIDAL, set=changes).notes
    (joined,) = upcross.scan(PYRAMIDAL, {}, "theory", set=changes)["notes"]
    assert len(notes) > 1
    assert all(f"{note.rstrip('.')}. " in f"{joined} " for note in notes if "--synapses" not in note)


@pytest.mark.parametrize(
    ("entry", "values"),
    [
        (f"{MU}=[4, 5, 6]", [4, 5, 6]),
        ("label=[1.10, 007]", ["1.10", "007"]),
        ("drives.0.regions=[basal,apical]", [["basal", "apical"]]),
        ("drives.0.regions=[[basal],[apical]]", [["basal"], ["apical"]]),
        ("cell.channels=[]", [[]]),
    ],
)
def test_values_may_be_in_brackets_unless_the_key_holds_a_list(entry, values):
    assert list(grid_of([entry]).values()) == [values]


def test_null_removes_an_optional_key_but_hides_no_misspelling():
    for model in (MODELS / "active_pyramidal.yaml", PYRAMIDAL):
        assert upcross.load(model, {"cell.channels": None}) == upcross.load(model, {"cell.channels": []})
    with pytest.raises(InputError, match="did you mean 'channels'"):
        upcross.load(PYRAMIDAL, {"cell.chanels": None})
    with pytest.raises(InputError, match="did you mean 'spine_factor'"):
        upcross.solve(PYRAMIDAL, "cell.spine_facter", "sd_mV", 1)


@pytest.mark.parametrize(
    ("key", "value"), [("cell.spine_factor", 1.5), ("cell.scale", 1.2), ("cell.regions.basal.c_m_uF_cm2", 2)]
)
def test_solve_starts_from_a_default(key, value):
    sd_mV = upcross.theory(PYRAMIDAL, set={key: value}).sd_mV
    assert upcross.solve(PYRAMIDAL, key, "sd_mV", sd_mV).value == pytest.approx(value, 1e-3)


@pytest.mark.parametrize(
    ("key", "rate_Hz", "message", "most_runs"),
    [(MU, 600, "below 500 Hz", 0), ("cell.lambda_um", 100, r"to 1e\+04 reach", 21)],
)
def test_an_unreachable_rate_is_refused_after_little_work(monkeypatch, key, rate_Hz, message, most_runs):
    efforts, simulate = [], calibrate.run
    monkeypatch.setattr(calibrate, "run", lambda *given: efforts.append(given[2].effort) or simulate(*given))
    with pytest.raises(InputError, match=message):
        upcross.solve(DENDRITE, key, "rate_Hz", rate_Hz, seed=1, set={"trigger.refractory_ms": 2})
    assert efforts.count("quick") == len(efforts) <= most_runs
