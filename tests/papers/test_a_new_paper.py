"""The how-to's paper, built in a new working copy, and then changed."""

import re

import pytest

from upcross.claims import record_parameters
from upcross.sweep.working_copy import make_working_copy
from working_folders import REPOSITORY, Folder, jobs_in


@pytest.mark.pipeline
def test_a_new_folder_is_a_new_paper(tmp_path):
    make_working_copy(tmp_path)
    folder, paper = Folder(tmp_path), tmp_path / "workflow/papers/mine"
    folder.configure({}, papers=["mine"])
    page = (REPOSITORY / "docs/how-to/paper.md").read_text(encoding="utf-8")
    paper.mkdir()
    for name, text in re.findall(r"^`(\w+\.\w+)` .*\n\n```\w+\n((?s:.*?))```", page, re.MULTILINE):
        (paper / name).write_text(text, encoding="utf-8")
    record_parameters(paper)
    folder.run()
    assert folder.results()["figures/mine/fig1.png"].startswith(b"\x89PNG")
    assert list(folder.table("claims")["verdict"]) == ["holds"]

    folder.edit("workflow/papers/mine/fig1.py", "Mean drive", "Drive")
    assert folder.planned() == {"paper_figure": 1}

    # The claim would fail here, for want of its rows.
    folder.edit("workflow/papers/mine/studies.yaml", "[4, 5, 6, 7]", "[8, 9]")
    assert jobs_in(folder.run())["paper_figure"] == 1
    assert list(folder.table("claims")["verdict"]) == ["not checked"]
    folder.run("--report", "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The parameters are not the paper" in report
    assert "The rate of one dendrite" in report
