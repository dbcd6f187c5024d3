"""A paper's folder: its title, figure scripts, captions and claims.

Planning a build runs none of the scripts, and imports neither pandas nor matplotlib.
"""

import ast
import hashlib
import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from upcross.errors import InputError
from upcross.papers.parameters import RECORD, changed_studies

if TYPE_CHECKING:
    from upcross.papers.checklist import Claim


@dataclass(frozen=True)
class Paper:
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def title(self) -> str:
        """The first line of its README, or else its name."""
        return self._text("README.md").partition("\n")[0].strip("# ") or self.name

    @property
    def figures(self) -> list[str]:
        """The names of its scripts `fig*.py`, with fig2 before fig10."""
        names = [path.stem for path in self.folder.glob("fig*.py")]
        return sorted(names, key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(9), name))

    def studies_drawn(self, figure: str) -> list[str]:
        """Read the list `STUDIES` from a figure's script."""
        if figure not in self.figures:
            raise InputError(f"{self.name} has no {figure}; choose from {', '.join(self.figures)}")
        script = self.folder / f"{figure}.py"
        try:
            statements = ast.parse(script.read_bytes()).body
        except SyntaxError as error:
            raise InputError(f"{script}, line {error.lineno}: {error.msg}") from None
        for statement in statements:
            match statement:
                case ast.Assign([ast.Name("STUDIES")], value) | ast.AnnAssign(ast.Name("STUDIES"), _, value):
                    with suppress(ValueError):
                        if isinstance(value, ast.List | ast.Tuple):
                            return [str(name) for name in ast.literal_eval(value)]
        raise InputError(
            f'{script}: name the tables that it draws in a plain list, as in STUDIES = ["rates"]'
        )

    def caption(self, figure: str) -> str:
        """Return a figure's caption in reStructuredText, after a warning if its parameters were changed."""
        text, drawn = self._text(f"{figure}.rst"), self.studies_drawn(figure)
        if changed := [f"``{name}``" for name in changed_studies(self.folder) if name in drawn]:
            return (
                f"**The parameters are not the paper's** in {', '.join(changed)}. The figure shows the new "
                f"ones. What follows describes the paper's case, and may not hold.\n\n{text}"
            )
        return text

    def sources(self, script: str) -> list[Path]:
        """List the code behind a figure, or behind "claims": its own file, and those that scripts share."""
        code = self._text(f"{script}.py")
        return [
            path
            for path in sorted(self.folder.rglob("*.py"))
            if not path.stem.startswith(("fig", "claims"))
            or path.stem == script
            or (script == "claims" and path.stem.startswith(script))
            or re.search(rf"from \.( import .*)?\b{re.escape(path.stem)}\b", code)
        ]

    def digest(self, script: str) -> str:
        """Return a digest that changes with the code behind a figure, or behind "claims"."""
        texts = [path.read_bytes() for path in self.sources(script)]
        record = self._text(RECORD) if script == "claims" else ""
        return hashlib.sha256(repr((texts, record)).encode()).hexdigest()[:16]

    def draw(self, figure: str, tables: Iterable[str | Path], outputs: Iterable[str | Path]) -> None:
        """Run a figure's script on the tables at these paths, and save the figure as each output."""
        from upcross.papers.reading import read_tables
        from upcross.plots.style import save

        save(lambda: self.module(figure).draw(read_tables(tables)), map(Path, outputs))

    def judge(self, tables: Iterable[str | Path], changed: Collection[str]) -> list["Claim"]:
        """Judge the paper's claims, if it has any, on the tables at these paths."""
        from upcross.papers.reading import read_tables

        if not (self.folder / "claims.py").exists():
            return []
        return self.module("claims").claims(read_tables(tables), changed)

    def module(self, name: str) -> ModuleType:
        """Import a script as part of a package, so that it can import its neighbours with a leading dot."""
        folder = self.folder.resolve()
        package = f"paper_{hashlib.sha256(bytes(folder)).hexdigest()[:8]}"
        if package not in sys.modules:
            spec = ModuleSpec(package, None, is_package=True)
            spec.submodule_search_locations = [str(folder)]
            sys.modules[package] = module_from_spec(spec)
        return import_module(f"{package}.{name}")

    def _text(self, name: str) -> str:
        path = self.folder / name
        return path.read_text(encoding="utf-8") if path.exists() else ""


def check_papers(
    papers: Sequence[Paper], tables: Sequence[str], table: str, page: str, settings: Mapping[str, Any]
) -> None:
    """Judge the papers' claims, and write the verdicts. Each table is in a folder named for its paper."""
    from upcross.papers.checklist import write_claims

    claims = {}
    for paper in papers:
        own = [path for path in tables if Path(path).parent.name == paper.name]
        claims[paper.name] = paper.judge(own, changed_studies(paper.folder))
    write_claims(claims, {paper.name: paper.title for paper in papers}, Path(table), Path(page), settings)
