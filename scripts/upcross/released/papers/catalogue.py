"""These working copies have no drawing code, so they are served from the papers that the package ships."""

from collections.abc import Iterable
from pathlib import Path

from upcross.papers.folder import Paper
from upcross.sweep.working_copy import PIPELINE

SHIPPED = PIPELINE / "workflow/papers"
# They have no studies for our later figures.
_RELEASED_FIGURES = {"ours": ["fig1", "fig2"]}


def shipped(paper: str) -> Paper:
    return Paper(SHIPPED / paper)


def title(paper: str) -> str:
    return shipped(paper).title


def figures(paper: str) -> dict[str, list[str]]:
    found = shipped(paper)
    return {figure: found.studies_drawn(figure) for figure in _RELEASED_FIGURES.get(paper, found.figures)}


def draw_figure(paper: str, figure: str, tables: Iterable[str | Path], outputs: Iterable[str | Path]) -> None:
    shipped(paper).draw(figure, tables, outputs)
