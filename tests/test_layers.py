"""Imports run one way."""

import ast
from pathlib import Path

import pytest

import upcross

PACKAGE = Path(upcross.__file__).parent
SHARED = {"arrays", "atomic", "errors", "imports", "jit", "results", "version"}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize(
    ("layer", "allowed"),
    [
        ("model", ()),
        ("theory", ("model",)),
        ("simulate", ("model",)),
        ("sweep", ("model", "theory", "simulate", "api")),
        ("papers", ("sweep.tables",)),
    ],
)
def test_a_layer_imports_only_those_below_it(layer, allowed):
    prefixes = tuple(f"upcross.{name}." for name in {layer, *SHARED, *allowed})
    names = {(path.name, name) for path in (PACKAGE / layer).rglob("*.py") for name in imported(path)}
    assert names
    assert not {
        (file, name)
        for file, name in names
        if name.startswith("upcross") and not f"{name}.".startswith(prefixes)
    }
