"""Files written for a release open in every later one. A new format gets a folder; old ones never change."""

from pathlib import Path

import pytest

import upcross
from upcross.model.schema import validated
from upcross.model.yaml_file import read_yaml
from upcross.support.tables import read_table
from upcross.sweep.config import Config, Request
from upcross.sweep.studies import plan_studies

FORMAT_1 = Path(__file__).parent / "stored" / "format1"


@pytest.fixture(scope="module")
def plan():
    config = validated(Config, read_yaml(FORMAT_1 / "config.yaml"))
    return plan_studies(Request(config, "config.yaml", FORMAT_1))


def test_a_config_with_every_kind_of_model_and_section_is_planned(plan):
    sizes = {name: len(study.sweep) for name, study in plan.items()}
    assert sizes == {"star": 4, "cable": 2, "injected": 1, "swc": 1, "two_compartment": 1, "pinsky_rinzel": 1}


def test_a_table_opens_whole_and_its_columns_are_still_made(plan):
    table = read_table(FORMAT_1 / "star.parquet")
    assert (len(table), table.attrs["seed"]) == (4, 7)
    sweep = plan["star"].sweep
    for changes, (_, row) in zip(sweep, table.iterrows(), strict=True):
        model = sweep.point(changes | {"drives.0.sigma_mV": row["drives.0.sigma_mV"]}).model
        assert upcross.theory(model).upcrossing_rate_Hz == pytest.approx(row["upcrossing_rate_Hz"], 1e-5)
    printed = upcross.theory(model).to_dict() | upcross.simulate(model, duration_s=1, seed=1).to_dict()
    measured = {name.removeprefix("sim_") for name in table if "." not in name and "_to_reset" not in name}
    assert measured - {"label"} <= printed.keys()


def test_a_scan_of_8b90533_opens_whole_and_is_made_again_from_its_own_settings():
    stored = read_table(FORMAT_1.with_name("scan2.parquet"))
    about = stored.attrs
    grid = {key: list(stored[key]) for key in about["keys"]}
    today = upcross.scan(about["base"], grid, about["measure"], effort=about["effort"], seed=about["seed"])
    assert len(stored) == 2
    assert set(stored) <= set(today)
    for column in ("mean_mV", "sd_mV", "upcrossing_rate_Hz"):
        assert list(today[column]) == pytest.approx(list(stored[column]), rel=1e-12)
    error_Hz = (today["rate_se_Hz"] ** 2 + stored["rate_se_Hz"] ** 2) ** 0.5
    assert (abs(today["rate_Hz"] - stored["rate_Hz"]) < 4 * error_Hz).all()
