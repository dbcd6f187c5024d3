"""A property test that passes here must pass in CI, whatever ran before it."""

import importlib

from hypothesis import given, settings
from hypothesis import strategies as st


def examples():
    drawn = []

    @settings(settings.get_profile("seeded"), max_examples=200)
    @given(st.floats(0, 1))
    def draw(number):
        drawn.append(number)

    draw()
    return drawn


def test_examples_do_not_depend_on_what_has_been_imported(tmp_path, monkeypatch):
    before = examples()
    (tmp_path / "literals.py").write_text(str([step / 997 for step in range(500)]))
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("literals")
    assert examples() == before
