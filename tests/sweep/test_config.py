from pathlib import Path

import pytest

from upcross import InputError
from upcross.sweep.config import read_config, read_module_config


@pytest.fixture(autouse=True)
def _in_a_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config.yaml").write_text("effort: quick\nseed: 1\nstudies: {a: {model: a.yaml}}\n")
    for paper in ("feng_li", "mine"):
        Path("root/workflow/papers", paper).mkdir(parents=True)
        Path("root/workflow/papers", paper, "studies.yaml").touch()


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
    Path("config.yaml").rename("root/config.yaml")
    assert (read().config.seed, read().folder) == (1, Path("root"))
    assert read("studies: {}").folder == Path()


@pytest.mark.parametrize(
    ("text", "entries", "message"),
    [
        ("seed: 1\nseed: 2", [], "other.yaml, line 2: .*appears twice"),
        ("efort: quick", [], "other.yaml: unknown key 'efort'; did you mean 'effort'"),
        ("", ["colour=red"], "--config: unknown key 'colour'; .*keys of your own go under custom"),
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


def test_every_folder_of_studies_is_a_paper_whose_paths_start_there():
    assert read().config.papers == ["feng_li", "mine"]
    folder = Path("root/workflow/papers/mine")
    assert read("papers: mine").papers == {"mine": (folder / "studies.yaml", folder)}


@pytest.mark.parametrize("papers", [["feng_li"], ["feng_li", "ours"]])
def test_an_earlier_working_copy_builds_the_papers_that_it_has(tmp_path, papers):
    (tmp_path / "workflow/studies").mkdir(parents=True)
    for name in [*papers, "a_users_model"]:
        (tmp_path / f"workflow/studies/{name}.yaml").touch()
    assert read_config(tmp_path).config.papers == papers


def test_custom_is_kept_unchecked():
    assert read("custom: {any: [1e-3, {thing: null}]}").config.custom == {"any": [0.001, {"thing": None}]}


def test_a_module_reads_its_own_config_and_not_that_of_the_working_folder():
    Path("root/config.yaml").write_text("seed: 5\neffort: publication")
    config = read_module_config(Path("root"), {"seed": 6}).config
    assert (config.seed, config.effort, config.studies) == (6, "publication", {})
