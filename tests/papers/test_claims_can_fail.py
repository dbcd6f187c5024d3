"""Every claim, on tables that have the studies' grids and no physics in them."""

import numpy as np
import pytest

from paper_tables import NUMBERS, PAPERS, tables_of_noise


@pytest.fixture(scope="module", params=PAPERS)
def paper(request):
    found = PAPERS[request.param]
    return found.module("claims").claims, tables_of_noise(found.folder / "studies.yaml", found.folder)


def assert_all_refused(claims):
    assert claims
    for claim in claims:
        assert claim.verdict == "undecided" != claim.on_record, claim
        assert "the table has" in claim.computed or "without a gap" in claim.computed, claim


def test_claims_read_only_what_the_studies_give(paper):
    claims, tables = paper
    assert not [claim for claim in claims(tables) if "restore" in claim.computed or "a gap" in claim.computed]
    assert not [claim for claim in claims(tables) if claim.verdict == "not checked"]


def test_noise_confirms_no_claim(paper):
    claims, tables = paper
    assert not [claim for claim in claims(tables) if claim.verdict == claim.on_record == "holds"]


def test_every_claim_fails_on_nan(paper):
    claims, tables = paper
    blank = dict.fromkeys(NUMBERS, np.nan)
    assert_all_refused(claims({name: table.assign(**blank) for name, table in tables.items()}))


def test_every_claim_fails_without_rows(paper):
    claims, tables = paper
    assert_all_refused(claims({name: table.iloc[:0] for name, table in tables.items()}))


def test_a_released_workflow_lacks_only_what_a_claim_can_do_without(paper):
    claims, tables = paper
    newer = {"length_constant", "white_centre", "white_resonances", "noisy_bursts", "spiking_simulated"}
    older = claims({name: table for name, table in tables.items() if name not in newer}, newer)
    changed = [old.verdict for old, new in zip(older, claims(tables), strict=True) if old != new]
    assert changed == ["not checked"] * len(newer & tables.keys())


def test_no_claim_is_checked_or_fails_once_every_study_is_changed(paper):
    claims, tables = paper
    assert {claim.verdict for claim in claims(tables, list(tables))} == {"not checked"}
