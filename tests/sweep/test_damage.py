import json

import pytest
from matplotlib.figure import Figure

from upcross.papers.claims_page import write_claims_page
from upcross.support.tables import write_table
from upcross.sweep.damage import is_cut_short


def job(path):
    label = json.dumps({"label": '"notes": []}}'})
    path.write_text(json.dumps({label: {"run": {"a": {"b": []}}, "notes": []}, "{}": {"notes": ['a "b"']}}))


def figure(path):
    Figure(figsize=(0.2, 0.2)).savefig(path)


WRITERS = {
    "json": job,
    "parquet": lambda path: write_table({"label": ["PAR1"], "x": [1.0]}, path, {}),
    "png": figure,
    "pdf": figure,
    "html": lambda path: write_claims_page(
        {"paper": ["feng_li", "gowers2020"], "verdict": ["a", "b"]}, path, {"feng_li": "A", "gowers2020": "B"}
    ),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_cut_at_any_byte_is_found(tmp_path, suffix):
    path = tmp_path / f"output.{suffix}"
    assert not is_cut_short(str(path))
    WRITERS[suffix](path)
    assert not is_cut_short(str(path))
    whole = path.read_bytes().rstrip()
    with path.open("r+b") as file:
        for size in reversed(range(len(whole))):
            file.truncate(size)
            assert is_cut_short(str(path)), size
