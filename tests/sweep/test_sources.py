"""What the rules take for the sources and captions of their results."""

import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

from upcross.papers import catalogue
from upcross.support.imports import PACKAGE
from upcross.sweep.config import Paper
from upcross.sweep.sources import paper_sources, sources
from working_folders import REPOSITORY

# Nothing in these can change what a job computes without renaming the job.
INERT = {"__init__", "atomic", "errors", "imports", "version", "jobs", "settings"}


@pytest.mark.parametrize(
    ("stage", "module", "unused"), [("evaluate", "evaluate", set()), ("simulate", "sample", {"api"})]
)
def test_a_stage_declares_every_module_that_it_loads(stage, module, unused):
    script = (
        f"import sys, upcross.sweep.execute, upcross.sweep.{module}\n"
        "for name, module in sys.modules.items():\n"
        "    if name.startswith('upcross.'): print(module.__file__)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).splitlines())
    assert str(PACKAGE / f"sweep/{module}.py") in loaded
    assert {Path(path).stem for path in loaded - set(sources(stage))} <= INERT | unused


def test_a_figure_depends_on_the_theme_but_not_on_other_figures_or_on_physics():
    found = {Path(path).relative_to(PACKAGE).as_posix() for path in paper_sources("gowers2020.fig3")}
    assert {"papers/gowers2020/fig3.py", "papers/style.py", "papers/marks.py"} <= found
    assert not [path for path in found if path.startswith(("theory", "simulate", "papers/gowers2020/fig2"))]


@pytest.mark.parametrize("paper", get_args(Paper))
def test_every_figure_has_a_caption(paper):
    captions = {path.stem for path in (REPOSITORY / "workflow/report" / paper).glob("*.rst")}
    assert captions == set(catalogue.figures(paper))
