"""The map against the theory with the trigger at each place, and the command that writes it."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

import upcross
from swc_models import CLEAN, FILES, swc_model
from upcross.plots.cell import draw_map

VALUES = ["mean_mV", "sd_mV", "sd_dvdt_mV_per_ms", "upcrossing_rate_Hz", "log10_upcrossing_rate_Hz"]
THRESHOLD = {"threshold_mV": 10, "reset_mV": 0}
FILTERED = {"mu_mV": 5, "sigma_mV": 2, "tau_ms": 5}
RESONANCE = {"kappa": 0.8, "tau_ms": 12}
STAR = {
    "cell": {"kind": "star", "dendrites": 3, "lambda_um": 200, "tau_ms": 10}
    | {"axon": {"lambda_um": 150}, "soma": {"rho": 4}, "resonance": RESONANCE},
    "drives": [FILTERED],
    "trigger": {"region": "axon", "at_um": 30, **THRESHOLD},
}
CABLE = {
    "cell": {
        "kind": "cable",
        "length_um": 1000,
        "lambda_um": 200,
        "tau_ms": 10,
        "ends": ["sealed", "killed"],
    },
    "drives": [FILTERED, {"at_um": 333, "mu_mV": 1, "sigma_mV": 1, "tau_ms": 0}],
    "trigger": {"at_um": 70, **THRESHOLD},
}
WHITE = CABLE | {"drives": [FILTERED | {"tau_ms": 0}]}


def assert_is_the_theory(row, model, place):
    levels = {key: model["trigger"][key] for key in THRESHOLD}
    theory = upcross.theory(model | {"trigger": levels | place})
    assert row[VALUES[:3]].tolist() == pytest.approx([getattr(theory, name) for name in VALUES[:3]], rel=1e-6)
    assert row.log10_upcrossing_rate_Hz == pytest.approx(theory.log10_upcrossing_rate_Hz, rel=1e-5, abs=1e-5)
    assert row.upcrossing_rate_Hz == pytest.approx(10**row.log10_upcrossing_rate_Hz)


@pytest.mark.parametrize("name", ["ids_in_any_order", "root_at_a_tip", "zero_length_pieces"])
def test_every_point_of_a_reconstruction(name):
    file = FILES / "same" / f"{name}.swc"
    model = swc_model(file, regions={"apical": {"resonance": RESONANCE, "e_leak_mV": -65}})
    table = upcross.rate_map(model)
    columns = ["id", "x_um", "y_um", "z_um", "radius_um", "parent_id"]
    assert np.array_equal(table[columns], np.delete(np.loadtxt(file), 1, axis=1))
    for _, row in table.iterrows():
        assert_is_the_theory(row, model, {"id": row.id})


def test_regions_and_distances():
    table = upcross.rate_map(swc_model(CLEAN)).set_index("id").loc[[1, 2, 5, 7, 11]]
    assert table.region.tolist() == ["soma", "basal", "basal", "apical", "axon"]
    assert table.path_distance_um.tolist() == pytest.approx([0, 0, 160, 200, 240])


def test_the_triggers_place_need_not_exist():
    assert upcross.rate_map(swc_model(FILES / "no_soma.swc")).id.tolist() == [2, 3, 4, 5]


def test_a_star():
    table = upcross.rate_map(STAR)
    assert table.region.value_counts().to_dict() == {"dendrite": 600, "axon": 200, "soma": 1}
    assert np.hypot(table.x_um, table.y_um).to_numpy() == pytest.approx(table.path_distance_um)
    for _, row in table.iloc[::100].iterrows():
        assert_is_the_theory(row, STAR, {"region": row.region, "at_um": row.path_distance_um})


def test_a_cable_with_a_point_drive_and_a_killed_end():
    table = upcross.rate_map(CABLE)
    for _, row in table.iloc[:-1:40].iterrows():
        assert_is_the_theory(row, CABLE, {"at_um": row.x_um})
    assert table.x_um[table.sd_mV.isna()].tolist() == pytest.approx([333])
    assert table.iloc[-1][["x_um", "sd_mV", "upcrossing_rate_Hz"]].tolist() == pytest.approx([1000, 0, 0])


@pytest.mark.parametrize(
    ("model", "label"),
    [
        (swc_model(CLEAN), "rate (Hz)"),
        (swc_model(FILES / "no_soma.swc"), "rate (Hz)"),
        (swc_model(CLEAN, {"threshold_mV": 1000}), "rate (Hz)"),
        (swc_model(FILES / "soma_alone.swc", excited=("all",)), "rate (Hz)"),
        (STAR, "rate (Hz)"),
        (CABLE, "rate (Hz)"),
        (WHITE, "SD of the voltage (mV)"),
        (STAR | {"drives": [FILTERED | {"tau_ms": 0}]}, "SD of the voltage (mV)"),
        (STAR | {"drives": [FILTERED | {"sigma_mV": 0}]}, "SD of the voltage (mV)"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_picture_shows_the_rate_or_else_the_sd(model, label):
    figure = draw_map(upcross.rate_map(model))
    figure.draw_without_rendering()
    assert figure.axes[1].get_ylabel().endswith(label)


def run_map(folder, model, prefix):
    (folder / "model.yaml").write_text(yaml.safe_dump(model))
    command = [
        sys.executable,
        "-c",
        "from upcross.cli import main; main()",
        "map",
        "model.yaml",
        "--out",
        prefix,
    ]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_command_writes_the_table_and_the_picture(tmp_path):
    model = swc_model(FILES / "zero_radii.swc")
    run = run_map(tmp_path, model, "new folder/cell v1.5")
    assert run.returncode == 0
    assert "radius zero" in run.stderr
    picture, table = sorted((tmp_path / "new folder").iterdir(), key=lambda path: path.suffix, reverse=True)
    assert (picture.name, table.name) == ("cell v1.5.png", "cell v1.5.parquet")
    assert picture.read_bytes().startswith(b"\x89PNG")
    pd.testing.assert_frame_equal(pd.read_parquet(table), upcross.rate_map(model))


def test_what_white_noise_leaves_undefined_is_null(tmp_path):
    run = run_map(tmp_path, WHITE, "white")
    table = pq.read_table(tmp_path / "white.parquet")
    assert table["sd_mV"].null_count == 0
    assert table["upcrossing_rate_Hz"].null_count == len(table) - 1
    assert "Rice's rate is undefined" in run.stderr


def test_a_bad_file_exits_with_2_and_writes_nothing(tmp_path):
    run = run_map(tmp_path, swc_model(FILES / "refused" / "loop.swc"), "out")
    assert run.returncode == 2
    assert "line 2" in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["model.yaml"]
