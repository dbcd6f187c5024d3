"""A run redoes what a change touches, and nothing else."""

import shutil

import pandas as pd
import pytest

from working_folders import jobs_in

pytestmark = [pytest.mark.pipeline, pytest.mark.xdist_group("built")]

STAR_TABLE = "data/tables/star.parquet"


def simulations(folder):
    return len(list(folder.path.glob("data/jobs/simulate/*.json")))


def test_a_folder_with_spaces_and_accents_builds_and_a_second_run_does_nothing(built):
    results = built.results()
    assert set(results) == {
        STAR_TABLE,
        "data/tables/cell.parquet",
        "figures/studies/star.png",
        "figures/studies/cell.png",
    }
    # Neither a new date nor a comment is a change.
    (built.path / "scripts/upcross/stochastic/estimate/tally.py").touch()
    built.edit("star.yaml", "cell:", "# A comment\ncell:")
    assert "Nothing to be done" in built.run()
    assert built.results() == results


def test_editing_a_plot_redraws_and_simulates_nothing(built):
    built.edit("scripts/upcross/plots/style.py", '"font.size": 9', '"font.size": 10')
    assert built.planned() == {"study_figure": 2}


def append(folder, *modules):
    for module in modules:
        with (folder.path / "scripts/upcross" / module).open("a") as file:
            file.write("# edited\n")


def test_editing_another_kind_of_cell_or_the_command_reruns_nothing(built):
    append(built, "lumped/pinsky_rinzel/kernel.py", "lumped/two_compartment/theory.py", "cli.py")
    assert not built.planned()


def test_editing_what_only_a_function_imports_reruns_only_the_jobs_of_that_kind(built):
    append(built, "model/reconstructed/builder.py")
    printed = built.run("--dry-run")
    assert jobs_in(printed) == {"evaluate": 1, "collect": 1, "study_figure": 1}
    assert "Evaluating cell (job " in printed


def test_renaming_a_study_reruns_none_of_its_jobs(built):
    built.edit("config.yaml", "  star:", "  renamed:")
    assert built.planned() == {"collect": 1, "study_figure": 1}


def test_editing_a_kernel_reruns_simulations_with_the_new_code(built):
    before, count = built.table("star"), simulations(built)
    # The kernel that this is compiled into is in another file, which is what numba's own cache misses.
    # No two events fit into a negative window.
    built.edit("scripts/upcross/stochastic/estimate/coincidence.py", "WINDOW_MS = 2.0", "WINDOW_MS = -0.001")
    assert jobs_in(built.run(STAR_TABLE)) == {"compile": 1, "simulate": count, "collect": 1}
    after = built.table("star")
    assert (before["gamma"] > 0.3).all()
    assert (after["gamma"].abs() < 1e-3).all()
    assert after["rate_Hz"].equals(before["rate_Hz"])


def test_editing_the_theory_simulates_nothing(built):
    built.edit("scripts/upcross/analytic/rice.py", "import math", "import math  # edited")
    assert built.planned() == {"compile": 1, "evaluate": 2, "collect": 2, "study_figure": 2}


def test_a_new_grid_value_reruns_only_its_jobs_and_leaves_other_rows_identical(built):
    before, old = built.table("star"), set(built.path.glob("data/jobs/simulate/*.json"))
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
