"""Snakemake's ways of giving a config, a folder and a target."""

import subprocess
from dataclasses import replace

import pytest

from working_folders import STAR, environment, jobs_in

pytestmark = pytest.mark.pipeline


def test_a_bad_config_gives_one_message_before_any_job(empty):
    empty.configure({"a": {"model": STAR, "grid": {"cell.tau_ms": [10, -1]}}})
    with subprocess.Popen(
        [*empty.program, "--cores", "1", "--workflow-profile", "none"],
        cwd=empty.path,
        env=empty.env,
        stderr=subprocess.PIPE,
        text=True,
    ) as build:
        (message,) = build.stderr.read().splitlines()
    assert build.returncode == 2
    assert message.startswith("error: config.yaml: studies.a: cell.tau_ms: ")
    assert not (empty.path / "data/jobs").exists()


def test_no_papers_and_no_studies_is_nothing_to_do(empty):
    assert not jobs_in(empty.run("--config", "papers=[]", "studies={}"))
    assert not empty.results()


def test_a_configfile_replaces_the_studies_without_an_activated_environment(empty):
    (empty.path / "mine.yaml").write_text(
        "papers: []\nstudies:\n  mine:\n    model: data/models/star.yaml\n    measure: theory\n"
        "    grid: {drives.0.sigma_mV: [1e-1, 010]}\n"
    )
    bare = replace(empty, env=environment(PATH="/usr/bin:/bin"))
    printed = bare.run("data/tables/mine.parquet", "--configfile", "mine.yaml")
    assert jobs_in(printed) == {"compile": 1, "evaluate": 1, "collect": 1}
    assert list(empty.table("mine")["drives.0.sigma_mV"]) == [0.1, 10]
    assert empty.planned("--configfile", "mine.yaml") == {"study_figure": 1}


def test_another_directory_gets_the_results_of_the_config_beside_the_snakefile(empty, tmp_path):
    empty.configure({"a": {"model": "data/models/star.yaml", "measure": ["theory"]}})
    elsewhere = replace(empty, path=tmp_path / "else where")
    empty.run("data/tables/a.parquet", "--directory", str(elsewhere.path))
    assert len(elsewhere.table("a")) == 1
    assert not empty.results()
