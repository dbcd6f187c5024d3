"""A folder of cells: the glob, the measure `describe`, refused files, and notes by kind."""

import math
import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import upcross
from upcross import InputError
from upcross.cli import app
from upcross.model.yaml_file import read_yaml
from upcross.study.note_kinds import NoteKinds
from working_folders import REPOSITORY

PYRAMIDAL = REPOSITORY / "data/models/pyramidal.yaml"
AT_SOMA = {"trigger.region": "soma", "trigger.at_um": 0}
GLOB = {"cell.file": {"glob": "cells/*.swc"}}
# A soma of radius 5, and a dendrite of radius 1 that forks in three.
FORK = "1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 55 0 0 1 2\n4 3 55 {} 0 1 3\n5 3 55 -20 0 1 3\n6 3 85 0 0 1 3\n"
NAMES = ["a [1] {x} $HOME.swc", "b, é 海.swc"]


@pytest.fixture
def cells(tmp_path, monkeypatch):
    folder = tmp_path / "work [2]/cells"
    folder.mkdir(parents=True)
    for name, length_um in zip(NAMES[::-1], (200, 100), strict=True):
        (folder / name).write_text(FORK.format(length_um))
    (folder / "._hidden.swc").write_text("not a cell")
    monkeypatch.chdir(folder.parent)
    return folder


def study(**keys):
    return {"model": str(PYRAMIDAL), "grid": GLOB, "cases": [AT_SOMA]} | keys


def test_a_glob_gives_each_file_in_order_with_its_sizes(cells):
    table = upcross.scan(PYRAMIDAL, GLOB, "describe", set=AT_SOMA)
    assert [Path(file).name for file in table["cell.file"]] == NAMES
    assert list(table["length_um"]) == list(table["regions.basal.length_um"]) == pytest.approx([200, 300])
    assert list(table["regions.basal.area_um2"]) == pytest.approx([400 * math.pi, 600 * math.pi])
    assert list(table["area_um2"]) == pytest.approx([500 * math.pi, 700 * math.pi])
    assert list(table["soma_area_share"]) == pytest.approx([1 / 5, 1 / 7])
    assert list(table["branch_points"]) == [1, 1]


def test_branch_points_are_those_counted_in_the_file():
    lines = PYRAMIDAL.with_name(read_yaml(PYRAMIDAL)["cell"]["file"]).read_text().splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    children = Counter(row[6] for row in rows)
    forks = sum(children[row[0]] > 1 and row[1] != "1" for row in rows)
    assert upcross.describe(PYRAMIDAL).branch_points == forks > 10


def test_a_refused_file_leaves_an_empty_row_in_a_scan_and_in_the_pipeline(cells, table_of):
    shutil.copy(REPOSITORY / "tests/morphology/files/refused/loop.swc", cells / "a.swc")
    measures = ["describe", "theory"]
    scanned = upcross.scan(PYRAMIDAL, GLOB, measures, set=AT_SOMA)
    for table in (scanned, table_of(study(measure=measures))):
        assert list(table["sd_mV"].isna()) == list(table["area_um2"].isna()) == [False, True, False]
        assert table["notes"][1].startswith("The row is empty: a.swc: line 2: point 2 is its own ancestor")


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"cell.file": {"glob": "cells/*.asc"}}, r"no file matches 'cells/\*.asc' from .*work"),
        ({"label": {"glob": "cells/*.swc"}}, "use it for cell.file"),
        (GLOB | {"trigger.region": ["soma", "apical"]}, "the cell has no apical"),
        (GLOB | {"cell.c_m": [1]}, "unknown key"),
        ({"cell.file": ["small_pyramidal.swc", "missing.swc"]}, "No such file"),
    ],
)
def test_a_mistake_in_the_study_fails_before_any_point(cells, grid, message):
    with pytest.raises(InputError, match=message):
        upcross.scan(PYRAMIDAL, grid, "theory", set=AT_SOMA, progress=lambda *_: pytest.fail("it ran"))


def test_a_new_file_adds_only_its_own_jobs_and_moves_no_other_result(cells, plan_of, table_of):
    wanted = study(measure=["describe", "simulate"], simulation={"duration_s": 0.5})
    jobs, table = plan_of(wanted).jobs, table_of(wanted)
    (cells / "0.swc").write_text(FORK.format(50))
    after = plan_of(wanted).jobs
    assert jobs.keys() < after.keys()
    added = [point["cell.file"] for name in after.keys() - jobs.keys() for point in after[name].batch]
    assert [Path(file).name for file in added] == ["0.swc"] * 2
    assert table["sim_sd_mV"].notna().all()
    assert table_of(wanted)["sim_sd_mV"].tolist()[1:] == table["sim_sd_mV"].tolist()


def test_the_command_takes_a_glob_and_prints_each_kind_of_note_once(cells):
    words = ["scan", str(PYRAMIDAL), "--vary", "cell.file={glob: cells/[ab]*.swc}", "--measure", "theory"]
    words += [
        "--vary",
        "drives.0.rate_Hz=0.5,0.6",
        "--set",
        "trigger.region=soma",
        "--set",
        "trigger.at_um=0",
    ]
    result = CliRunner().invoke(app, [*words, "--out", "out"], catch_exceptions=False)
    notes = pd.read_parquet("out.parquet")["notes"]
    (printed,) = (line for line in result.stderr.splitlines() if "Gaussian" in line)
    count = notes.str.contains("Gaussian").sum()
    assert notes.nunique() > 1
    assert f"[{count} of 4 points, such as cell.file={NAMES[0]}, drives.0.rate_Hz=0.5]" in printed


def test_notes_that_differ_in_more_than_numbers_are_kept_apart():
    kinds = NoteKinds()
    kinds.add({"k": 1}, ["The rate is 2 times too high."])
    kinds.add({"k": 2}, ["No noise reaches the trigger.", "The rate is 3.5 times too low."])
    assert kinds.summary() == [
        "The rate is 2 times too high. [2 of 2 points, such as k=1]",
        "No noise reaches the trigger. [1 of 2 points: k=2]",
    ]
