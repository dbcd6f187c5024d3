"""Read the seven columns of an SWC file, however they were saved."""

import csv
import io
import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.errors import InputError
from upcross.morphology.points import MAX_BYTES, MAX_POINTS, Points, misnamed, too_many_points
from upcross.support.arrays import Ints
from upcross.support.text import read_text

# The columns in their standard order, each with what header rows call it.
_COLUMNS = {
    "id": "id|n|index|(node|point|sample)(id|no|number)?|rowid",
    "type": "t|(node|swc)?type(id)?|label|tag|structure(id|identifier)?",
    "x": "x(um|pos|position)?",
    "y": "y(um|pos|position)?",
    "z": "z(um|pos|position)?",
    "radius": "r|radius(um)?",
    "parent": "p|pid|link|parent(id|index|node|sample)?",
}
_LAYOUT = f"each row needs seven numbers: {', '.join(_COLUMNS)}"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# What is meant, and the signs that spreadsheets and word processors write for it in or around numbers.
_TYPOGRAPHY = {"": "\"'\ufeff\u200b", "-": "\u2212\u2013", " ": "\xa0", "?": "\0"}


def read_swc(path: Path) -> Points:
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(path, text)
    except InputError as fault:
        raise misnamed(path) or fault from None


def _parse(path: Path, text: str) -> Points:
    rows, lines = _rows(path, text)
    start = next((index for index, row in enumerate(rows[:1000]) if _is_point(row)), None)
    if start is None:
        problem = f"line {lines[0]}: {rows[0][:60]!r} is not a point" if rows else "there are no points"
        raise InputError(f"{path}: {problem}; {_LAYOUT}")
    if len(rows) - start > MAX_POINTS:
        raise too_many_points(path)

    separator = _separator(rows[start])
    header = rows[start - 1] if start else ""
    places = _places(header, rows[start], separator)
    if "diam" in _field(header, separator, places[5]).lower():
        raise InputError(
            f"{path}: line {lines[start - 1]}: the header names a diameter where SWC has the radius; "
            "halve that column and call it radius"
        )
    rows, lines = rows[start:], lines[start:]
    table = _plain_columns(rows, separator, places) or _any_columns(rows, separator, places)

    columns: dict[str, NDArray[Any]] = {}
    for name, place, values in zip(_COLUMNS, places, table, strict=True):
        whole = name in ("id", "type", "parent")
        # Floats cannot tell larger ids apart.
        good = np.abs(values) < (2**63 if values.dtype == np.int64 else 2**53)
        if whole:
            good &= values == np.floor(values)
        if not good.all():
            row = int(good.argmin())
            field = _field(rows[row], separator, place)
            problem = f"is {field[:40]!r}; write a {'whole' if whole else 'finite'} number"
            problem += " of at most 15 digits" * bool(2**53 <= abs(values[row]) < np.inf)
            problem = problem if field else f"is missing; {_LAYOUT}"
            raise InputError(f"{path}: line {lines[row]}: {name} {problem}")
        columns[name] = values.astype(np.int64 if whole else np.float64)
    xyz = np.column_stack([columns[axis] for axis in "xyz"])
    return Points(path, columns["id"], columns["type"], xyz, columns["radius"], columns["parent"], lines)


def _rows(path: Path, text: str) -> tuple[list[str], Ints]:
    """Return the rows that are neither comment nor blank, and their line numbers."""
    # Line ends that were converted twice leave a blank line after every row.
    if text.count("\n") > 3 * MAX_POINTS:
        raise too_many_points(path)
    for meant, signs in _TYPOGRAPHY.items():
        for sign in signs:
            text = text.replace(sign, meant)
    rows = re.sub("#.*", "", text).split("\n")
    is_kept = [bool(row.strip(" \t\f\v,;|")) for row in rows]
    return list(itertools.compress(rows, is_kept)), np.flatnonzero(is_kept) + 1


def _field(row: str, separator: str | None, place: int) -> str:
    return "".join(row.split(separator)[place : place + 1]).strip()


def _is_point(row: str) -> bool:
    """Tell whether a row is mostly numbers, unlike a header. A damaged point counts, to be reported."""
    fields = re.findall(r"[^\s,;|]+", row[:1000])[:7]
    numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
    return numbers >= 3 and (numbers >= 6 or bool(_NUMBER.fullmatch(fields[0])))


def _separator(row: str) -> str | None:
    """Guess the sign between columns. None stands for any white space."""
    for mark in ";|":
        if row.count(mark) >= 3 and len(row.partition(mark)[0].split()) <= 1:
            return mark
    # Between spaces or tabs, a comma inside a number is a decimal comma.
    fields = row.split()[:7]
    spaced = len(fields) >= 4 and all(_NUMBER.fullmatch(field.replace(",", ".")) for field in fields[:2])
    return "," if row.count(",") >= 3 and not (spaced and not fields[0].endswith(",")) else None


def _places(header: str, row: str, separator: str | None) -> list[int]:
    """Find where the seven columns are: as the header says, if it names them all."""
    names = [re.sub("[^a-z]", "", name.lower()) for name in header.split(separator)]
    places = [
        next((place for place, name in enumerate(names) if re.fullmatch(spellings, name)), -1)
        for spellings in _COLUMNS.values()
    ]
    if -1 not in places:
        return places
    fields = row.split(separator)
    margin = next(place for place, field in enumerate(fields) if field.strip())
    margin = margin if len(fields) - margin >= 7 else 0
    return list(range(margin, margin + 7))


def _plain_columns(rows: list[str], separator: str | None, places: list[int]) -> list[NDArray[Any]]:
    """Read the columns without pandas, as most files allow; return none if a float cannot hold a field."""
    try:
        table = np.loadtxt(rows, delimiter=separator, usecols=places, comments=None, ndmin=2)
    except ValueError:
        return []
    return list(table.T) if len(table) == len(rows) and -(2**53) < table.min() <= table.max() < 2**53 else []


def _any_columns(rows: list[str], separator: str | None, places: list[int]) -> list[NDArray[Any]]:
    """Read the columns with pandas, with NaN for what is not a number."""
    import pandas as pd

    text = "\n".join(rows)
    if separator != ",":
        text = text.replace(",", ".")
    # A header of our own fixes the width, so that short rows get NaN and long ones are cut.
    width = max(places) + 1
    header = (separator or " ").join(map(str, range(width)))
    table = pd.read_csv(
        io.BytesIO(f"{header}\n{text}".encode()),
        sep=separator or r"\s+",
        usecols=places,
        index_col=False,
        quoting=csv.QUOTE_NONE,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    return [pd.to_numeric(table[str(place)], errors="coerce").to_numpy() for place in places]
