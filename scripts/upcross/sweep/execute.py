"""Run one job."""

import json
from pathlib import Path

from upcross.errors import InputError
from upcross.study.measuring import measure_point
from upcross.study.points import identity
from upcross.support.atomic import replacing
from upcross.sweep.jobs import Job


def execute(job: Job, output: Path) -> None:
    """Write each point's columns as JSON, under the point's identity."""
    results = {}
    for changes in job.batch:
        try:
            results[identity(changes)] = measure_point(job.batch, changes, job.measures, job.sampling)
        except InputError as error:
            raise InputError(f"{error} (at {identity(changes)})") from None
    with replacing(output) as scratch:
        scratch.write_text(json.dumps(results), encoding="utf-8")
