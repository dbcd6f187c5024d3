"""describe, scan, solve and trace; --set and --format; and what notebooks and editors get."""

import json
import math
from importlib.resources import files

import jsonschema
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import upcross
from cells import MODELS, cable, drive, star
from plans import plan_of, table_of  # noqa: F401
from upcross import InputError
from upcross.analytic.isopotential import deterministic_rate_Hz
from upcross.cli import app
from upcross.model.yaml_file import read_yaml
from upcross.plots.study_figure import draw_study
from upcross.study.dotted import changed
from upcross.study.json_schema import json_schema
from upcross.support.tables import read_table

DENDRITE, PYRAMIDAL, MU = MODELS / "one_dendrite.yaml", MODELS / "pyramidal.yaml", "drives.0.mu_mV"


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_set_changes_values_and_names_its_faults():
    printed = command(
        "theory", DENDRITE, "--set", f"{MU}=1e0", "--set", "cell.axon={lambda_um: 100}", "--json"
    )
    assert json.loads(printed.stdout) == upcross.theory(star(drive(1), axon={"lambda_um": 100})).to_dict()
    for entry, message in (
        ("cell.tau=3", "did you mean 'tau_ms'"),
        ("drives.1.mu_mV=3", "no item"),
        ("x", "KEY=VALUE"),
    ):
        with pytest.raises(InputError, match=message):
            command("theory", DENDRITE, "--set", entry)


def test_describe_gives_each_regions_size_and_every_repair(tmp_path):
    (tmp_path / "c.swc").write_text("1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 55 0 0 0 2\n4 3 105 0 0 1 3\n")
    synapses = read_yaml(PYRAMIDAL)["drives"][0] | {"density_per_um2": "distance_um / 100"}
    changes = {
        "cell.file": str(tmp_path / "c.swc"),
        "drives": [synapses, {"mean_pA": 5, "region": "basal", "at_um": 20}],
        "trigger.region": "basal",
    }
    result = upcross.describe(PYRAMIDAL, set=changes)
    basal = result.regions["basal"]
    assert (basal["area_um2"], basal["length_um"]) == pytest.approx((200 * math.pi, 100))
    assert basal["synapses"] == [pytest.approx(100 * math.pi), None]
    assert result.area_um2 == pytest.approx(upcross.theory(PYRAMIDAL, set=changes).area_um2)
    assert result.places_um == {"trigger": [30, 0, 0], "drives.1": [25, 0, 0]}
    assert len(result.repairs) == 1
    assert "radius" in result.repairs[0]
    labels = [
        text.get_text() for text in upcross.plot.cell(result, Figure().subplots()).get_legend().get_texts()
    ]
    assert labels == ["basal", "soma", "trigger", "drives.1"]


@pytest.mark.parametrize("name", ["star", "point_injection", "pyramidal"])
def test_describe_prints_and_draws_every_kind_of_cable(name, tmp_path):
    printed = command("describe", MODELS / f"{name}.yaml", "--out", tmp_path / "d", "--format", "csv").stdout
    assert all(region in printed for region in pd.read_csv(tmp_path / "d.csv")["region"])
    assert (tmp_path / "d.png").exists()


def test_scan_gives_the_rows_of_the_same_study(table_of, tmp_path):  # noqa: F811
    grid = {MU: {"from": 2, "to": 8, "count": 3}, "trigger.reset_mV": [0, -5]}
    study = table_of({"model": str(DENDRITE), "grid": grid}, effort="standard")
    command(
        "scan", DENDRITE, "--vary", f"{MU}=2:8:3", "--vary", "trigger.reset_mV=0,-5", "--out", tmp_path / "s"
    )
    pd.testing.assert_frame_equal(read_table(tmp_path / "s.parquet"), study)
    pd.testing.assert_frame_equal(
        upcross.scan(upcross.load(DENDRITE), grid | {MU: np.linspace(2, 8, 3)}), study
    )


@pytest.mark.parametrize("entry", ["a=1:2", "a=1:2:0", f"{MU}=", "cell.lambda_um=-1,2"])
def test_a_bad_range_is_refused(entry, tmp_path):
    with pytest.raises(InputError):
        command("scan", DENDRITE, "--vary", entry, "--out", tmp_path / "s")
    assert not list(tmp_path.iterdir())


def test_a_solutions_error_is_its_spread_over_seeds():
    """One dendrite fires at 3.275 Hz with the threshold at 10 mV."""
    changes = {"trigger.threshold_mV": 14}
    found = [
        upcross.solve(DENDRITE, "trigger.threshold_mV", "rate_Hz", 3.275, seed=seed, set=changes)
        for seed in range(8)
    ]
    misses = np.array([(each.value - 10) / each.value_se for each in found])
    assert abs(misses.mean()) < 4 / math.sqrt(8)
    assert 0.3 < misses.std() < 1.9
    assert found[0].result.rate_Hz == pytest.approx(3.275, abs=6 * found[0].result.rate_se_Hz)


@pytest.mark.parametrize("rate_Hz", [80, 1e-20])
def test_solve_reaches_rates_that_rices_formula_cannot_and_those_that_counting_cannot(rate_Hz):
    printed = json.loads(
        command("solve", DENDRITE, "--vary", MU, "--value", rate_Hz, "--seed", 1, "--json").stdout
    )
    assert printed["rate_Hz"] == pytest.approx(rate_Hz, rel=6 * printed["rate_se_Hz"] / rate_Hz, abs=0)
    assert printed["value_se"] > 0


def test_solve_without_noise_inverts_the_closed_form():
    found = upcross.solve(cable(drive(12, 0)), MU, "rate_Hz", 70, seed=1)
    assert deterministic_rate_Hz(found.value, 10, 10, 0) == pytest.approx(70, 0.01)


def test_an_unreachable_firing_rate_is_answered_with_the_range():
    with pytest.raises(
        InputError, match=r"no value of trigger.refractory_ms gives rate_Hz = 500; values from"
    ):
        upcross.solve(
            star(drive(12)), "trigger.refractory_ms", "rate_Hz", 500, seed=1, set={"trigger.refractory_ms": 2}
        )


def test_a_study_solves_for_a_firing_rate_and_plots_the_value(table_of):  # noqa: F811
    solve = {"vary": MU, "target": "rate_Hz", "value": 1}
    table = table_of({"solve": solve, "grid": {"solve.value": [0.1, 1]}}, shards=2)
    assert list(table["mean_mV"]) == pytest.approx(list(table[MU]))
    assert (abs(table["rate_Hz"] - table["solve.value"]) < 6 * table["rate_se_Hz"]).all()
    assert (table[f"{MU}_se"] > 0).all()
    assert draw_study(table).axes[0].get_ylabel() == "drives.0.mu (mV)"


@pytest.mark.parametrize("name", ["one_dendrite", "pyramidal", "two_compartment"])
def test_a_trace_shows_the_threshold_and_the_spikes(name, tmp_path):
    command("trace", MODELS / f"{name}.yaml", "--duration-ms", 4000, "--seed", 1, "--out", tmp_path / "t")
    table = upcross.trace(MODELS / f"{name}.yaml", 4000, seed=1)
    assert read_table(tmp_path / "t.parquet").equals(table)
    lines = {line.get_label(): line for line in upcross.plot.trace(table, Figure().subplots()).lines}
    assert lines["threshold"].get_ydata()[0] == read_yaml(MODELS / f"{name}.yaml")["trigger"]["threshold_mV"]
    assert len(lines["spikes"].get_xdata()) == table["spike"].sum() > 0


def test_a_result_is_a_table_in_a_notebook_and_text_stays_text(tmp_path):
    (tmp_path / "<b>.swc").write_text("1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 55 0 0 0 2\n4 3 105 0 0 1 3\n")
    changes = {"cell.file": str(tmp_path / "<b>.swc"), "trigger.region": "basal"}
    page = upcross.describe(PYRAMIDAL, set=changes)._repr_html_()
    assert "<th>area_um2</th>" in page
    assert "&lt;b&gt;.swc" in page
    assert " ± " in upcross.simulate(DENDRITE, seed=1)._repr_html_()


def test_the_json_schema_is_current_and_knows_good_models_from_bad():
    schema = json.loads(files("upcross").joinpath("model.schema.json").read_text(encoding="utf-8"))
    assert schema == json_schema(), "python -m upcross.study.json_schema > scripts/upcross/model.schema.json"
    validator = jsonschema.Draft202012Validator(schema)
    for path in MODELS.glob("*.yaml"):
        validator.validate(read_yaml(path))
    validator.validate(changed(read_yaml(PYRAMIDAL), "drives.0.regions", 7))
    for key, value in (("cell.kind", "tree"), ("cell.tau", 3), ("cell.lambda_um", -1), ("trigger", {})):
        assert not validator.is_valid(changed(star(), key, value)), key
    assert files("upcross").joinpath("py.typed").is_file()
