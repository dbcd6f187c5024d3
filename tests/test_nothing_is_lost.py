"""No command writes over its input, drops finished work, or changes what the user typed."""

import csv
import os
import shutil
import signal

import pandas as pd
import pytest

import upcross
from cells import MODELS
from test_commands import run  # noqa: F401
from upcross import InputError, cli
from upcross.cli.options import grid_of
from upcross.study import check

DENDRITE, PYRAMIDAL, MU = MODELS / "one_dendrite.yaml", MODELS / "pyramidal.yaml", "drives.0.mu_mV"
THEORY = ("--measure", "theory")


@pytest.fixture
def command(run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli.os, "_exit", cli.sys.exit)
    return run


@pytest.fixture
def measured(monkeypatch):
    """The points that a scan has begun."""
    points, measure = [], check.measure_point
    monkeypatch.setattr(check, "measure_point", lambda *given: points.append(given[1]) or measure(*given))
    return points


@pytest.mark.parametrize(
    "words",
    [
        *([verb, "--out", "cell"] for verb in ("describe", "map", "spectrum", "trace", "response")),
        ["describe", "--out", "new/../cell"],
        ["describe", "--out", "link/cell"],
        ["describe", "--out", "other", "--set", "cell.file=other.csv"],
        ["scan", "--out", "other", "--vary", "cell.file=cell.csv,other.csv"],
        ["describe", "--out", "model"],
    ],
    ids=" ".join,
)
def test_no_command_writes_over_an_input(command, tmp_path, words):
    for name in ("cell.csv", "other.csv"):
        shutil.copy(MODELS / "synthetic_pyramidal.swc", name)
    (tmp_path / "model.png").write_text(PYRAMIDAL.read_text().replace("synthetic_pyramidal.swc", "cell.csv"))
    (tmp_path / "link").symlink_to(".")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    code, out, err = command(*words, "model.png", "--format", "csv")
    assert (code, out) == (2, "")
    assert "is an input" in err
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


@pytest.mark.parametrize("out", ["file/scan", "folder", "new/" + "x" * 250], ids=lambda out: out[:9])
def test_a_scan_checks_its_output_first(command, tmp_path, measured, out):
    (tmp_path / "file").touch()
    (tmp_path / "folder.png").mkdir()
    code, _, err = command("scan", DENDRITE, "--vary", f"{MU}=4,5", "--out", out)
    assert (code, measured) == (2, [])
    assert f"cannot write {out}." in err


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"cell.r_m_ohm_cm2": [2e4, "2e4 - distance_um", "2e4 - 1000 * distance_um"]}, "must be positive"),
        ({"drives.0.density_per_um2": [0.5, "0.5 - distance_um", 0.6]}, "must be 0 or more"),
        ({"cell.scale": [1, 2, 100], "cell.r_m_ohm_cm2": [2e4, "2e4 - distance_um"]}, "must be positive"),
        ({"trigger.at_um": [10, 20, 40000]}, "trigger"),
    ],
)
def test_a_fault_late_in_a_grid_is_found_before_any_point_is_measured(measured, grid, message):
    with pytest.raises(InputError, match=message):
        upcross.scan(PYRAMIDAL, grid, "theory")
    assert not measured


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_scan_keeps_its_finished_rows(command, tmp_path, monkeypatch, stop):
    words, measure = (
        ("scan", DENDRITE, "--vary", f"{MU}=4,5,6", *THEORY, "--out", "s"),
        check.measure_point,
    )

    def interrupted(sweep, changes, *rest):
        if changes[MU] == 6:
            os.kill(os.getpid(), stop)
        return measure(sweep, changes, *rest)

    # A process that was started in the background ignores Ctrl-C.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr(check, "measure_point", interrupted)
        code, _, err = command(*words)
    signal.signal(signal.SIGINT, earlier)
    assert code == 130
    assert "after 2 of 3 points; their rows are in s.partial.parquet" in err
    kept = pd.read_parquet("s.partial.parquet")
    assert command(*words)[0] == 0
    assert kept.equals(pd.read_parquet("s.parquet")[:2])
    assert not (tmp_path / "s.partial.parquet").exists()


def test_a_failed_scan_keeps_its_finished_rows(command):
    flags = ("--engine", "grid", "--duration-s", 1, "--vary", "simulation.dt_ms=0.02,50")
    code, _, err = command("scan", DENDRITE, *flags, "--out", "s")
    assert code == 2
    assert "s.partial.parquet" in err
    assert "is unstable" in err
    assert list(pd.read_parquet("s.partial.parquet")["dt_ms"]) == [0.02]


def test_labels_stay_as_typed_and_are_no_formulas_in_a_spreadsheet(command, tmp_path):
    labels = ["1.10", "007", "null", "a: b", "-5", "x, y", "=1+1", "+A1", "-1+2", "@SUM(A1)"]
    typed = "label=" + ",".join(f'"{each}"' if "," in each else each for each in labels)
    assert grid_of([typed]) == {"label": labels}
    flags = ("--vary", typed, "--vary", f"{MU}=-1", "--format", "csv")
    assert command("scan", DENDRITE, *flags, *THEORY, "--out", "s")[0] == 0
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [row["label"] for row in rows] == labels[:6] + [f"'{each}" for each in labels[6:]]
    assert {row[MU] for row in rows} == {"-1"}


@pytest.mark.parametrize("measure", ["theory,simulate", "trace", "profile", "response"])
def test_a_scan_without_any_solution_still_writes_its_notes(command, measure):
    solve = f"solve={{vary: {MU}, target: upcrossing_rate_Hz, value: 1e6}}"
    flags = (
        "--set",
        solve,
        "--set",
        "probe.times_ms=[1]",
        "--vary",
        "cell.tau_ms=9,10",
        "--measure",
        measure,
    )
    assert command("scan", MODELS / "resonant_cable.yaml", *flags, "--out", "s")[0] == 0
    assert pd.read_parquet("s.parquet")["notes"].str.contains("no value of").tolist() == [True, True]
