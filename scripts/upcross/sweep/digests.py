"""Digests of the package's code. Snakemake does not see imports, so each rule has one among its params."""

import ast
import functools
import hashlib
import re
from pathlib import Path

from upcross.support.imports import PACKAGE

_PICTURES = ("claims.py", "figures.py", "papers/", "plot.py", "plots/")
_NEVER_COMPUTES = (*_PICTURES, "api/", "cli/", "pipeline/", "released/", "sweep/", "version.py")
_JOB = ("sweep/execute.py", "sweep/jobs.py")
_DRAWS = (*_PICTURES, "errors.py", "results.py", "support/")
# By how their paths start: what a part leaves out of the package, and what it takes even so.
# A new folder thus counts for every number.
_PARTS = {
    "theory": ((*_NEVER_COMPUTES, "study/rows.py", "stochastic/"), (*_JOB, "stochastic/settings.py")),
    "simulation": ((*_NEVER_COMPUTES, "study/rows.py"), _JOB),
    "tables": (_NEVER_COMPUTES, (*_JOB, "sweep/collect.py")),
    "drawing": (("",), _DRAWS),
}


def source_files(part: str) -> list[Path]:
    left_out, taken = _PARTS[part]
    names = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("[!.]*.py"))
    return [PACKAGE / name for name in names if name.startswith(taken) or not name.startswith(left_out)]


@functools.cache
def code_digest(part: str, wording: bool = True) -> str:
    """Return a text that changes with the code for `theory`, `simulation`, `tables` or `drawing`.

    Comments, docstrings and layout never count. Without `wording`, nor do the words of notes and errors.
    """
    digest = hashlib.sha256()
    for path in source_files(part):
        code, words = outline(path.read_text(encoding="utf-8"))
        digest.update(f"{code}\n{words if wording else ''}\n".encode())
    return f"{part} {digest.hexdigest()[:12]}"


@functools.cache
def outline(source: str) -> tuple[str, str]:
    """Return a module's syntax tree without its sentences, and those sentences."""
    code: list[str] = []
    words: list[str] = []

    def visit(node: object, is_data: bool) -> None:
        if isinstance(node, list):
            code.append("[")
            for each in node:
                visit(each, is_data)
            code.append("]")
        elif not isinstance(node, ast.AST):
            code.append(repr(node))
        elif not is_data and (sentence := _sentence(node)):
            words.append(sentence)
            # The values in a sentence are computed, and so are code.
            visit([each for each in getattr(node, "values", ()) if _text(each) is None], False)
        elif not (isinstance(node, ast.Expr) and _text(node.value) is not None):
            code.append(type(node).__name__)
            # Empty fields differ between versions of Python.
            for name, value in ast.iter_fields(node):
                if value != [] and value is not None and name != "ctx":
                    code.append(name)
                    visit(value, is_data or _reads_text(node))

    visit(ast.parse(source), False)
    return " ".join(code), "\n".join(words)


def _text(node: ast.AST) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _sentence(node: ast.AST) -> str | None:
    """Return a string's text if it is prose: three parts or more, with two plain words in a row."""
    text = (
        "".join(_text(each) or "{}" for each in node.values)
        if isinstance(node, ast.JoinedStr)
        else _text(node)
    )
    return text if text and len(text.split()) > 2 and re.search(r"[A-Za-z]{2} [a-z]{2}", text) else None


def _reads_text(node: ast.AST) -> bool:
    """Tell whether text here is compared, split or searched for, and so may decide a number."""
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Attribute) and node.func.attr in _SEARCHES
    return isinstance(node, ast.Compare | ast.MatchValue)


_SEARCHES = {"split", "startswith", "endswith", "compile", "search", "match", "fullmatch", "findall", "sub"}
