"""What the rules take for the sources and captions of their results."""

import ast
import pickle
import subprocess
import sys
from pathlib import Path
from typing import get_args

import grimp
import pytest
from upcross.sweep.dependencies import claims_sources, paper_figure_sources, sources_of
from upcross.sweep.plan import Plan

from upcross.papers import catalogue
from upcross.support import imports
from upcross.support.imports import PACKAGE, imported_sources
from upcross.sweep.config import Paper, read_config
from upcross.sweep.warm_up import examples, kernel_modules, kernel_sets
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


def model(name):
    return str(REPOSITORY / f"data/models/{name}.yaml")


@pytest.mark.parametrize(
    ("study", "unused"),
    [
        ({"measure": "simulate"}, ("lumped", "analytic/rice", "model/reconstructed")),
        ({"measure": "theory", "model": model("pyramidal")}, ("lumped", "stochastic/modal")),
        (
            {"measure": "trace", "model": model("two_compartment"), "probe": {"duration_ms": 1}},
            ("lumped/pinsky_rinzel", "stochastic/modal", "analytic/rice"),
        ),
    ],
)
def test_a_job_depends_on_all_that_it_loads_and_on_no_other_kind(plan_of, tmp_path, study, unused):
    (job,) = plan_of(study).jobs.values()
    command = [sys.executable, "-c", RUN_A_JOB, tmp_path / "job.json"]
    loaded = relative(subprocess.check_output(command, input=pickle.dumps(job)).decode().splitlines())
    declared = sources_of(job.modules)
    assert "sweep/execute.py" in loaded
    assert "study/measuring.py" in relative(declared)
    assert {path for path in loaded if not path.endswith("__init__.py")} <= relative(declared)
    assert not under(declared, "cli", "plots", "papers", *unused)


def test_compiling_depends_on_nothing_but_what_each_of_its_jobs_runs():
    plan = Plan(read_config(REPOSITORY), REPOSITORY / "workflow/studies", check=False)
    chosen = examples(plan.jobs.values())
    assert len(chosen) == 6
    for job in plan.jobs.values():
        for kernels in kernel_sets(job):
            compiled = sources_of(kernel_modules(kernels, chosen[kernels]))
            assert compiled == sources_of(kernel_modules(kernels, job))
            assert set(compiled) < set(sources_of(job.modules))


def test_imports_are_followed_as_grimp_follows_them():
    graph = grimp.build_graph("upcross", exclude_type_checking_imports=True, cache_dir=None)
    for module in graph.modules:
        if not graph.find_children(module):
            names = {module} | graph.find_upstream_modules(module)
            wanted = {PACKAGE.parent.joinpath(*name.split(".")).with_suffix(".py") for name in names}
            found = imported_sources(module, in_functions=True)
            assert {path for path in found if path.stem != "__init__"} == set(filter(Path.exists, wanted))


def test_no_module_imports_below_its_first_definition_where_the_kernel_cache_would_miss_it():
    def at_the_top(tree):
        return [node.lineno for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]

    for path in PACKAGE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert at_the_top(imports._top(text)) == at_the_top(ast.parse(text)), path
    assert at_the_top(imports._top('"""A\nclass of cells."""\nimport math\n')) == [3]


def test_the_kernel_cache_follows_imports_at_the_top_alone():
    assert "stochastic/vector/lanes.py" in relative(imported_sources("upcross.stochastic.modal.kernel"))
    assert not under(imported_sources("upcross.cli"), "plots")
    assert under(imported_sources("upcross.cli", in_functions=True), "plots")


def test_a_figure_depends_on_the_theme_but_not_on_other_figures_or_on_physics():
    found = paper_figure_sources("gowers2020", "fig3")
    assert {"papers/gowers2020/fig3.py", "plots/style.py", "plots/marks.py"} <= relative(found)
    assert not under(found, "analytic", "stochastic", "papers/gowers2020/fig2")


def test_the_claims_do_not_depend_on_the_theme():
    found = claims_sources(get_args(Paper))
    assert "papers/feng_li/claims_on_bursts.py" in relative(found)
    assert not under(found, "plots")


def test_rules_and_scripts_import_one_module_of_the_package():
    paths = [
        REPOSITORY / "Snakefile",
        *REPOSITORY.glob("workflow/rules/*"),
        *REPOSITORY.glob("workflow/*/*.py"),
    ]
    lines = [line for path in paths for line in path.read_text(encoding="utf-8").splitlines()]
    imported = {
        line.split()[1] for line in lines if line.lstrip().startswith(("from upcross", "import upcross"))
    }
    assert imported == {"upcross.sweep.workflow"}


@pytest.mark.parametrize("paper", get_args(Paper))
def test_the_readme_of_the_figures_lists_the_papers(paper):
    text = (REPOSITORY / "figures/README.md").read_text(encoding="utf-8")
    (row,) = (line for line in text.splitlines() if line.startswith(f"| `{paper}/"))
    assert f"`{list(catalogue.figures(paper))[-1]}` |" in row


@pytest.mark.parametrize("paper", get_args(Paper))
def test_every_figure_has_a_caption(paper):
    captions = {path.stem for path in (REPOSITORY / "workflow/report" / paper).glob("*.rst")}
    assert captions == set(catalogue.figures(paper))
