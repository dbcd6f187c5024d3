"""From jobs to a table: solving, collecting, and what the file records."""

import json
import re

import pandas as pd
import pyarrow.parquet as pq
import pytest

import upcross
from cells import MODELS
from upcross import InputError
from upcross.plots.study_figure import draw_study
from upcross.stochastic.estimate.run import Run
from upcross.stochastic.estimate.summary import summarise
from upcross.study import sample
from upcross.study.dotted import changed
from upcross.support import tables
from upcross.sweep.collect import collect
from working_folders import STAR

MU, SIGMA = "drives.0.mu_mV", "drives.0.sigma_mV"


def test_rows_follow_the_grid_and_compare_theory_with_simulation(table_of):
    table = table_of({"grid": {MU: [9, 7, 8]}, "points_per_job": 1})
    assert list(table[MU]) == [9, 7, 8]
    assert list(table["mean_mV"]) == pytest.approx([9, 7, 8])
    assert (abs(table["sim_mean_mV"] - table[MU]) < 5 * table["sim_mean_se_mV"]).all()
    assert table["upcrossing_rate_Hz"][2] == upcross.theory(STAR).upcrossing_rate_Hz
    assert table["upcrossing_to_reset"].equals(table["upcrossing_rate_Hz"] / table["rate_Hz"])


def test_a_point_has_the_same_noise_in_any_study_and_other_noise_with_another_seed(table_of):
    alone = table_of({})["rate_Hz"].item()
    assert table_of({"grid": {MU: [9, 8.0], SIGMA: [3]}})["rate_Hz"][1] == alone
    assert table_of({}, seed=1)["rate_Hz"].item() != alone


@pytest.mark.parametrize("duration_s", [10, 10_000])
def test_shards_merge_to_the_unsharded_table(table_of, duration_s):
    study = {"simulation": {"duration_s": duration_s}}
    pd.testing.assert_frame_equal(table_of(study, shards=3), table_of(study, shards=1), rtol=1e-6, atol=0)


def test_shards_whose_trials_differ_in_length_merge_to_their_common_rate(plan_of):
    def shard(duration_s):
        (job,) = plan_of({"measure": "simulate", "simulation": {"duration_s": duration_s}}).jobs.values()
        return Run.from_json(sample.simulate(job.first_point, job.sampling)["run"])

    short, long = shard(320), shard(640)
    assert long.trial_ms == pytest.approx(2 * short.trial_ms)
    each, merged = [summarise(short), summarise(long)], summarise(short + long)
    for key in ("rate_Hz", "upcrossing_rate_Hz", "mean_mV"):
        assert getattr(merged, key) == pytest.approx(sum(getattr(one, key) for one in each) / 2)


def test_a_rare_rate_has_a_value_and_a_comparison_even_where_it_underflows(table_of):
    table = table_of({"grid": {MU: [-20, -100], "trigger.reset_mV": -200}})
    assert list(table["method"]) == ["conditioned"] * 2
    assert table["rate_upper_Hz"].isna().all()
    assert table["upcrossing_to_reset"].between(1, 1.1).all()


def test_a_rate_too_low_to_measure_is_a_bound_and_has_no_comparison(table_of):
    row = table_of({"grid": {MU: [-20]}, "simulation": {"method": "direct"}}).iloc[0]
    assert pd.isna(row["rate_Hz"])
    assert pd.isna(row["upcrossing_to_reset"])
    assert row["rate_upper_Hz"] > 0
    assert "too low to measure" in row["notes"]


def test_a_response_has_a_row_for_each_frequency_and_a_bode_plot(table_of):
    probe = {"frequencies_Hz": [1, 30], "simulate": True}
    table = table_of({"grid": {MU: [7, 8]}, "measure": "response", "probe": probe})
    assert list(table["gain"][2:]) == upcross.response(STAR, 0, [1, 30]).gain
    assert table["sim_gain"].notna().all()
    assert [axes.get_ylabel() for axes in draw_study(table).axes] == ["Gain (Hz per mV)", "Phase (°)"]


def test_a_key_that_a_case_leaves_out_shows_the_models_value(table_of):
    table = table_of({"cases": [{MU: 1}, {"cell.soma": {"rho": 4}}], "measure": "theory"})
    assert list(table[MU]) == [1, 8]
    assert pd.isna(table["cell.soma"][0])
    assert json.loads(table["cell.soma"][1]) == {"rho": 4}


def test_a_trace_has_many_rows_for_each_point(table_of):
    table = table_of({"grid": {MU: [1, 2]}, "measure": "trace", "probe": {"duration_ms": 5}})
    first, second = (rows["time_ms"].tolist() for _, rows in table.groupby(MU))
    assert first == second == sorted(first)
    assert first[-1] == pytest.approx(5)


@pytest.mark.parametrize(
    ("vary", "target", "value"),
    [(SIGMA, "sd_mV", 0.01), (SIGMA, "upcrossing_rate_Hz", 1e-6), (MU, "distance_sd", 9), (MU, "mean_mV", 0)],
)
def test_solving_reaches_the_target(table_of, vary, target, value):
    solve = {"vary": vary, "target": target, "value": value}
    row = table_of({"solve": solve, "measure": "theory"}).iloc[0]
    assert row[target] == pytest.approx(value, rel=1e-8, abs=1e-12)
    assert getattr(upcross.theory(changed(STAR, vary, row[vary])), target) == row[target]


def test_what_is_given_holds_only_while_solving(table_of):
    solve = {"vary": SIGMA, "target": "sd_mV", "value": 1, "given": {"cell.dendrites": 1}}
    table = table_of({"solve": solve, "grid": {"cell.dendrites": [1, 4]}, "measure": "theory"})
    assert list(table["sd_mV"]) == pytest.approx([1, 0.5])


def solving_the_pyramidal_cell(inhibition_Hz, rate_Hz):
    return {
        "model": str(MODELS / "pyramidal.yaml"),
        "grid": {"drives.1.rate_Hz": [inhibition_Hz]},
        "solve": {"vary": "drives.0.rate_Hz", "target": "upcrossing_rate_Hz", "value": rate_Hz},
        "measure": "theory",
    }


@pytest.mark.parametrize(("inhibition_Hz", "root"), [(2, 0.590), (1, 0.358)])
def test_a_rate_is_solved_with_the_mean_below_the_threshold(table_of, inhibition_Hz, root):
    row = table_of(solving_the_pyramidal_cell(inhibition_Hz, 5)).iloc[0]
    assert row["drives.0.rate_Hz"] == pytest.approx(root, abs=1e-3)
    assert row["distance_sd"] > 0


def test_an_unreachable_rate_is_answered_with_the_range(table_of):
    row = table_of(solving_the_pyramidal_cell(2, 100)).iloc[0]
    assert re.search(r"with the mean below the threshold; values from .* reach 0 to \d", row["notes"])


@pytest.mark.parametrize("target", ["upcrossing_rate_Hz", "rate_Hz"])
def test_an_unreachable_target_leaves_one_row_empty_but_for_its_note(table_of, target):
    study = {
        "solve": {"vary": MU, "target": target},
        "grid": {"solve.value": [600, 2], "trigger.refractory_ms": 2},
    }
    table = table_of(study, shards=2)
    assert table.iloc[0].dropna().keys().tolist() == ["solve.value", "trigger.refractory_ms", "notes"]
    assert f"no value of {MU} gives {target} = 600" in table["notes"][0]
    assert table[target][1] == pytest.approx(2, abs=6 * table["rate_se_Hz"][1])


def test_the_file_records_how_it_was_made(table_of, tmp_path):
    table = table_of({"grid": {MU: [1]}, "measure": "theory"}, seed=7)
    about = json.loads(pq.read_schema(tmp_path / "s.parquet").metadata[b"upcross"])
    assert (about["format_version"], about["package_version"]) == (1, upcross.__version__)
    wanted = {"name": "s", "effort": "quick", "seed": 7, "measure": ["theory"], "base": STAR, "keys": [MU]}
    assert about["settings"] == table.attrs == wanted | {"file_sha256": {}}


def test_a_table_in_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(tables, "FORMAT_VERSION", tables.FORMAT_VERSION + 1)
        tables.write_table({"a": [1]}, tmp_path / "t.parquet", {})
    with pytest.raises(InputError, match="newer format"):
        tables.read_table(tmp_path / "t.parquet")


def test_all_damaged_job_outputs_are_named_and_removed_at_once(plan_of, tmp_path):
    outputs = [tmp_path / f"{name}.json" for name in "abcd"]
    for output, contents in zip(outputs, [b"", b'{"{}": {"no', b"\xff\x00", b"[]"], strict=True):
        output.write_bytes(contents)
    with pytest.raises(InputError, match=r"a\.json.*b\.json.*c\.json.*d\.json: damaged"):
        collect(plan_of({}).studies["s"].sweep, outputs, tmp_path / "s.parquet", {})
    assert not list(tmp_path.iterdir())


def test_a_grid_holds_formulas_and_an_unstable_point_leaves_its_row_empty(table_of):
    leak, sodium = "cell.r_m_ohm_cm2", "cell.channels.1.g_S_cm2"
    study = {
        "model": str(MODELS / "active_pyramidal.yaml"),
        "measure": ["theory"],
        "grid": {sodium: [1e-4, 0.1], leak: [20000, "2e4 + 0 * distance_um"]},
    }
    table = table_of(study)
    assert list(table[leak][:2]) == ["20000", "2e4 + 0 * distance_um"]
    assert table["sd_mV"][0] == pytest.approx(table["sd_mV"][1], rel=1e-12)
    assert table["sd_mV"][2:].isna().all()
    assert "no stable state" in table["notes"][3]
