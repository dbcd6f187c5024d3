"""Generated cells of a real one's size, with the traits of the archives' files, against NEURON's Import3d."""

import numpy as np
import pytest

from benchmarks.synthetic import pyramidal_swc
from drawn_cells import chain
from neuron_reference import neuron_areas_um2
from swc_models import area_um2, swc_model, tree_of, write_swc
from upcross.analytic.rate_map import map_table
from upcross.morphology.reconstruction import read_morphology
from upcross.study.loading import load


def traced(points, seed):
    """With the tremor of a hand, and radii in the steps of a cursor."""
    rows, rng = np.loadtxt(pyramidal_swc(points, seed).splitlines()), np.random.default_rng(seed)
    rows[1:, 2:5] += rng.normal(0, 0.15, (points - 1, 3))
    rows[1:, 5] = np.ceil(rows[1:, 5] * rng.lognormal(0, 0.25, points - 1) / 0.05) * 0.05
    return rows


def with_rows_after_the_root(rows, extra):
    rest = rows[1:].copy()
    rest[:, 0] += len(extra)
    rest[rest[:, 6] > 1, 6] += len(extra)
    return np.array([rows[0], *extra, *rest])


def three_point_soma(rows):
    return with_rows_after_the_root(rows, [[2, 1, 0, -9, 0, 9, 1], [3, 1, 0, 9, 0, 9, 1]])


def stacked_soma(rows):
    rows = with_rows_after_the_root(rows, chain(1, [(0, 0, z) for z in (4, 8, 12, 16)], [10, 11, 8, 3], 2, 1))
    # NEURON gives membrane to links from the ends of a stack, so these leave its middle.
    rows[(rows[:, 6] == 1) & (rows[:, 1] != 1), 6] = 3
    return rows


def giant(rows):
    return rows * [1, 1, 3, 3, 3, 6, 1]


def flat(rows):
    return rows * [1, 1, 1, 1, 0, 1, 1]


def custom_types(rows):
    rows[:, 1] = np.select([rows[:, 1] == 3, rows[:, 1] == 4], [10, 11], rows[:, 1])
    return rows


def axon_alone(rows):
    rows[:, 1], rows[0, 5] = 2, 1
    return rows


def repeated_points(rows):
    inner = np.flatnonzero(np.diff(rows[:, 6]) == 1)[20::25]
    inner = inner[(rows[inner, 6] == inner) & (rows[inner - 1, 6] == inner - 1)]
    rows[inner, 2:6] = rows[inner - 1, 2:6]
    return rows


def soma_of_radius_zero(rows):
    rows[0, 5] = 0
    return rows


CELLS = {
    "plain": (np.asarray, 350),
    "large": (np.asarray, 12_000),
    "three-point soma": (three_point_soma, 3000),
    "stacked soma": (stacked_soma, 1500),
    "giant": (giant, 560),
    "flat": (flat, 1000),
    "custom types": (custom_types, 1500),
    "axon alone": (axon_alone, 470),
    "repeated points": (repeated_points, 1300),
    "soma of radius zero": (soma_of_radius_zero, 1500),
}


@pytest.fixture(scope="module", params=CELLS)
def file(request, tmp_path_factory):
    trait, points = CELLS[request.param]
    rows = trait(traced(points, seed=list(CELLS).index(request.param)))
    return write_swc(tmp_path_factory.mktemp("cell") / f"{trait.__name__}.swc", rows)


def test_areas_are_neurons(file):
    area, soma_area = neuron_areas_um2(file)
    tree = tree_of(file, {"id": 1}, excited=("all",))
    # NEURON holds points in single precision.
    assert area_um2(tree) == pytest.approx(area, rel=1e-6)
    assert tree.area_um2 == pytest.approx(area, rel=1e-6)
    assert read_morphology(file).soma_area_um2 == pytest.approx(soma_area, abs=0.01)
    assert len(tree.notes) == (file.stem == "soma_of_radius_zero")


def test_every_point_has_a_rate(file):
    table = map_table(load(swc_model(file, excited=("all",))))
    assert len(table) == len(np.loadtxt(file))
    assert np.isfinite(table.drop(columns="region")).all(axis=None)
