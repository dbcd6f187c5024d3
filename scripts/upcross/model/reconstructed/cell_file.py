"""The `cell.file` key."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo


def _resolved(file: Any, info: ValidationInfo) -> Path:
    if not isinstance(file, str | os.PathLike) or not str(file).strip() or "\0" in str(file):
        raise ValueError(f"expected the path of the cell's file, not {file!r:.60}")
    folder = (info.context or {}).get("folder", "")
    return Path(folder, os.path.expanduser(file)).absolute()  # noqa: PTH111


CellFile = Annotated[Path, BeforeValidator(_resolved)]
"""Relative to the file that names it."""
