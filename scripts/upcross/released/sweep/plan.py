"""These rules are handed their jobs ready made."""

from pathlib import Path
from types import SimpleNamespace

from upcross.errors import InputError
from upcross.sweep.config import Request
from upcross.sweep.jobs import Job
from upcross.sweep.studies import plan_studies


class Plan:
    def __init__(self, request: Request, _: Path, check: bool = True) -> None:
        self.config = request.config
        self.studies: dict[str, SimpleNamespace] = {}
        self.jobs: dict[str, Job] = {}
        for name, study in plan_studies(request, check).items():
            names = {}
            for stage in study.stages:
                shards = range(study.shards(stage))
                jobs = [study.job(stage, batch, shard) for batch in study.batches(stage) for shard in shards]
                names[stage] = [job.name for job in jobs]
                self.jobs.update(zip(names[stage], jobs, strict=True))
            self.studies[name] = SimpleNamespace(
                sweep=study.sweep, settings=study.settings, digest=study.digest, jobs=names
            )

    def job(self, name: str) -> Job:
        if name not in self.jobs:
            raise InputError(f"the config has no job {name}; if it was edited during the build, run again")
        return self.jobs[name]
