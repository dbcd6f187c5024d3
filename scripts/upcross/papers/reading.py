"""Read a paper's tables, and pick rows and numbers from them."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from upcross.errors import InputError
from upcross.support.arrays import Floats
from upcross.support.tables import read_table

Tables: TypeAlias = Mapping[str, pd.DataFrame]
"""By study name."""


def read_tables(paths: Iterable[str | Path]) -> Tables:
    return {Path(path).stem: with_fixed_parameters(read_table(Path(path))) for path in paths}


def with_fixed_parameters(table: pd.DataFrame) -> pd.DataFrame:
    """Add a column for each key that the study sets and does not vary, so that all keys are read alike."""
    varied = tuple(f"{name}." for name in table)
    fixed = {key: value for key, value in _leaves(table.attrs["base"]) if not f"{key}.".startswith(varied)}
    widened = pd.concat([table, pd.DataFrame(fixed, index=table.index)], axis=1)
    widened.attrs = table.attrs
    return widened


def _leaves(document: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        if isinstance(value, dict | list):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def rows_at(table: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """Select the rows that have these values, to within rounding. None selects nulls.

    :param where: Values by column, such as `{"drives.0.mu_mV": 6}`.
    """
    for key, value in where.items():
        table = table[_matches(table, key, value)]
    return table


def numbers(table: pd.DataFrame, column: str, at: Mapping[str, Any], nulls: Any = False) -> Floats:
    """Return a column as an array on a grid. Each point must have exactly one row, and a finite value.

    :param at: Values by column. A sequence is an axis of the result, and a single value only selects.
    :param nulls: Where on the grid a null is expected, and gives NaN.
    """
    point, chosen, shape = np.zeros(len(table), int), np.ones(len(table), bool), []
    for key, levels in at.items():
        is_axis = np.ndim(levels) == 1
        found = np.array([_matches(table, key, level) for level in (levels if is_axis else [levels])])
        point, chosen = point * len(found) + found.argmax(axis=0), chosen & found.any(axis=0)
        shape += [len(found)] * is_axis
    if not np.array_equal(np.sort(point[chosen]), np.arange(np.prod(shape))):
        raise _fault(
            table, f"missing or repeated rows among those by {', '.join(at)}; restore the study's grid"
        )
    values = _column(table, column).to_numpy(float, na_value=np.nan)[chosen]
    values = values[np.argsort(point[chosen])].reshape(shape)
    if not np.all(np.isfinite(values) | (np.isnan(values) & nulls)):
        raise _fault(table, f"a gap in {column}; see its notes")
    return values


def measured(table: pd.DataFrame, column: str, error: str, at: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """Return simulated values and their standard errors, each as `numbers` does."""
    return numbers(table, column, at), numbers(table, error, at)


def _matches(table: pd.DataFrame, key: str, value: Any) -> Any:
    column = _column(table, key)
    if value is None:
        return column.isna().to_numpy()
    if isinstance(value, str):
        return (column == value).to_numpy(bool, na_value=False)
    return np.isclose(column.to_numpy(float, na_value=np.nan), value)


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    if name not in table:
        raise _fault(table, f"no column {name}; restore the study")
    return table[name]


def _fault(table: pd.DataFrame, what: str) -> InputError:
    return InputError(f"{table.attrs.get('name')}: the table has {what}")
