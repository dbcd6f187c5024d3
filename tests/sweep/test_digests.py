"""What the rules and the kernel cache take for the code behind their results."""

import ast
import pickle
import subprocess
import sys
from pathlib import Path

import grimp
import pytest

from upcross.support import imports
from upcross.support.imports import PACKAGE, imported_sources
from upcross.sweep.digests import outline, source_files
from working_folders import REPOSITORY

RUN_A_JOB = """
import pathlib, pickle, sys
import upcross
before = set(sys.modules)
from upcross.sweep.execute import execute
execute(pickle.load(sys.stdin.buffer), pathlib.Path(sys.argv[1]))
for name in set(sys.modules) - before:
    if name.startswith("upcross."):
        print(sys.modules[name].__file__)
"""


def relative(paths):
    return {Path(path).relative_to(PACKAGE).as_posix() for path in paths}


def under(paths, *starts):
    return {path for path in relative(paths) if path.startswith(starts)}


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("upcross", exclude_type_checking_imports=True, cache_dir=None)


def imported_by(graph, *modules):
    names = {each for module in modules for each in (module, *graph.find_upstream_modules(module))}
    paths = (PACKAGE.parent.joinpath(*name.split(".")).with_suffix(".py") for name in names)
    return set(filter(Path.exists, paths))


@pytest.mark.parametrize(
    ("part", "entries"),
    [
        ("simulation", ["sweep.execute", "study.sample", "study.modulation", "study.calibrate"]),
        (
            "theory",
            ["sweep.execute", "study.evaluate", "study.transients", "study.solve", "analytic.tree_theory"],
        ),
        ("tables", ["sweep.collect"]),
        ("drawing", ["plots.study_figure", "plots.style", "support.tables"]),
    ],
)
def test_a_digest_covers_all_that_its_jobs_import(graph, part, entries):
    needed = relative(imported_by(graph, *(f"upcross.{name}" for name in entries)))
    assert needed - {"version.py"} <= relative(source_files(part))


def test_the_theory_of_a_cell_loads_no_code_by_name_that_its_digest_lacks(plan_of, tmp_path):
    (job,) = plan_of(
        {"measure": "theory", "model": str(REPOSITORY / "data/models/pyramidal.yaml")}
    ).jobs.values()
    command = [sys.executable, "-c", RUN_A_JOB, tmp_path / "job.json"]
    loaded = relative(subprocess.check_output(command, input=pickle.dumps(job)).decode().splitlines())
    assert "model/reconstructed/builder.py" in loaded
    assert loaded - {"sweep/__init__.py"} <= relative(source_files("theory"))


def test_each_digest_leaves_out_what_cannot_change_its_results():
    theory, simulation, tables = (set(source_files(part)) for part in ("theory", "simulation", "tables"))
    assert theory < simulation < tables
    assert not under(tables, "cli", "api", "plot", "papers", "released")
    assert not under(theory, "stochastic/modal", "stochastic/estimate")
    assert not under(source_files("drawing"), "model", "analytic", "stochastic", "study")


SOURCE = '''
def rate(x, kind):
    """A docstring."""
    units = "volt ampere second".split()
    if kind == "a plain old word" or x > 1.5:
        return x * 2, f"The rate is off by {x - 1:.0%}, at {kind}.", "modal"
    return 0, "There is no rate here."
'''


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("A docstring.", "Another.", ""),
        ("x * 2, f", "(x*2),  f", ""),
        (".split()", ".split()  # why", ""),
        ("is no rate here", "can be no rate", "words"),
        ("The rate is off by", "Expect an error of", "words"),
        ("x - 1", "x + 1", "code"),
        (":.0%", ":.1%", "code"),
        ("1.5", "1.25", "code"),
        ("x * 2", "x * 2.0", "code"),
        (" or ", " and ", "code"),
        ("modal", "grid", "code"),
        ("ampere", "coulomb", "code"),
        ("plain old", "plain new", "code"),
        ("    return 0", "        return 0", "code"),
        ('"There is no rate here."', "None", "code words"),
    ],
)
def test_only_prose_counts_as_wording(old, new, changes):
    assert old in SOURCE
    before, after = outline(SOURCE), outline(SOURCE.replace(old, new))
    assert [before[0] != after[0], before[1] != after[1]] == ["code" in changes, "words" in changes]


def test_the_kernel_cache_follows_imports_at_the_top_alone(graph):
    found = imported_sources("upcross.stochastic.modal.kernel")
    assert "stochastic/vector/lanes.py" in relative(found)
    assert {path for path in found if path.stem != "__init__"} < imported_by(
        graph, "upcross.stochastic.modal.kernel"
    )
    assert not under(imported_sources("upcross.cli"), "plots")


def test_no_module_imports_below_its_first_definition_where_the_kernel_cache_would_miss_it():
    def at_the_top(tree):
        return [node.lineno for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]

    for path in PACKAGE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert at_the_top(imports._top(text)) == at_the_top(ast.parse(text)), path
    assert at_the_top(imports._top('"""A\nclass of cells."""\nimport math\n')) == [3]
