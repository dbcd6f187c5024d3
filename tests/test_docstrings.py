"""Every public function describes each argument, and has an example that runs."""

import doctest
import inspect
import re

import matplotlib as mpl
import pytest

import upcross
from cells import MODELS

PUBLIC = [getattr(module, name) for module in (upcross, upcross.plot) for name in module.__all__]
each_function = pytest.mark.parametrize(
    "function",
    [each for each in PUBLIC if inspect.isfunction(each)],
    ids=lambda each: each.__module__ + each.__name__,
)


@each_function
def test_every_argument_is_described_with_its_unit_and_default(function):
    described = dict(re.findall(r"^:param (\w+): (.*)", inspect.getdoc(function), re.MULTILINE))
    parameters = inspect.signature(function).parameters
    assert list(described) == list(parameters)
    for name, text in described.items():
        meaning, *defaults = text.split("Default: ")
        assert meaning.strip(), name
        assert len(defaults) == (parameters[name].default is not inspect.Parameter.empty), name
        if unit := re.search(r"_(s|ms|um|mV|Hz)$", name):
            assert re.search(rf"\bin {unit[1]}\b", meaning), name


@each_function
def test_the_example(function, tmp_path, monkeypatch):
    mpl.use("agg")
    (tmp_path / "data").symlink_to(MODELS.parent)
    monkeypatch.chdir(tmp_path)
    (example,) = doctest.DocTestFinder().find(function, globs={"upcross": upcross})
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried
    assert not failed
