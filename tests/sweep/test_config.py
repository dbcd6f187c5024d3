from pathlib import Path

import pytest

from upcross import InputError
from upcross.sweep.config import read_config


@pytest.fixture(autouse=True)
def _in_a_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config.yaml").write_text("effort: quick\nseed: 1\nstudies: {a: {model: a.yaml}}\n")


def read(text="", entries=()):
    Path("other.yaml").write_text(text)
    return read_config(Path("root"), [Path("other.yaml")] if text else [], entries)


def test_later_keys_replace_earlier_ones_whole():
    request = read("seed: 2\nstudies: {b: {model: b.yaml}}", ["seed=3", "papers=[]"])
    config = request.config
    assert (config.effort, config.seed, config.papers, list(config.studies)) == ("quick", 3, [], ["b"])
    assert request.source == "other.yaml"


def test_values_on_the_command_line_are_yaml():
    config = read(entries=["papers=feng_li", "studies={c: {model: c, grid: {k: [1e-3, 2, null]}}}"]).config
    assert config.papers == ["feng_li"]
    assert config.studies["c"].grid == {"k": [0.001, 2, None]}
    assert read(entries=["studies={}"]).config.studies == {}


def test_without_a_config_the_one_beside_the_snakefile_is_read_with_its_paths():
    Path("root").mkdir()
    Path("config.yaml").rename("root/config.yaml")
    assert (read().config.seed, read().folder) == (1, Path("root"))
    assert read("studies: {}").folder == Path()


@pytest.mark.parametrize(
    ("text", "entries", "message"),
    [
        ("seed: 1\nseed: 2", [], "other.yaml, line 2: .*appears twice"),
        ("efort: quick", [], "other.yaml: unknown key 'efort'; did you mean 'effort'"),
        ("", ["effort=fast"], "--config: effort: should be 'quick'"),
        ("", ["seed=-1"], "--config: seed: "),
        ("", ["papers=[gowers]"], "--config: papers: unknown paper 'gowers'"),
        ("", ["papers=[feng_li"], "--config papers, line 1: cannot be read"),
        ("studies: {A: {model: a}, a: {model: a}}", [], "other.yaml: studies: the name 'a' is taken"),
        ("studies: {claims: {model: a}}", [], "other.yaml: studies: the name 'claims' is taken"),
    ],
)
def test_a_fault_is_named_with_its_source(text, entries, message):
    with pytest.raises(InputError, match=f"^{message}"):
        read(text, entries)


@pytest.mark.parametrize(
    "name", ["../a", "/a", "a/b", "..", "-a", "a b", "$(a)", "a;b", "{a}", "a\\n", "", "a" * 61]
)
def test_a_study_name_can_reach_neither_another_folder_nor_a_shell(name):
    with pytest.raises(InputError, match="cannot name a file"):
        read(f'studies: {{"{name}": {{model: a}}}}')


@pytest.mark.parametrize("has_them", [True, False])
def test_our_own_figures_are_built_by_default_where_the_workflow_has_them(tmp_path, has_them):
    (tmp_path / "workflow/studies").mkdir(parents=True)
    if has_them:
        (tmp_path / "workflow/studies/ours.yaml").touch()
    papers = read_config(tmp_path).config.papers
    assert papers == ["gowers2020", "gowers2016", "wan_tuckwell1979", "feng_li"] + ["ours"] * has_them
    assert read_config(tmp_path, entries=["papers=[]"]).config.papers == []
