"""The examples in the README and the docs work, and their links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import upcross
from upcross.cli import app
from upcross.model.schema import validated
from upcross.model.yaml_file import parse_yaml
from upcross.sweep.config import Config, Request
from upcross.sweep.studies import plan_studies

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_readmes_example_prints_what_its_comments_say(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    (example,) = blocks(ROOT / "README.md", "python")
    exec(example.replace("precision=0.01", "precision=0.01, seed=1"))
    theory, simulated = map(float, capsys.readouterr().out.split())
    promised = [float(each) for each in re.findall(r"# (?:about )?(\d\.\d+)", example)]
    assert theory == pytest.approx(promised[0], abs=0.005)
    assert simulated == pytest.approx(promised[1], rel=4 * 0.01)


def test_the_format_pages_examples_are_valid():
    star, cable, full, studies, *_ = (
        parse_yaml(text, "formats.md") for text in blocks(ROOT / "docs/formats.md", "yaml")
    )
    assert [upcross.load(model).cell.kind for model in (star, cable)] == ["star", "cable"]
    assert upcross.load(ROOT / "data/models/spiking.yaml", full).drives[1].count == 50
    plan = plan_studies(Request(validated(Config, studies | {"papers": []}), "formats.md", ROOT))
    assert len(plan["axon_size"].sweep) == 20


HOW_TO = [page for page in PAGES if page.parent.name == "how-to" and blocks(page, "bash")]


@pytest.mark.pipeline
@pytest.mark.parametrize("page", HOW_TO, ids=lambda page: page.name)
def test_a_how_to_command_runs_and_writes_the_files_that_its_page_names(page, tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    for command in blocks(page, "bash"):
        result = CliRunner().invoke(app, shlex.split(command.replace("\\\n", ""))[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output
    for name in re.findall(r"`(\w+\.(?:png|csv|parquet))` (?:has|shows)", page.read_text(encoding="utf-8")):
        assert (tmp_path / name).stat().st_size


@pytest.mark.parametrize(("page", "points"), [("study.md", 63), ("cells.md", 2)])
def test_a_how_to_study_is_valid(page, points):
    (text,) = blocks(ROOT / "docs/how-to" / page, "yaml")
    (study,) = plan_studies(Request(validated(Config, parse_yaml(text, page)), page, ROOT)).values()
    assert len(study.sweep) == points


def test_the_gallery_puts_each_claim_under_its_figure_and_loses_none(tmp_path):
    places = ["Eq 3, Fig 1a", "Fig S1", "Fig 12", "Abstract"]
    claims = {"paper": "gowers2020", "where": places, "claim": "a|b", "printed": "", "computed": ""}
    (tmp_path / "data/tables").mkdir(parents=True)
    pd.DataFrame(claims | {"verdict": "holds"}).to_parquet(tmp_path / "data/tables/claims.parquet")
    page = runpy.run_path(ROOT / "docs/generated.py")["gallery"](tmp_path)
    sections = {each.partition("\n")[0]: each for each in page.split("\n## ")[0].split("\n### ")}
    found = {title: re.findall(r"\| ([^|]*): a\\\|b", text) for title, text in sections.items()}
    assert {title: each for title, each in found.items() if each} == {
        "Fig 1": places[:1],
        "Fig S1": places[1:2],
        "Claims without a figure": places[2:],
    }
    assert page.count("![") == len(list(ROOT.glob("workflow/papers/*/*.rst"))) + 1


def test_every_picture_has_a_script_or_is_copied_by_the_makefile():
    makers = [ROOT / "Makefile", *ROOT.glob("docs/images/*.py"), *ROOT.glob("benchmarks/*.py")]
    text = "".join(each.read_text(encoding="utf-8") for each in makers)
    assert [each.name for each in ROOT.glob("docs/images/*.png") if each.name not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                anchor
            )
