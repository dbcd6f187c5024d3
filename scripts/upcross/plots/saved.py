"""Tables as users hand them back: a path, or a DataFrame that may have lost its `attrs`."""

import os
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from pandas.api.types import is_float_dtype

from upcross.errors import InputError
from upcross.support.tables import read_csv, read_table

Table: TypeAlias = pd.DataFrame | str | os.PathLike[str]
_OF_THE_MODEL = ("cell", "drives", "trigger")
_SECTIONS = (*_OF_THE_MODEL, "solve", "simulation", "probe", "label")


def table_from(source: Table, *needed: str) -> pd.DataFrame:
    """Return the table, read from its file if need be, or raise an error if it lacks a needed column."""
    if isinstance(source, pd.DataFrame):
        table, name = source, "the table"
    else:
        path = Path(source).expanduser()
        if not path.is_file():
            raise InputError(f"{path}: no such file; give the path of a .parquet or .csv table")
        table, name = read_csv(path) if path.suffix.lower() == ".csv" else read_table(path), str(path)
    for column in needed:
        if column not in table:
            raise InputError(f"{name} has no column {column!r}; its columns are {', '.join(map(str, table))}")
    if table.empty:
        raise InputError(f"{name} has no rows to plot")
    # A CSV reader takes regions that are SWC type numbers for numbers.
    return table.astype({"region": str}) if "region" in table else table


def varied_and_solved(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Return the keys of a study's grid that take several values, and the keys that it solved for."""
    dotted = [
        str(key) for key in table if str(key).split(".")[0] in _SECTIONS and not str(key).endswith("_se")
    ]
    keys = [key for key in table.attrs["keys"] if key in table] if "keys" in table.attrs else []
    for key in () if "keys" in table.attrs else dotted:
        if not _looks_solved(table, key, keys):
            keys.append(key)
    solved = [key for key in dotted if key not in keys and key.startswith(_OF_THE_MODEL)]
    return [key for key in keys if table[key].nunique(dropna=False) > 1], solved


def _looks_solved(table: pd.DataFrame, key: str, earlier: list[str]) -> bool:
    """A solution has a standard error, or follows from the earlier keys and has more digits than a grid's."""
    if f"{key}_se" in table:
        return True
    follows = not table.duplicated(earlier).any() if earlier else len(table) == 1
    values = table[key].dropna()
    return follows and is_float_dtype(values) and any(float(f"{each:.12g}") != each for each in values)
