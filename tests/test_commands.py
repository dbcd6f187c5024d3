"""The `upcross` command, the public names, and bad model files."""

import json
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import upcross
from cells import MODELS, cable, drive, star
from upcross import cli

ONE_DENDRITE = MODELS / "one_dendrite.yaml"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["upcross", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_the_public_names():
    """This list can only grow."""
    assert set(upcross.__all__) >= {
        "InputError",
        "Simulation",
        "Theory",
        "load",
        "rate_map",
        "simulate",
        "spectrum",
        "theory",
    }
    assert all(hasattr(upcross, name) for name in upcross.__all__)


def test_the_verbs_survive_their_subpackages_and_the_import_is_light():
    program = (
        "import sys, upcross; assert not {'numba', 'scipy', 'pandas'} & set(sys.modules);"
        "import upcross.analytic.rice, upcross.stochastic.engine;"
        "assert callable(upcross.theory) and callable(upcross.simulate)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize("model", sorted(MODELS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_gives_json_with_the_promised_keys(run, model):
    code, out, _ = run("theory", model, "--json")
    assert code == 0
    assert json.loads(out).keys() >= {
        "mean_mV",
        "sd_mV",
        "sd_dvdt_mV_per_ms",
        "upcrossing_rate_Hz",
        "log10_upcrossing_rate_Hz",
        "notes",
    }
    code, out, _ = run("simulate", model, "--json", "--duration-s", 20, "--seed", 7)
    assert code == 0
    assert json.loads(out) == upcross.simulate(model, duration_s=20, seed=7).to_dict()
    assert json.loads(out).keys() >= {
        *("rate_Hz", "rate_se_Hz", "upcrossing_rate_Hz", "gamma", "cv", "mean_mV", "sd_mV"),
        *("spikes", "simulated_s", "dt_ms", "seed", "notes"),
    }


def test_tables_go_to_standard_output_and_notes_to_standard_error(run, tmp_path):
    assert "upcrossing_rate_Hz        4.54151" in run("theory", ONE_DENDRITE)[1]
    assert run("simulate", ONE_DENDRITE, "--seed", 1)[1].split()[::2][:2] == ["rate_Hz", "+-"]
    (tmp_path / "white.yaml").write_text(yaml.safe_dump(cable(drive(0, 1, 0))))
    _, out, err = run("theory", tmp_path / "white.yaml")
    assert "upcrossing" not in out
    assert err.startswith("note: Under white noise")


def test_spectrum_writes_a_table_and_a_picture(run, tmp_path):
    assert run("spectrum", MODELS / "resonant_cable.yaml", "--out", tmp_path / "v1.2 é")[0] == 0
    table = pd.read_parquet(tmp_path / "v1.2 é.parquet")
    assert table.equals(upcross.spectrum(MODELS / "resonant_cable.yaml"))
    assert (tmp_path / "v1.2 é.png").read_bytes().startswith(b"\x89PNG")


BOMB = "a: &a [1, 1]\n" + "".join(
    f"{chr(98 + k)}: &{chr(98 + k)} [{f'*{chr(97 + k)}, ' * 9}]\n" for k in range(9)
)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (star(lamda_um=3), "cell: unknown key 'lamda_um'; did you mean 'lambda_um'?"),
        (star() | {"trigger": {"threshold": 10, "reset_mV": 0}}, "did you mean 'threshold_mV'?"),
        (star(kind="stars"), "did you mean 'star'?"),
        (star(tau_ms=-1), "cell.tau_ms: should be greater than"),
        (star(tau_ms=float("nan")), "cell.tau_ms"),
        (star(dendrites=True), "cell.dendrites: expected a number"),
        (star(dendrites=2.5), "cell.dendrites"),
        (star(reset=10), "must be below threshold_mV"),
        (star(region="axon"), "the cell has no axon"),
        (star(at_um=30), "the soma is one point"),
        (star(axon={"lambda_um": 100, "radius_ratio": 0.2}), "either lambda_um or radius_ratio"),
        (star(drive(70), soma={"rho": 4}), "reaches the synaptic reversal potential"),
        (star() | {"drives": []}, "drives"),
        (cable(at_um=1001), "trigger.at_um: 1001 is off the cable"),
        (cable(drive(at_um=5)), "set tau_ms to 0"),
        (cable(ends=["killed", "sealed"]), "a killed end stays at 0 mV"),
        ("", "the file is empty"),
        ("cell: {kind: star}\ncell: {kind: cable}", "line 2"),
        ("cell:\n\tkind: star", "indent with spaces"),
        ("cell: !!python/object/apply:os.getcwd []", "cannot be read as YAML"),
        (BOMB, "aliases expand"),
        ("cell: &self [*self]", "refers to itself"),
        ("#" * 2**21, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_and_one_message_that_names_the_file(run, tmp_path, model, message):
    path = tmp_path / "model [x].yaml"
    path.write_text(model if isinstance(model, str) else yaml.safe_dump(model))
    code, out, err = run("theory", path, "--json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert str(path) in err
    assert message in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--precision", 0.1, "--duration-s", 5], "exclude each other"),
        (["--precision", 0], "precision"),
        (["--duration-s", "nan"], "duration_s"),
        (["--seed", -1], "seed"),
        (["--threads", 0], "threads"),
        (["--engine", "fast"], "modal"),
        (["--synapses", "poisson"], "kind swc"),
        (["--engine", "grid", "--dx-um", 1e-5], "compartments"),
    ],
)
def test_bad_flags(run, flags, message):
    code, out, err = run("simulate", ONE_DENDRITE, *flags)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_model_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "# 200 µm\n" + ONE_DENDRITE.read_text().replace("200", "2e2").replace(
        "tau_ms: 5", "tau_ms: 5000e-3"
    )
    (tmp_path / "model.yaml").write_text(text, encoding, newline="\r\n")
    assert upcross.load(tmp_path / "model.yaml") == upcross.load(ONE_DENDRITE)
