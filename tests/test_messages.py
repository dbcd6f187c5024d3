"""What a user reads after a mistake is in their terms, and never in a library's."""

import copy
import os
import re
import warnings

import pytest

import upcross
from swc_models import CLEAN, swc_model
from upcross.model.schema import suggestion
from upcross.model.yaml_file import parse_yaml
from upcross.plots.study_figure import draw_study
from upcross.plots.style import plain, save
from upcross.study.dotted import changed
from upcross.support.atomic import replacing
from working_folders import REPOSITORY

MODELS = REPOSITORY / "data/models"
RAW = re.compile(r"validation|a valid|[Ii]nput|parse|\[key\]|function-|constrained-|List|Tuple|String")


def keys_in(part, above=""):
    for name in part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ():
        yield f"{above}{name}"
        yield from keys_in(part[name], f"{above}{name}.")


@pytest.mark.parametrize("file", sorted(MODELS.glob("*.yaml")), ids=lambda file: file.stem)
def test_no_wrong_value_of_any_key_brings_out_the_validator(file):
    model = upcross.load(file).model_dump(mode="json")
    messages = []
    for key in keys_in(model):
        for wrong in (None, [], {1: 2}, "x" * 200, True, -1, 1.5, 1e30, float("nan"), ["sealed"] * 101):
            try:
                upcross.load(changed(model, key, copy.copy(wrong)))
            except upcross.InputError as error:
                messages.append(str(error))
    assert len(messages) > 50
    assert not [message for message in messages if RAW.search(message)]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("drives", [], "drives: give at least 1; it has none"),
        ("trigger.reset_mV", "-60 mV", "not '-60 mV'; write it without a unit, which the key gives"),
        ("trigger.refractory_ms", None, "expected a number, not an empty value"),
        ("cell.root_id", 1.5, "expected a whole number, not 1.5"),
        ("drives.0.weight_uS", 1, "did you mean 'weight_nS'? Give the value in that unit"),
        ("cell.r_m_kOhm_cm2", 1, "did you mean 'r_m_ohm_cm2'? Give the value in that unit"),
        ("cell.c_m_F_m2", 1, "did you mean 'c_m_uF_cm2'? Give the value in that unit"),
        ("drives.0.tau_s", 1, "did you mean 'tau_ms'? Give the value in that unit"),
        ("drives.0.density_per_mm2", 1, "did you mean 'density_per_um2'? Give the value in that unit"),
        ("drives.0", {"mean_nA": 0.06}, "did you mean 'mean_pA'? Give the value in that unit"),
        ("drives.0", {"region": "soma", "sd_nA": 1}, "did you mean 'sd_pA'? Give the value in that unit"),
        ("drives.0", {"mean_uS": 1}, "did you mean 'mean_nS'? Give the value in that unit"),
        ("drives.0.weight_vc", 1, "did you mean 'weight_cv'?"),
        ("drives.0.rate_hz", 1, "did you mean 'rate_Hz'?"),
    ],
)
def test_a_fault_is_told_in_plain_words(key, value, message):
    with pytest.raises(upcross.InputError, match=re.escape(message) + "$"):
        upcross.load(changed(swc_model(CLEAN), key, value))


@pytest.mark.parametrize(("word", "key"), [("mean_nA", "mean_pA"), ("mean_uS", "mean_nS")])
def test_the_unit_tells_a_current_from_a_conductance(word, key):
    assert key in suggestion(word, ["mean_nS", "mean_pA", "sd_pA"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: [1", "closing bracket"),
        ("a: 'x", "quotation mark"),
        ("a: 1\n b: 2", "line 2.*in line with its neighbours"),
        ("a:\n  - 1\n b: 2", "line 3.*indent it"),
        ("a:\n\tb: 2", "spaces, not tabs"),
        ("a: 1\nb", "'key: value'"),
        ("a: 1\n---\nb: 2", "second document"),
        ('a: "C:\\Users"', "backslash"),
        ("a: {{x}}", "key is in brackets"),
        ("a: [1,,2]", "stray comma"),
        ("a: !foo 1", "tags are not read"),
        ("a: *b", "no & above"),
        ("a: @b", "needs quotes"),
        ("a: \x01", "control character"),
        ("<<: 1", "<< needs"),
        ("escape: 1\nescape: 2", "'escape' appears twice"),
    ],
)
def test_broken_yaml_is_told_in_plain_words(text, message):
    with pytest.raises(upcross.InputError, match=message):
        parse_yaml(text, "f")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("file/a.csv", "Not a directory"),
        ("file/deeper/a.csv", "Not a directory"),
        ("folder", "Is a directory"),
        ("pipe", "a device or a pipe"),
        ("a." + "x" * 240, "too long"),
        ("x" * 300, "too long"),
    ],
    ids=lambda each: each[:20],
)
def test_a_failed_write_names_the_output_and_leaves_nothing(tmp_path, name, cause):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OSError, match=cause) as raised, replacing(tmp_path / name) as scratch:
        scratch.write_text("result")
    assert raised.value.filename == str(tmp_path / name)
    assert "partial" not in str(raised.value)
    assert sorted(each.name for each in tmp_path.rglob("*")) == ["file", "folder", "pipe"]


def test_a_missing_input_is_not_blamed_on_the_output(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.txt"), replacing(tmp_path / "copy") as scratch:
        scratch.write_text((tmp_path / "absent.txt").read_text())


@pytest.mark.parametrize(
    "labels", [["海馬", "皮質🧠", "a\tb"], ["W" * 3000, "$" * 70]], ids=["glyphs", "long"]
)
def test_any_label_is_drawn_without_a_warning(tmp_path, labels):
    table = upcross.scan(MODELS / "one_dendrite.yaml", {"label": labels}, "theory")
    with warnings.catch_warnings(action="error"):
        save(lambda: draw_study(table), [tmp_path / "a.png", tmp_path / "a.pdf"])
    assert len(draw_study(table).axes[0].get_xticks()) == len(labels)


def test_only_what_the_font_lacks_is_written_as_a_code():
    assert plain("τ é Ж 海") == r"τ é Ж \u6d77"
