"""Judge the papers' claims, and fail if a verdict is not the one on record."""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from upcross.errors import InputError
from upcross.papers.claims_page import write_claims_page
from upcross.papers.reading import Tables
from upcross.support.tables import write_table

Verdict = Literal["holds", "corrected", "contradicted", "not reproduced", "undecided", "not checked"]

Finding: TypeAlias = tuple[str, Verdict]
"""What was computed, and the verdict."""

Check: TypeAlias = Callable[[Tables], Finding]


@dataclass(frozen=True)
class Claim:
    where: str
    claim: str
    printed: str
    on_record: Verdict
    computed: str = ""
    verdict: Verdict = "undecided"


class Checklist:
    """A paper's claims, each with the function that checks it.

    :param parts: Other checklists, whose claims come first.
    """

    def __init__(self, *parts: "Checklist") -> None:
        self._checks: list[tuple[Claim, Check]] = [each for part in parts for each in part._checks]

    def add(
        self, where: str, claim: str, printed: str, on_record: Verdict = "holds"
    ) -> Callable[[Check], Check]:
        """Decorate a function that takes the tables, and returns what it computed and its verdict.

        :param where: The place in the paper, such as "Fig 5b".
        :param claim: The statement, and how it is read if it is loose.
        :param printed: The paper's value or words.
        :param on_record: The verdict to expect. Any other fails the build.
        """

        def register(check: Check) -> Check:
            self._checks.append((Claim(where, claim, printed, on_record), check))
            return check

        return register

    def __call__(self, tables: Tables, changed: Collection[str] = ()) -> list[Claim]:
        """Judge each claim on its own. One that reads a `changed` study is not checked."""
        studies, judged = _Studies(tables, changed), []
        for claim, check in self._checks:
            try:
                computed, verdict = check(studies)
            except _ChangedStudy as error:
                computed, verdict = str(error), "not checked"
            except InputError as error:
                computed, verdict = str(error), "undecided"
            judged.append(replace(claim, computed=computed, verdict=verdict))
        return judged


class _ChangedStudy(Exception):
    pass


class _Studies(dict[str, pd.DataFrame]):
    def __init__(self, tables: Tables, changed: Collection[str]) -> None:
        super().__init__(tables)
        self._changed = changed

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self._changed:
            how = "does not have the paper's parameters" if name in self else "is not in this workflow"
            raise _ChangedStudy(f"the study {name} {how}")
        if name not in self:
            raise InputError(f"the study {name} is missing; restore it")
        return super().__getitem__(name)


def write_claims(
    claims: Mapping[str, Sequence[Claim]],
    titles: Mapping[str, str],
    table: Path,
    page: Path,
    settings: Mapping[str, Any],
) -> None:
    """Write each paper's claims as a table, and as a page for the report."""
    found = [(paper, claim) for paper in claims for claim in claims[paper]]
    differing = [
        f"\n  {paper}, {claim.where}: {claim.claim} "
        f"On record: {claim.on_record}. Now: {claim.verdict} ({claim.computed})."
        for paper, claim in found
        if claim.verdict not in (claim.on_record, "not checked")
    ]
    if differing:
        raise InputError(f"verdicts differ from those on record:{''.join(differing)}")
    columns = {"paper": [paper for paper, _ in found]}
    for name in ("where", "claim", "printed", "computed", "verdict"):
        columns[name] = [getattr(claim, name) for _, claim in found]
    write_table(columns, table, settings)
    write_claims_page(columns, page, titles)
    if skipped := columns["verdict"].count("not checked"):
        print(
            f"note: {skipped} of {len(found)} claims are not checked; {page.name} says why", file=sys.stderr
        )
