import pytest

from upcross import InputError
from upcross.model.yaml_file import parse_yaml

TEXTS = ["on", "No", "y", "2020-01-01", "2020-13-45", "1:30", "0x10", "0o7", "1.5_3", "=", "-_", "C:/a"]


@pytest.mark.parametrize("directive", ["", "%YAML 1.1\n---\n"])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, text) for text in TEXTS),
        *[("010", 10), ("09", 9), ("1_000", 1000), ("1e-3", 0.001), ("-.5e3", -500.0), ("'.5e3'", ".5e3")],
        *[("true", True), ("~", None), ("{b:[1], c:{d: 2}, e:}", {"b": [1], "c": {"d": 2}, "e": None})],
        ("[&k b, {*k: 1}]", ["b", {"b": 1}]),
        ("[&x {p: 1, q: 2}, {q: 3, <<: *x}]", [{"p": 1, "q": 2}, {"p": 1, "q": 3}]),
    ],
)
def test_a_value_keeps_its_meaning(directive, text, value):
    assert repr(parse_yaml(f"{directive}label: {text}", "")["label"]) == repr(value)


def test_yes_and_on_are_true_where_a_key_is_a_truth_value():
    text = """
    model: {drives: [{rectified: yes}, {rectified: Off}]}
    grid: {drives.0.rectified: [on, NO, true], label: [on, off]}
    cases: [{label: &word On, drives.1: {rectified: *word}}]
    """
    assert parse_yaml(text, "") == {
        "model": {"drives": [{"rectified": True}, {"rectified": False}]},
        "grid": {"drives.0.rectified": [True, False, True], "label": ["on", "off"]},
        "cases": [{"label": "On", "drives.1": {"rectified": True}}],
    }


@pytest.mark.parametrize("text", ["a: !!bool x", "a: !!float ''", "%YAML 1.3\n---\na: 1", "? [[a]]\n: 1"])
def test_odd_yaml_gets_one_message(text):
    with pytest.raises(InputError, match=r"^f.*cannot be read as YAML"):
        parse_yaml(text, "f")
