"""Fixtures that plan and run a study without Snakemake."""

from types import SimpleNamespace

import pytest

from upcross.model.schema import validated
from upcross.support.tables import read_table
from upcross.sweep.collect import collect
from upcross.sweep.config import Config, Request
from upcross.sweep.execute import execute
from upcross.sweep.studies import plan_studies
from working_folders import STAR


def jobs_of(study):
    """By name, as workflow/rules/jobs.smk makes them."""
    jobs = [
        study.job(stage, batch, shard)
        for stage in study.stages
        for batch in study.batches(stage)
        for shard in range(study.shards(stage))
    ]
    return {job.name: job for job in jobs}


@pytest.fixture
def plan_of():
    """The plan of one study, named `s`, whose model is STAR unless it says otherwise."""

    def plan(study, **keys):
        config = {"effort": "quick", "papers": [], "studies": {"s": {"model": STAR} | study}} | keys
        studies = plan_studies(Request(validated(Config, config), "config.yaml"))
        return SimpleNamespace(studies=studies, jobs=jobs_of(studies["s"]))

    return plan


@pytest.fixture
def table_of(plan_of, tmp_path):
    """What the pipeline would make of a study, in this process."""

    def table(study, **keys):
        plan = plan_of(study, **keys)
        outputs = [tmp_path / f"{name}.json" for name in plan.jobs]
        for job, output in zip(plan.jobs.values(), outputs, strict=True):
            execute(job, output)
        collect(plan.studies["s"].sweep, outputs, tmp_path / "s.parquet", plan.studies["s"].settings)
        return read_table(tmp_path / "s.parquet")

    return table
