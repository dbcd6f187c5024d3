"""Run one job."""

import json
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.study.points import Changes, identity
from upcross.support.atomic import replacing
from upcross.sweep.jobs import Job


def execute(job: Job, output: Path) -> None:
    """Write each point's columns as JSON, under the point's identity."""
    results = {}
    for changes in job.batch:
        try:
            results[identity(changes)] = _measured(job, changes)
        except InputError as error:
            raise InputError(f"{error} (at {identity(changes)})") from None
    with replacing(output) as scratch:
        scratch.write_text(json.dumps(results), encoding="utf-8")


def _measured(job: Job, changes: Changes) -> dict[str, Any]:
    # Each stage imports only what it runs: imports are most of a short job.
    point = job.batch.point(changes)
    columns: dict[str, Any] = {}
    if point.solve:
        from upcross.study.solve import solved

        columns[point.solve.vary] = solved(job.batch, changes, point.solve)
        point = job.batch.point(changes | columns)
    notes: list[str] = []
    for name in job.measures:
        if job.stage == "evaluate":
            from upcross.study import evaluate

            columns |= getattr(evaluate, name)(point)
        else:
            from upcross.study import sample

            columns |= getattr(sample, name)(point, job)
        notes += columns.pop("notes", [])
    return columns | {"notes": notes}
