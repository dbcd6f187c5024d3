"""The comparisons and the reader on which every verdict rests."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from upcross import InputError
from upcross.claims import Checklist, agrees, exceeds, numbers, resolves, rises, trends_up, verdict
from upcross.papers.checklist import write_claims
from upcross.support.tables import read_table

GRID = {"a": [1, 2], "b": ["x", "y", None]}


def table():
    return pd.DataFrame({"a": [1, 1, 1, 2, 2, 2], "b": ["x", "y", None] * 2, "v": np.arange(6.0)})


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, [], [1.0, np.nan]])
def test_no_comparison_passes_without_finite_data(bad):
    assert not agrees(bad, 1, tolerance=5)
    assert not agrees(1, 1, error=bad)
    assert not exceeds(bad, 0)
    assert not exceeds(2, bad)
    assert not resolves(10, np.abs(bad))
    assert not rises(np.append(bad, 2))


def test_chance_is_allowed_its_standard_errors_and_no_more():
    assert agrees([1.44, 0.56], 1, error=0.1)
    assert not agrees([1, 1.46], 1, error=0.1)
    assert agrees(1.46, 1, error=0.1, tolerance=0.02)
    assert exceeds([1.46, 9], 1, error=0.1)
    assert not exceeds([1.44, 9], 1, error=0.1)
    assert resolves(0.5, 0.1)
    assert not resolves(0.4, 0.1)


def test_a_rise_is_strict_and_in_every_row():
    assert rises([[1, 2, 3], [0, 1, 2]])
    assert not rises([[1, 2, 3], [0, 1, 1]])
    assert not rises([1])


@pytest.mark.parametrize(
    ("values", "expected"),
    [([0, 2, 1.9, 3], True), ([0, 2, 1, 3], False), ([0, 0.1, 0.2, 0.3], False), ([0, np.nan, 2, 3], False)],
)
def test_a_trend_needs_a_clear_rise_and_no_clear_fall(values, expected):
    assert trends_up(np.array(values), np.full(4, 0.1)) is expected
    assert not trends_up(-np.array(values), np.full(4, 0.1))


def test_noise_alone_makes_no_trend_and_no_disagreement():
    noise = np.random.default_rng(1).normal(size=(500, 5))
    assert not any(trends_up(row, np.ones(5)) for row in noise)
    assert agrees(noise, 0, error=1)


def test_each_verdict_needs_its_own_evidence():
    assert verdict(True, True) == "holds"
    assert verdict(False, True) == "corrected"
    assert verdict(False, True, opposite=True) == "contradicted"
    assert verdict(False, ruled_out=True) == "not reproduced"
    assert verdict(False) == "undecided"


@settings(max_examples=20)
@given(st.permutations(range(6)))
def test_numbers_follow_the_grid_and_not_the_rows(order):
    shuffled = table().iloc[order]
    assert numbers(shuffled, "v", GRID).tolist() == [[0, 1, 2], [3, 4, 5]]
    assert numbers(shuffled, "v", {"b": "y", "a": [2, 1]}).tolist() == [4, 1]


@pytest.mark.parametrize(
    ("damaged", "message"),
    [
        (table().drop(4), "missing or repeated"),
        (table().iloc[:0], "missing or repeated"),
        (table().iloc[[0, 1, 2, 3, 4, 4]], "missing or repeated"),
        (table().replace(4.0, np.nan), "a gap in v"),
        (table().replace(4.0, np.inf), "a gap in v"),
        (table().drop(columns="v"), "no column v"),
    ],
)
def test_numbers_refuse_a_gap(damaged, message):
    with pytest.raises(InputError, match=message):
        numbers(damaged, "v", GRID)


def test_a_null_is_excused_only_where_it_is_expected():
    holed, at = table().replace(4.0, np.nan), {"b": "y", "a": [1, 2]}
    assert np.isnan(numbers(holed, "v", at, nulls=[False, True])[1])
    with pytest.raises(InputError):
        numbers(holed, "v", at, nulls=[True, False])


def check(folder, finding, changed=(), **options):
    checklist = Checklist()
    checklist.add("Fig 1", "It rises.", "rises", **options)(finding)
    claims = {"mine": checklist({"rates": table()}, changed)}
    write_claims(claims, {"mine": "Mine"}, folder / "claims.parquet", folder / "claims.html", {})
    return read_table(folder / "claims.parquet").iloc[0]


def test_a_verdict_on_record_is_written(tmp_path):
    row = check(tmp_path, lambda _: ("falls", "contradicted"), on_record="contradicted")
    assert list(row.index) == ["paper", "where", "claim", "printed", "computed", "verdict"]
    assert row["verdict"] == "contradicted"
    assert 'class="contradicted"' in (tmp_path / "claims.html").read_text(encoding="utf-8")


def test_a_missing_study_fails_the_build_whatever_is_on_record(tmp_path):
    with pytest.raises(InputError, match=r"Now: undecided \(the study gone is missing"):
        check(tmp_path, lambda tables: tables["gone"], on_record="not reproduced")
    assert not list(tmp_path.iterdir())


def test_a_changed_study_excuses_the_claims_that_read_it_and_no_other(tmp_path):
    def falls(tables):
        return f"{len(tables['rates'])} rows", "contradicted"

    row = check(tmp_path, falls, changed=["rates"])
    assert (row["verdict"], row["computed"]) == (
        "not checked",
        "the study rates does not have the paper's parameters",
    )
    with pytest.raises(InputError, match=r"On record: holds\. Now: contradicted"):
        check(tmp_path, falls, changed=["other"])
