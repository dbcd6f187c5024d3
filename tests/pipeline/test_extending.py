"""A user's own rules, the workflow as a module, and a storage provider."""

import json
import shutil
from dataclasses import replace

import pytest

from namespaces import unavailable
from upcross.support.tables import read_table
from working_folders import STAR, jobs_in

pytestmark = pytest.mark.pipeline

STUDY = {"model": STAR, "measure": ["theory"]}
OWN_RULE = """
rule mine:
    output:
        "mine.json",
    run:
        import json
        Path(output[0]).write_text(json.dumps(config))
"""
IMPORTER = """
module neurons:
    snakefile: "../work/Snakefile"
    config: {config}
    prefix: "results"

use rule * from neurons as neurons_*
"""


def test_a_rule_of_ones_own_sees_the_checked_config(empty):
    empty.configure({"a": STUDY}, custom={"colour": "red"})
    with (empty.path / "Snakefile").open("a") as file:
        file.write(OWN_RULE)
    empty.run("mine.json", "--config", "seed=7")
    seen = json.loads((empty.path / "mine.json").read_text())
    assert (seen["effort"], seen["seed"], seen["custom"]) == ("quick", 7, {"colour": "red"})
    assert seen["studies"]["a"]["measure"] == ["theory"]


def test_another_workflow_uses_this_one_as_a_module(empty, tmp_path):
    other = replace(empty, path=tmp_path / "other")
    other.path.mkdir()
    (other.path / "config.yaml").write_text("samples: [not, ours]")

    def imports(name, papers):
        config = {"effort": "quick", "papers": papers, "studies": {name: STUDY}}
        (other.path / "Snakefile").write_text(IMPORTER.format(config=config))

    imports("a", [])
    other.run()
    assert read_table(other.path / "results/data/tables/a.parquet")["upcrossing_rate_Hz"].item() > 0
    assert (other.path / "results/figures/studies/a.png").exists()
    assert not empty.results()

    imports("renamed", ["wan_tuckwell1979"])
    printed = other.run("--dry-run")
    assert jobs_in(printed)["neurons_claims"] == 1
    assert "Evaluating a " not in printed
    assert "Evaluating renamed " not in printed


def test_a_storage_provider_gets_the_results_and_keeps_them_up_to_date(empty, tmp_path):
    if not shutil.which("rsync"):
        unavailable("the fs storage provider needs rsync")
    store = tmp_path / "store"
    flags = ["--default-storage-provider", "fs", "--default-storage-prefix", str(store)]
    empty.configure({"a": STUDY})
    empty.run(*flags)
    assert read_table(store / "data/tables/a.parquet")["upcrossing_rate_Hz"].item() > 0
    assert (store / "figures/studies/a.png").exists()
    assert not empty.results()
    empty.configure({"twin": STUDY, "a": STUDY})
    assert empty.planned(*flags) == {"collect": 1, "study_figure": 1}
