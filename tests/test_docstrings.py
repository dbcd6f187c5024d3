"""Every public function has an example, and it runs."""

import doctest
import inspect

import matplotlib as mpl
import pytest

import upcross
from cells import MODELS

PUBLIC = [getattr(module, name) for module in (upcross, upcross.plot) for name in module.__all__]


@pytest.mark.parametrize(
    "function",
    [each for each in PUBLIC if inspect.isfunction(each)],
    ids=lambda each: each.__module__ + each.__name__,
)
def test_the_example(function, tmp_path, monkeypatch):
    mpl.use("agg")
    (tmp_path / "data").symlink_to(MODELS.parent)
    monkeypatch.chdir(tmp_path)
    (example,) = doctest.DocTestFinder().find(function, globs={"upcross": upcross})
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried
    assert not failed
