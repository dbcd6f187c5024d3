"""The examples in the README and the docs work, and their links lead somewhere."""

import re
from pathlib import Path

import pytest

import upcross
from upcross.model.schema import validated
from upcross.model.yaml_file import parse_yaml
from upcross.sweep.config import Config, Request
from upcross.sweep.plan import Plan

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
    star, cable, studies, _ = (
        parse_yaml(text, "formats.md") for text in blocks(ROOT / "docs/formats.md", "yaml")
    )
    assert [upcross.load(model).cell.kind for model in (star, cable)] == ["star", "cable"]
    plan = Plan(Request(validated(Config, studies | {"papers": []}), "formats.md", ROOT), ROOT)
    assert len(plan.studies["axon_size"].sweep) == 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                anchor
            )
