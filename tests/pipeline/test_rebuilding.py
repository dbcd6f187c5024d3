"""A run redoes what a change touches, and nothing else."""

import shutil

import pandas as pd
import pytest

from upcross.model.yaml_file import read_yaml
from working_folders import jobs_in

pytestmark = [pytest.mark.pipeline, pytest.mark.xdist_group("built")]

STAR_TABLE = "data/tables/star.parquet"


def simulations(folder):
    return len(list(folder.path.glob("data/jobs/simulate/*/*.json")))


def test_a_folder_with_spaces_and_accents_builds_and_names_the_study_of_each_job(built):
    figures = {"figures/studies/star.png", "figures/studies/cell.png"}
    assert set(built.results()) == {STAR_TABLE, "data/tables/cell.parquet", *figures}
    for pattern in ("data/jobs/*/*/*.json", "logs/*/*/????????????????????.log"):
        folders = {path.parts[-3:-1] for path in built.path.glob(pattern)}
        assert folders == {("evaluate", "cell"), ("evaluate", "star"), ("simulate", "star")}


def test_comments_dates_the_command_and_the_packages_place_rerun_nothing(editable):
    results = editable.results()
    editable.edit("star.yaml", "cell:", "# A comment\ncell:")
    editable.edit("scripts/upcross/analytic/rice.py", "import math", "import math  # edited")
    editable.edit("scripts/upcross/cli/output.py", "\ndef ", "\nEDITED = 1\ndef ")
    assert "Nothing to be done" in editable.run()
    assert editable.results() == results


def test_editing_a_plot_only_redraws(editable):
    editable.edit("scripts/upcross/plots/style.py", '"font.size": 9', '"font.size": 10')
    assert editable.planned() == {"study_figure": 2}


def test_rewording_a_note_simulates_nothing(editable):
    editable.edit("scripts/upcross/analytic/validity/notes.py", "are too large ", "are too big ")
    assert editable.planned() == {"evaluate": 2, "collect": 2, "study_figure": 2}


def test_renaming_a_study_reruns_none_of_its_jobs_and_nor_does_a_second_with_the_same_points(built):
    star = read_yaml(built.path / "config.yaml")["studies"]["star"]
    built.configure({"renamed": star, "twin": star})
    assert built.planned() == {"collect": 2, "study_figure": 2}


def test_editing_a_kernel_reruns_simulations_with_the_new_code_and_keeps_the_theory(editable):
    before, count = editable.table("star"), simulations(editable)
    # The kernel that this is compiled into is in another file, which is what numba's own cache misses.
    # No two events fit into a negative window.
    editable.edit("scripts/upcross/stochastic/estimate/run.py", "WINDOW_MS = 2.0", "WINDOW_MS = -0.001")
    assert jobs_in(editable.run(STAR_TABLE)) == {"compile": 1, "simulate": count, "collect": 1}
    after = editable.table("star")
    assert (before["gamma"] > 0.3).all()
    assert (after["gamma"].abs() < 1e-3).all()
    assert after["rate_Hz"].equals(before["rate_Hz"])


def test_a_new_grid_value_reruns_only_its_jobs_and_leaves_other_rows_identical(built):
    before, old = built.table("star"), set(built.path.glob("data/jobs/simulate/*/*.json"))
    dates = {path: path.stat().st_mtime_ns for path in old}
    built.edit("config.yaml", "- 9\n", "- 9\n      - 8.5\n")
    ran = jobs_in(built.run(STAR_TABLE))
    after = built.table("star")
    assert list(after["drives.0.mu_mV"]) == [7, 8, 9, 8.5]
    pd.testing.assert_frame_equal(after[:3], before, check_exact=True, check_dtype=False)
    assert dates == {path: path.stat().st_mtime_ns for path in old}
    assert len(old) > 1
    assert ran == {"evaluate": 1, "simulate": 1, "collect": 1}


def test_reordering_a_grid_only_collects_again(built):
    built.edit("config.yaml", "- 7\n      - 8\n", "- 8\n      - 7\n")
    assert built.planned() == {"collect": 1, "study_figure": 1}


def test_a_new_seed_keeps_the_theory(built):
    planned = built.planned("--config", "seed=1")
    assert planned == {"simulate": simulations(built), "collect": 2, "study_figure": 2}


def test_editing_a_model_reruns_only_its_study(built):
    built.edit("star.yaml", "sigma_mV: 3", "sigma_mV: 2")
    printed = built.run("--dry-run")
    assert jobs_in(printed) == {
        "evaluate": 1,
        "simulate": simulations(built),
        "collect": 1,
        "study_figure": 1,
    }
    assert "Collecting data/tables/star.parquet" in printed
    assert "Simulating star (job " in printed


def test_editing_a_morphology_reruns_only_its_study(built):
    with (built.path / "data/models/synthetic_pyramidal.swc").open("a") as file:
        file.write("1000 3 0 -40 40 0.5 1\n1001 3 0 -80 80 0.5 1000\n")
    before = built.table("cell")
    assert jobs_in(built.run("data/tables/cell.parquet", STAR_TABLE)) == {"evaluate": 1, "collect": 1}
    assert (built.table("cell")["sd_mV"] != before["sd_mV"]).all()


def test_job_outputs_may_be_deleted_to_save_space(built):
    shutil.rmtree(built.path / "data/jobs")
    assert not built.planned()


def test_the_report_holds_figures_and_captions_and_needs_no_network(built):
    built.run("--report", "report.html", cores=None)
    page = (built.path / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png;") >= 2
    assert "Your studies" in page
    assert "data/tables/star.parquet" in page
    assert '<script src="http' not in page
