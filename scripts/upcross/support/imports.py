"""Import code by its name, and find which of this package's files a module runs.

Tables name code as `module:attribute`, which is imported when it is first used. numba follows no imports,
so the kernel cache does.
"""

import ast
import functools
import pkgutil
from collections.abc import Iterable, Iterator
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def imported_sources(module: str) -> set[Path]:
    """Return the module's own file, and all that it imports at its top, directly or not."""
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        source = _source(waiting.pop())
        if source and source not in found:
            found.add(source)
            waiting += _imports(source)
    return found


@functools.cache
def _source(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package != "upcross" or not parts:
        return None
    stem = PACKAGE.joinpath(*parts)
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)


@functools.cache
def _imports(source: Path) -> list[str]:
    text = source.read_text(encoding="utf-8")
    package = ".".join(source.parent.relative_to(PACKAGE.parent).parts)
    return list(_names(_top(text).body, package))


def _top(text: str) -> ast.Module:
    """What precedes the first definition. Every command waits for this, and whole files take far longer."""
    top = text
    for start in ("\ndef ", "\nclass ", "\n@"):
        top = top.partition(start)[0]
    try:
        return ast.parse(top)
    except SyntaxError:
        # The cut fell inside a string.
        return ast.parse(text)


def _names(nodes: Iterable[ast.AST], package: str) -> Iterator[str]:
    """Every name that may be a module."""
    for node in nodes:
        match node:
            case ast.Import():
                yield from (alias.name for alias in node.names)
            case ast.ImportFrom():
                origin = resolve_name("." * node.level + (node.module or ""), package)
                yield from (origin, *(f"{origin}.{alias.name}" for alias in node.names))
            case ast.If(test=ast.Name(id="TYPE_CHECKING")):
                yield from _names(node.orelse, package)
            case ast.stmt() | ast.ExceptHandler() | ast.match_case():
                yield from _names(ast.iter_child_nodes(node), package)


code_named = functools.cache(pkgutil.resolve_name)
