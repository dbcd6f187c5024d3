"""Parquet tables that say how they were made."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from upcross.errors import InputError
from upcross.support.atomic import replacing
from upcross.version import __version__

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_KEY = b"upcross"
# What a spreadsheet would run: text that starts with one of these signs, and is not a plain number.
_FORMULA = re.compile(r"(?![-+][0-9.]+([eE][-+]?[0-9]+)?\Z)\s*[-+=@]")


def write_table(columns: "Mapping[str, Any] | pd.DataFrame", path: Path, settings: Mapping[str, Any]) -> None:
    about = {"format_version": FORMAT_VERSION, "package_version": __version__, "settings": settings}
    # `pandas.read_parquet` gives the second as the table's `attrs`.
    metadata = {_KEY: json.dumps(about), b"PANDAS_ATTRS": json.dumps(settings)}
    with replacing(path) as scratch, scratch.open("wb") as file:
        pq.write_table(pa.table(_typed(columns), metadata=metadata), file, compression="zstd")


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """Write a table as CSV. Text that a spreadsheet would take for a formula gets an apostrophe."""
    texts = {name: table[name].map(_inert) for name in table.select_dtypes(exclude=["number", "bool"])}
    with replacing(path) as scratch:
        table.assign(**texts).rename(columns=_inert).to_csv(scratch, index=False)


def read_csv(path: Path) -> "pd.DataFrame":
    """Read what `write_csv` wrote. Names stay text, even `NA` and `1.10`."""
    import pandas as pd

    texts = dict.fromkeys(["label", "cell.file", "region", "notes"], str)
    try:
        with path.open("rb") as file:
            table = pd.read_csv(file, dtype=texts, keep_default_na=False, na_values=[""])
    except ValueError:
        raise InputError(f"{path}: cannot be read as a CSV table; check the path") from None
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_as_typed)
    return table


def _as_typed(value: Any) -> Any:
    return value[1:] if isinstance(value, str) and _inert(value[1:]) == value else value


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def as_frame(columns: Mapping[str, Any]) -> "pd.DataFrame":
    """The table that writing the columns and reading them back would give."""
    return pa.table(_typed(columns)).to_pandas(use_threads=False)


def _typed(columns: "Mapping[str, Any] | pd.DataFrame") -> dict[str, pa.Array]:
    """None and NaN are stored as null. A column that is null throughout holds floats."""
    arrays = {name: pa.array(columns[name], from_pandas=True) for name in columns}
    return {
        name: each.cast(pa.float64()) if pa.types.is_null(each.type) else each
        for name, each in arrays.items()
    }


def read_table(path: Path) -> "pd.DataFrame":
    """Read a Parquet table, with the settings that made it in its `attrs`."""
    try:
        with Path(path).open("rb") as file:
            table = pq.read_table(file, use_threads=False)
    except (OSError, pa.ArrowException):
        raise InputError(f"{path}: cannot be read as a Parquet table; delete it and run again") from None
    about = json.loads((table.schema.metadata or {}).get(_KEY, "{}"))
    if about.get("format_version", 0) > FORMAT_VERSION:
        raise InputError(f"{path}: written by upcross {about['package_version']}, in a newer format; upgrade")
    frame = table.to_pandas(use_threads=False)
    frame.attrs = about.get("settings", {})
    return frame
