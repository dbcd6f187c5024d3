"""A Sphinx extension that completes the gallery from the build, and the two references from the code."""

import inspect
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from ruamel.yaml import YAML

import upcross
from upcross.papers.folder import Paper

if TYPE_CHECKING:
    from sphinx.application import Sphinx

ROOT = Path(__file__).parents[1]


def commands() -> str:
    """Typer's own reference, without its title and its list of the commands."""
    typer = [sys.executable, "-m", "typer", "upcross.cli", "utils", "docs", "--name", "upcross"]
    text = subprocess.run(typer, stdout=subprocess.PIPE, text=True, check=True).stdout
    return re.sub(r"^## `(.*)`", r"## \1", text[text.index("\n## ") :], flags=re.MULTILINE)


def functions() -> str:
    public = {name: getattr(upcross, name) for name in upcross.__all__}
    sections: dict[str, list[str]] = {"Functions": [], "Plots": [], "Results and errors": []}
    for name, each in public.items():
        if inspect.isfunction(each):
            sections["Functions"].append(f".. autofunction:: upcross.{name}")
        elif inspect.isclass(each):
            members = (
                "" if issubclass(each, Exception) else " :members:\n :undoc-members:\n :inherited-members:"
            )
            sections["Results and errors"].append(f".. autoclass:: upcross.{name}()\n{members}")
    sections["Plots"].append(".. automodule:: upcross.plot\n :members:")
    for title, module in (("Figure scripts", "figures"), ("Claims", "claims")):
        sections[title] = [f".. automodule:: upcross.{module}\n :members:"]
    return "\n\n".join(
        f"## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```"
        for title, directives in sections.items()
    )


def gallery(built: Path = ROOT) -> str:
    config = YAML(typ="safe").load(ROOT / "config.yaml")
    claims = pd.read_parquet(built / "data/tables/claims.parquet")
    blocks = []
    for paper in config["papers"]:
        blocks += _paper(Paper(ROOT / "workflow/papers" / paper), claims[claims["paper"] == paper])
    blocks.append("## The studies of config.yaml")
    for study in config["studies"]:
        blocks += [
            f"### {study}",
            f"![The study {study}](../figures/studies/{study}.png)",
            "Lines are theory, and markers are simulation with one standard error.",
        ]
    return "\n\n".join(blocks)


def _paper(paper: Paper, claims: pd.DataFrame) -> Iterator[str]:
    yield f"## {paper.title}"
    unplaced = pd.Series(True, index=claims.index)
    for figure in paper.figures:
        name = figure.replace("fig", "Fig ")
        about_it = claims["where"].str.contains(rf"\b{name}(?!\d)")
        unplaced &= ~about_it
        yield f"### {name}"
        yield f"![{name} of {paper.title}](../figures/{paper.name}/{figure}.png)"
        yield f"```{{eval-rst}}\n{paper.caption(figure)}\n```"
        yield _verdicts(claims[about_it])
    if unplaced.any():
        yield "### Claims without a figure"
        yield _verdicts(claims[unplaced])


def _verdicts(claims: pd.DataFrame) -> str:
    rows = [
        f"| **{row.verdict}** | {_literal(row.where)}: {_literal(row.claim)} "
        f"*Printed:* {_literal(row.printed)} | {_literal(row.computed)} |"
        for row in claims.itertuples()
    ]
    return "\n".join(["| verdict | claim | computed |", "|---|---|---|", *rows]) if rows else ""


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_|$<>\[\]{}&])", r"\\\1", " ".join(text.split()))


def _complete(app: "Sphinx", page: str, source: list[str]) -> None:
    if write := {"api": functions, "cli": commands, "gallery": gallery}.get(page):
        source[0] += f"\n{write()}\n"


def setup(app: "Sphinx") -> None:
    app.connect("source-read", _complete)
