"""The source files behind each result. Snakemake does not see imports, so rules list these as inputs."""

import functools
from collections.abc import Iterable

from upcross.support.imports import imported_sources


def sources_of(modules: Iterable[str]) -> list[str]:
    return list(_sources(frozenset(modules)))


def table_sources() -> list[str]:
    return sources_of(["upcross.sweep.collect"])


def study_figure_sources() -> list[str]:
    return sources_of(["upcross.plots.study_figure", "upcross.plots.style", "upcross.support.tables"])


def paper_figure_sources(paper: str, figure: str) -> list[str]:
    return sources_of([f"upcross.papers.{paper}.{figure}", "upcross.papers.catalogue", "upcross.plots.style"])


def claims_sources(papers: Iterable[str]) -> list[str]:
    return sources_of(["upcross.papers.claims", *(f"upcross.papers.{paper}.claims" for paper in papers)])


@functools.cache
def _sources(modules: frozenset[str]) -> list[str]:
    return sorted(map(str, imported_sources(*modules, in_functions=True)))
