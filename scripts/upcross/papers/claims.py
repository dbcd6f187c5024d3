"""Check what the papers say against the tables, and fail if a verdict is not the one on record.

A check reads its values through `numbers`, which refuses a gap, so no verdict can rest on one.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from upcross.errors import InputError
from upcross.papers.catalogue import Tables, read_tables
from upcross.papers.claims_page import write_claims_page
from upcross.support.arrays import Floats
from upcross.support.tables import write_table

Verdict = Literal["holds", "corrected", "contradicted", "not reproduced", "undecided", "not checked"]

Finding: TypeAlias = tuple[str, Verdict]
"""What was computed, and the verdict."""

Check: TypeAlias = Callable[[Tables], Finding]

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


class Checklist:
    """A paper's claims. Called with its tables, it judges each on its own."""

    def __init__(self) -> None:
        self._judges: list[Callable[[Tables], Claim]] = []

    def __call__(self, tables: Tables) -> list[Claim]:
        return [judge(tables) for judge in self._judges]

    def add(
        self, where: str, claim: str, printed: str, on_record: Verdict = "holds", needs: str | None = None
    ) -> Callable[[Check], Check]:
        """`needs` names a study that older working copies lack."""

        def finding(check: Check, tables: Tables) -> Finding:
            if needs and needs not in tables:
                advice = "refresh workflow/studies/ from a new `upcross init`"
                return f"this workflow has no study {needs}; {advice}", "not checked"
            try:
                return check(_Studies(tables))
            except InputError as error:
                return str(error), "undecided"

        def register(check: Check) -> Check:
            self._judges.append(
                lambda tables: Claim(where, claim, printed, *finding(check, tables), on_record)
            )
            return check

        return register


class _Studies(dict[str, pd.DataFrame]):
    def __missing__(self, name: str) -> pd.DataFrame:
        raise InputError(f"the study {name} is missing; restore it")


def verdict(
    as_printed: Any, once_corrected: Any = False, *, opposite: Any = False, ruled_out: Any = False
) -> Verdict:
    """Each verdict needs evidence of its own: that the others lack it is not enough."""
    evidence: dict[Verdict, Any] = {
        "holds": as_printed,
        "contradicted": opposite,
        "corrected": once_corrected,
        "not reproduced": ruled_out,
    }
    return next((word for word, found in evidence.items() if found), "undecided")


def agrees(value: Any, wanted: Any, error: Any = 0.0, tolerance: Any = 0.0) -> bool:
    """Whether every value is within `tolerance` plus chance of what is wanted. NaN or no data never is."""
    room = np.asarray(tolerance) + ALLOWANCE_SE * np.asarray(error)
    return _all(np.isfinite(room) & (np.abs(np.asarray(value) - np.asarray(wanted)) <= room))


def exceeds(larger: Any, smaller: Any, error: Any = 0.0) -> bool:
    """Whether every first value is above the second by more than chance. NaN or no data never is."""
    lead = np.asarray(larger) - np.asarray(smaller)
    return _all(np.isfinite(lead) & (lead > ALLOWANCE_SE * np.asarray(error)))


def resolves(difference: Any, error: Any) -> bool:
    """Whether such a difference would show. Without that, agreement may be nothing but wide error bars."""
    return exceeds(difference, 0, error)


def rises(values: Any) -> bool:
    """Strictly, from each exact value to the next, along the last axis."""
    return exceeds(np.diff(values), 0)


def trends_up(values: Floats, errors: Floats) -> bool:
    """Along the last axis: the end is above the start, and no step goes down, by more than chance."""
    steps, noise = np.diff(values), np.hypot(errors[..., 1:], errors[..., :-1])
    overall = exceeds(values[..., -1], values[..., 0], np.hypot(errors[..., -1], errors[..., 0]))
    return overall and agrees(np.minimum(steps, 0), 0, noise)


def _all(conditions: Any) -> bool:
    return bool(np.size(conditions) and np.all(conditions))


def rows_at(table: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """The rows with these values; None selects nulls."""
    for key, value in where.items():
        table = table[_matches(table, key, value)]
    if table.empty:
        raise _fault(table, f"no row at {where}; restore the study's grid")
    return table


def value_at(table: pd.DataFrame, column: str, where: Mapping[str, Any]) -> float:
    return float(rows_at(table, where)[column].item())


def numbers(table: pd.DataFrame, column: str, at: Mapping[str, Any], nulls: Any = False) -> Floats:
    """A column on a grid. A sequence in `at` is an axis of the result, and a single value only selects.

    Every point must have exactly one row, and a finite value unless `nulls` excuses it there.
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
    """Simulated values and their standard errors."""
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


def listed(values: Iterable[float], spec: str = ".3g") -> str:
    return ", ".join(format(value, spec) for value in values)


def spanned(values: Any, spec: str = ".3g") -> str:
    return f"{np.min(values):{spec}} to {np.max(values):{spec}}"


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
        if claim.verdict not in (claim.on_record, "not checked")
    ]
    if changed:
        raise InputError(f"verdicts differ from those on record:{''.join(changed)}")
    columns = {"paper": [paper for paper, _ in found]}
    for name in ("where", "claim", "printed", "computed", "verdict"):
        columns[name] = [getattr(claim, name) for _, claim in found]
    write_table(columns, table, settings)
    write_claims_page(columns, page)
