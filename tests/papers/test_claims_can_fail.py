"""Every claim, on tables that have the studies' grids and no physics in them."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from upcross.model.yaml_file import read_yaml
from upcross.study.dotted import looked_up
from upcross.study.points import identity, sweep_of
from upcross.sweep.config import Config

STUDIES = Path(__file__).parents[2] / "workflow/studies"
RESULTS = """mean_mV sd_mV sd_dvdt_mV_per_ms distance_sd upcrossing_rate_Hz log10_upcrossing_rate_Hz
point_sd_mV point_sd_dvdt_mV_per_ms one_compartment_isi_ms log10_one_compartment_isi_ms oscillation_mV
oscillation_lag_ms transient_mean_mV transient_variance_mV2 crossing_time_ms two_mode_time_ms rate_Hz gamma cv
mean_isi_ms sim_upcrossing_rate_Hz sim_sd_mV log10_rate_Hz upcrossing_to_reset
voltage_mV dendrite_mV free_dendrite_mV"""
ERRORS = """rate_se_Hz gamma_se cv_se mean_isi_se_ms sim_upcrossing_rate_se_Hz sim_sd_se_mV log10_rate_se_Hz
upcrossing_to_reset_se effective_threshold_se_mV"""
NUMBERS = [*RESULTS.split(), *ERRORS.split(), "spike", "effective_threshold_mV"]


def table_of_noise(study, rng):
    sweep = sweep_of(study, "quick", STUDIES)
    rows, keys = [], sweep.keys
    for changes in sweep:
        document = sweep.document(changes)
        values = {key: looked_up(document, key) for key in keys}
        row = {key: identity(each) if isinstance(each, dict | list) else each for key, each in values.items()}
        if study.measure == ["trace"]:
            times_ms = np.linspace(0, document["probe"]["duration_ms"], 1001)[1:]
            rows += [row | {"time_ms": time_ms, "spike": rng.random() < 0.03} for time_ms in times_ms]
        else:
            rows.append(row)
    table = pd.DataFrame(rows)
    table = table.assign(**{name: rng.uniform(1, 9, len(table)) for name in RESULTS.split()})
    table = table.assign(**dict.fromkeys(ERRORS.split(), 0.01), rate_upper_Hz=np.nan)
    table["effective_threshold_mV"] = table["mean_mV"]
    table.attrs = {"base": sweep.base}
    return table


@pytest.fixture(scope="module", params=sorted(path.stem for path in STUDIES.glob("*.yaml")))
def paper(request):
    studies = Config.model_validate(read_yaml(STUDIES / f"{request.param}.yaml")).studies
    rng = np.random.default_rng(1)
    tables = {name: table_of_noise(study, rng) for name, study in studies.items()}
    return import_module(f"upcross.papers.{request.param}.claims").claims, tables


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
    older = claims({name: table for name, table in tables.items() if name not in newer})
    changed = [old.verdict for old, new in zip(older, claims(tables), strict=True) if old != new]
    assert changed == ["not checked"] * len(newer & tables.keys())
