"""Snakemake's ways of giving a config, a folder and a target."""

import re
import subprocess
from dataclasses import replace

import pytest

from paper_tables import PAPERS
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


def test_one_figure_needs_only_its_own_studies(empty):
    printed = empty.run("figures/gowers2020/fig3.png", "--dry-run")
    jobs = jobs_in(printed)
    assert set(jobs) == {"compile", "evaluate", "simulate", "collect", "paper_figure"}
    assert jobs["paper_figure"] == 1
    wanted = {f"gowers2020/{study}" for study in PAPERS["gowers2020"].studies_drawn("fig3")}
    assert set(re.findall(r"Collecting data/tables/(\S+)\.parquet", printed)) == wanted


def test_a_figure_that_the_paper_lacks_is_named(empty):
    printed = empty.run("figures/gowers2020/fig99.png", "--config", "papers=gowers2020", status=2)
    assert "error: gowers2020 has no fig99; choose from fig1, " in printed
