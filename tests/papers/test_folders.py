"""A paper's folder: its scripts, what they depend on, and the record of its parameters."""

import ast
import shutil
from importlib import import_module

import pytest

from paper_tables import FOLDER, PAPERS
from upcross import InputError
from upcross.model.yaml_file import read_yaml
from upcross.papers.folder import Paper
from upcross.papers.parameters import changed_studies, recorded_digests


@pytest.fixture
def paper(tmp_path):
    return Paper(shutil.copytree(FOLDER / "gowers2020", tmp_path / "gowers2020"))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_scripts_import_only_public_names():
    imported = set()
    for path in FOLDER.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("upcross") for alias in node.names), path
            elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("upcross"):
                imported |= {(node.module, alias.name) for alias in node.names}
    assert {module for module, _ in imported} == {"upcross", "upcross.claims", "upcross.figures"}
    assert [each for each in imported if each[1] not in import_module(each[0]).__all__] == []


@pytest.mark.parametrize("name", PAPERS)
def test_a_shipped_paper_has_its_recorded_parameters_and_a_caption_for_each_figure(name):
    folder = PAPERS[name].folder
    assert recorded_digests(folder).keys() == read_yaml(folder / "studies.yaml")["studies"].keys()
    assert changed_studies(folder) == [], "if the change is meant, run upcross.claims.record_parameters"
    assert {path.stem for path in folder.glob("*.rst")} == set(PAPERS[name].figures)


@pytest.mark.parametrize("name", PAPERS)
def test_the_readme_of_the_figures_lists_the_papers(name):
    text = (FOLDER.parents[1] / "figures/README.md").read_text(encoding="utf-8")
    (row,) = (line for line in text.splitlines() if line.startswith(f"| `{name}/"))
    assert f"`{PAPERS[name].figures[-1]}` |" in row


@pytest.mark.parametrize(
    ("file", "redone"),
    [
        ("fig5.py", ["fig5"]),
        ("fig5.rst", []),
        ("claims_on_axons.py", ["claims"]),
        ("parameters.lock", ["claims"]),
        ("columns.py", [*PAPERS["gowers2020"].figures, "claims"]),
    ],
)
def test_an_edit_redoes_what_depends_on_it(paper, file, redone):
    before = {script: paper.digest(script) for script in [*paper.figures, "claims"]}
    with (paper.folder / file).open("a") as opened:
        opened.write("# edited\n")
    assert [script for script in before if paper.digest(script) != before[script]] == redone


@pytest.mark.parametrize("line", ["from .fig5 import draw", "from . import fig5"])
def test_a_figure_depends_on_another_that_it_imports(paper, line):
    (paper.folder / "fig10.py").write_text(line)
    assert paper.figures[-3:] == ["fig7", "fig10", "figS1"]
    assert [path.stem for path in paper.sources("fig10")] == ["columns", "fig10", "fig5", "panels"]


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("[5, 9, 10, 11, 12]", "[5, 9, 10, 11, 13]", ["axon_radius"]),
        (
            "radius_ratio: 0.25}",
            "radius_ratio: 0.3}",
            ["axon_radius", "axon_radius_simulated", "best_by_axon"],
        ),
        ("  resolution:", "  renamed:", ["resolution"]),
        ("[5, 9, 10, 11, 12]", "[12, 5.0, 9, 10, 11]  # the same", []),
        ("duration_s: 40000", "duration_s: 90000, seed: 1", []),
    ],
)
def test_parameters_count_as_changed_but_effort_and_spelling_do_not(paper, old, new, changed):
    edit(paper.folder / "studies.yaml", old, new)
    assert changed_studies(paper.folder) == changed
    assert ("not the paper's** in ``axon_radius``" in paper.caption("fig5")) == ("axon_radius" in changed)
    assert paper.caption("fig3") == (paper.folder / "fig3.rst").read_text(encoding="utf-8")


def test_a_changed_cell_file_is_a_changed_parameter(tmp_path):
    folder = shutil.copytree(FOLDER / "ours", tmp_path / "workflow/papers/ours")
    shutil.copytree(FOLDER.parents[1] / "data/models", tmp_path / "data/models")
    edit(folder / "cells/long_dendrite.swc", "5000", "6000")
    assert changed_studies(folder) == ["dendrite_response", "dendrite_response_simulated"]


@pytest.mark.parametrize(
    ("code", "message"),
    [("", "plain list"), ("STUDIES = 'a'", "plain list"), ("STUDIES = [a]", "plain list"), ("\n)", "line 2")],
)
def test_a_script_that_does_not_name_its_studies_gets_one_error(paper, code, message):
    (paper.folder / "fig5.py").write_text(code)
    with pytest.raises(InputError, match=rf"fig5\.py.*{message}"):
        paper.studies_drawn("fig5")
