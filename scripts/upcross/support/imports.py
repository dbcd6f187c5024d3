"""Which of this package's files a module runs. Neither numba nor Snakemake follows imports."""

import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

_IMPORT = re.compile(r"^from (upcross[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def imported_sources(*modules: str) -> set[Path]:
    """The modules' own files, and all that they import at their top level, directly or not."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        source = _source(waiting.pop())
        if source and source not in found:
            found.add(source)
            for origin, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
                waiting += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return found


def _source(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package != "upcross" or not parts:
        return None
    stem = PACKAGE.joinpath(*parts)
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)
