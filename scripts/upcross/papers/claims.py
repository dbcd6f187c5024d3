"""Check what the papers say against the tables, and fail if a verdict is not the one on record."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from upcross.errors import InputError
from upcross.papers.catalogue import read_tables
from upcross.papers.claims_page import write_claims_page
from upcross.sweep.tables import write_table

Verdict = Literal["holds", "corrected", "not reproduced"]

# How many standard errors chance is allowed. Builds make hundreds of comparisons, with any seed.
ALLOWANCE_SE = 4.5


@dataclass(frozen=True)
class Claim:
    where: str
    claim: str
    printed: str
    computed: str
    verdict: Verdict
    on_record: Verdict = "holds"


def verdict(as_printed: Any, once_corrected: Any = False) -> Verdict:
    """A claim is `corrected` if it fails as printed, and an amended version of it holds."""
    return "holds" if as_printed else "corrected" if once_corrected else "not reproduced"


def agrees(value: Any, wanted: Any, error: Any = 0.0, tolerance: Any = 0.0) -> bool:
    """Whether every value is within `tolerance` plus chance of what is wanted. NaN or no data never is."""
    close = np.abs(np.asarray(value) - np.asarray(wanted)) <= np.asarray(
        tolerance
    ) + ALLOWANCE_SE * np.asarray(error)
    return bool(close.size and close.all())


def exceeds(larger: Any, smaller: Any, error: Any = 0.0) -> bool:
    """Whether every first value is above the second by more than chance. NaN or no data never is."""
    clear = np.asarray(larger) - np.asarray(smaller) > ALLOWANCE_SE * np.asarray(error)
    return bool(clear.size and clear.all())


def rises(values: Any) -> bool:
    """Strictly, from each exact value to the next."""
    return exceeds(np.diff(values), 0)


def rows_at(table: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """The rows with these values; None selects nulls."""
    for key, value in where.items():
        column = table[key]
        table = table[
            column.isna()
            if value is None
            else column == value
            if isinstance(value, str)
            else np.isclose(column, value)
        ]
    if table.empty:
        raise InputError(
            f"{table.attrs.get('name')}: the table has no row at {where}; restore the study's grid"
        )
    return table


def value_at(table: pd.DataFrame, column: str, where: Mapping[str, Any]) -> float:
    return float(rows_at(table, where)[column].item())


def listed(values: Iterable[float], spec: str = ".3g") -> str:
    return ", ".join(format(value, spec) for value in values)


def check_claims(
    tables: Mapping[str, Sequence[str]], table: Path, page: Path, settings: dict[str, Any]
) -> None:
    """`tables` lists each paper's tables. `page` gets the same rows as HTML, for the report."""
    found = [
        (paper, claim)
        for paper, paths in tables.items()
        for claim in import_module(f"upcross.papers.{paper}.claims").claims(read_tables(paths))
    ]
    changed = [
        f"\n  {paper}, {claim.where}: {claim.claim} "
        f"On record: {claim.on_record}. Now: {claim.verdict} ({claim.computed})."
        for paper, claim in found
        if claim.verdict != claim.on_record
    ]
    if changed:
        raise InputError(f"verdicts differ from those on record:{''.join(changed)}")
    columns = {"paper": [paper for paper, _ in found]}
    for name in ("where", "claim", "printed", "computed", "verdict"):
        columns[name] = [getattr(claim, name) for _, claim in found]
    write_table(columns, table, settings)
    write_claims_page(columns, page)
