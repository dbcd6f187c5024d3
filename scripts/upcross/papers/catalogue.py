"""Find a paper's figures and claims by name.

The package of a paper has a TITLE, and FIGURES: the studies that each figure needs. The module named
after a figure has `draw(tables)`, and the module `claims` has `claims(tables)`.
"""

from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

Tables: TypeAlias = Mapping[str, "pd.DataFrame"]
"""By study name."""


def title(paper: str) -> str:
    return import_module(f"upcross.papers.{paper}").TITLE


def figures(paper: str) -> dict[str, tuple[str, ...]]:
    return import_module(f"upcross.papers.{paper}").FIGURES


def read_tables(paths: Iterable[str | Path]) -> Tables:
    from upcross.support.tables import read_table

    return {Path(path).stem: read_table(Path(path)) for path in paths}


def draw_figure(paper: str, figure: str, tables: Iterable[str | Path], outputs: Iterable[str | Path]) -> None:
    # By name, or the claims, which use this module, would be checked again after each edit to the theme.
    save = import_module("upcross.plots.style").save
    module = import_module(f"upcross.papers.{paper}.{figure}")
    save(lambda: module.draw(read_tables(tables)), map(Path, outputs))
