"""Every public plot takes the table that was saved, and stays legible with many cells or curves."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

import upcross
from upcross.plots.study_figure import draw_study
from upcross.support.tables import read_table, write_csv, write_table
from working_folders import REPOSITORY

STAR, STORED = REPOSITORY / "data/models/star.yaml", REPOSITORY / "tests/stored"
MU, SIGMA = "drives.0.mu_mV", "drives.0.sigma_mV"
SOLVE = {"solve": {"vary": SIGMA, "target": "sd_mV", "value": 2}}
TABLES = {
    "scan": lambda: upcross.scan(STAR, {MU: [7, 8], "label": ["=1+1", "NA"]}, "theory"),
    "scan, solved": lambda: upcross.scan(STAR, {"cell.tau_ms": [7, 8]}, "theory", set=SOLVE),
    "scan, of 8b90533": lambda: read_table(STORED / "scan2.parquet"),
    "scan, of 79ad227": lambda: read_table(STORED / "format1/star.parquet"),
    "spectrum": lambda: upcross.spectrum(STAR, [1, 10]),
    "trace": lambda: upcross.trace(STAR, 5, seed=1),
    "response": lambda: upcross.response(STAR, frequencies_Hz=[1, 10]).table(),
    "rate_map": lambda: upcross.rate_map(STAR),
    "cell": lambda: upcross.describe(REPOSITORY / "data/models/pyramidal.yaml").table(),
    "cell, places": lambda: upcross.describe(STAR).locations,
}


def drawn(name, table):
    both = Figure().subplots(2)
    getattr(upcross.plot, name)(table, both if name == "response" else both[0])
    axes = both[0]
    data = [line.get_xydata() for line in axes.lines if line.get_label() != "threshold"]
    data += [segment for links in axes.collections for segment in links.get_segments()]
    data += [[bar.get_height()] for bar in axes.patches]
    return (axes.get_xlabel(), axes.get_ylabel()), np.concatenate([np.ravel(each) for each in data])


@pytest.mark.parametrize("case", TABLES)
def test_a_saved_table_gives_the_same_picture(case, tmp_path):
    name, table = case.partition(",")[0], TABLES[case]()
    parquet, csv = tmp_path / "t.parquet", tmp_path / "t.csv"
    write_table(table, parquet, table.attrs)
    write_csv(table, csv)
    labels, data = drawn(name, table)
    for source in (parquet, str(csv), pd.read_parquet(parquet), pd.read_csv(csv)):
        assert drawn(name, source) == (labels, pytest.approx(data, nan_ok=True))


def test_a_wrong_table_or_path_is_named(tmp_path):
    with pytest.raises(upcross.InputError, match="no column 'time_ms'"):
        upcross.plot.trace(STORED / "scan2.parquet", Figure().subplots())
    with pytest.raises(upcross.InputError, match="no such file"):
        upcross.plot.scan(tmp_path / "t.csv", Figure().subplots())


CELLS = pd.DataFrame(
    {
        "cell.file": [f"cells/pyramidal_neuron_{index}.swc" for index in range(10)],
        "area_um2": np.arange(1.0, 11),
        "branch_points": np.arange(10),
        "upcrossing_rate_Hz": [0, 1e-120, *np.geomspace(0.05, 30, 8)],
    }
)


def test_ten_names_keep_apart_and_silent_cells_lie_on_a_floor():
    axes = upcross.plot.scan(CELLS, Figure(figsize=(4, 3), layout="constrained").subplots())
    axes.figure.draw_without_rendering()
    names = axes.get_xticklabels()
    assert [name.get_text() for name in names] == [f"pyramidal_neuron_{index}" for index in range(10)]
    (left, _), (right, _) = axes.transData.transform([(0, 1), (1, 1)])
    assert (right - left) * np.sin(np.radians(names[0].get_rotation())) > names[0].get_size() * 100 / 72
    low, high = axes.get_ylim()
    assert 1e-3 < low < 0.01 < 50 < high
    assert axes.lines[0].get_xydata().tolist() == [[0, 0.01], [1, 0.01]]
    assert "below $10^{-2}$ Hz" in [text.get_text() for text in axes.get_legend().get_texts()]


def test_described_cells_are_drawn_against_each_feature():
    figure = draw_study(CELLS[2:].assign(length_um=1.0, soma_area_share=0.1))
    assert [axes.get_xlabel() for axes in figure.axes] == ["Membrane area (µm²)", "Branch points"]
    points = np.concatenate([line.get_xydata() for line in figure.axes[0].lines])
    assert points.tolist() == CELLS[2:][["area_um2", "upcrossing_rate_Hz"]].to_numpy().tolist()


def test_the_contours_of_a_heat_map_lie_where_the_rate_has_their_value():
    x, y = (each.ravel() for each in np.meshgrid([1.0, 2, 4], np.arange(11.0)))
    table = pd.DataFrame({MU: x, SIGMA: y, "upcrossing_rate_Hz": 10 ** (x - y / 2)})
    (lines,) = (each for each in draw_study(table).axes[0].collections if isinstance(each, ContourSet))
    assert len(lines.levels) > 2
    assert all(above - below >= 1 for below, above in pairwise(lines.levels))
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        assert path.vertices @ [1, -0.5] == pytest.approx(level)
