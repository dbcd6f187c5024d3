"""Working copies made at commits 79ad227 and 8b90533 build with this package. Their files are unchanged."""

import os
import re
import shutil
from pkgutil import resolve_name

import pytest

from upcross.support.imports import PACKAGE
from working_folders import REPOSITORY, STAR, Folder, jobs_in

STORED = REPOSITORY / "tests/stored"


def test_every_name_that_it_imports_exists():
    text = "\n".join(
        path.read_text(encoding="utf-8")
        for pattern in ("rules/*.smk", "scripts/*.py")
        for path in (STORED / "working_copy1/workflow").glob(pattern)
    )
    imports = re.findall(r"from (upcross\S*) import (.*)", text)
    assert len(imports) > 20
    for module, names in imports:
        assert all(resolve_name(f"{module}.{name}") for name in names.split(", "))


def test_its_rules_follow_the_sources_where_they_are():
    from upcross.sweep.sources import paper_sources, sources

    def has(paths, *names):
        return [str(PACKAGE / name) in paths for name in names]

    code = ("analytic/injection.py", "study/solve.py", "stochastic/modal/kernel.py", "study/rows.py")
    assert has(sources("evaluate"), *code) == [True, True, False, False]
    assert has(sources("simulate"), *code) == [True, True, True, False]
    assert has(sources("collect"), *code) == [True, True, True, True]
    assert has(paper_sources("study_figure"), "plots/study_figure.py", "plots/style.py") == [True, True]


@pytest.mark.pipeline
@pytest.mark.parametrize(("copy", "paper_figures"), [("working_copy1", 30), ("working_copy2", 9)])
def test_it_builds_a_study_and_a_papers_figure_and_plans_all_the_rest(tmp_path, copy, paper_figures):
    folder = Folder(shutil.copytree(STORED / copy, tmp_path / "work"))
    study = {"model": STAR, "grid": {"drives.0.mu_mV": [7, 8]}}
    papers = sorted(path.stem for path in (folder.path / "workflow/studies").glob("*.yaml"))
    folder.configure({"mine": study}, "all.yaml", papers=papers)
    assert folder.planned("--configfile", "all.yaml")["paper_figure"] == paper_figures
    folder.configure({"mine": study}, "mine.yaml", papers=["wan_tuckwell1979"])
    figures = ["figures/studies/mine.png", "figures/wan_tuckwell1979/fig2.png"]
    ran = jobs_in(folder.run(*figures, "--configfile", "mine.yaml"))
    assert set(ran) == {"compile", "evaluate", "simulate", "collect", "study_figure", "paper_figure"}
    assert all(folder.results()[figure].startswith(b"\x89PNG") for figure in figures)
    table = folder.table("mine")
    assert list(table["sim_sd_mV"]) == pytest.approx(
        list(table["sd_mV"]), abs=5 * table["sim_sd_se_mV"].max()
    )
    # Nothing is left to do, but that the second release also redraws a figure that is cut short.
    os.truncate(folder.path / figures[0], 1000)
    left = {"study_figure": 1} if copy == "working_copy2" else {}
    assert folder.planned(*figures, "--configfile", "mine.yaml") == left
