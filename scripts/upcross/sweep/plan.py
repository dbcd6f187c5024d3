"""From the config to every study and job of a build, all checked before any job starts."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from upcross.errors import InputError
from upcross.model.schema import validated
from upcross.model.yaml_file import read_yaml
from upcross.study.check import check_sweep
from upcross.study.effort import LEVELS
from upcross.study.measures import Stage, has_many_rows, measures_of
from upcross.study.measuring import calibrates
from upcross.study.points import Sweep, sweep_of
from upcross.study.schema import Study
from upcross.sweep.config import Config, Request
from upcross.sweep.jobs import Job, batches
from upcross.sweep.resources import RUNS_TO_CALIBRATE

# Jobs grow until a study has about this many, which Snakemake and a cluster's queue handle well.
MAX_JOBS = 1000


@dataclass(frozen=True)
class PlannedStudy:
    sweep: Sweep
    jobs: dict[Stage, list[str]]
    settings: dict[str, Any]
    """What its table records."""

    @property
    def digest(self) -> str:
        """Changes with whatever shapes the table even where the jobs stay the same, as row order does."""
        return hashlib.sha256(repr(self).encode()).hexdigest()


class Plan:
    """A paper's studies are named `<paper>/<study>`, and the user's own by their names alone."""

    def __init__(self, request: Request, papers_folder: Path, check: bool = True) -> None:
        """`check` visits every point. The jobs of a cluster plan again, and can skip that."""
        self.config = request.config
        self.studies: dict[str, PlannedStudy] = {}
        self.jobs: dict[str, Job] = {}
        for name, study, origin, folder in _all_studies(request, papers_folder):
            try:
                self._add(name, study, folder, check)
            except InputError as error:
                raise InputError(f"{origin}: {error}") from None

    def job(self, name: str) -> Job:
        if name not in self.jobs:
            raise InputError(f"the config has no job {name}; if it was edited during the build, run again")
        return self.jobs[name]

    def _add(self, name: str, study: Study, folder: Path, check: bool) -> None:
        config = self.config
        sweep = sweep_of(study, config.effort, folder)
        if check:
            check_sweep(sweep, study.measure)
        digests = {
            file: _digest(Path(sweep.folder, Path(file).expanduser()))
            for file in sweep.values_of("cell.file")
        }
        names: dict[Stage, list[str]] = {}
        for stage in get_args(Stage):
            measures = measures_of(stage, study.measure)
            jobs = (
                {job.name: job for job in self._jobs(stage, sweep, measures, study, digests)}
                if measures
                else {}
            )
            names[stage] = list(jobs)
            self.jobs |= jobs
        recorded = {"name": name, "effort": config.effort, "seed": config.seed, "measure": study.measure}
        recorded |= {"base": sweep.base, "keys": sweep.keys, "file_sha256": digests}
        self.studies[name] = PlannedStudy(sweep, names, recorded)

    def _jobs(
        self, stage: Stage, sweep: Sweep, measures: list[str], study: Study, digests: dict[str, str]
    ) -> Iterator[Job]:
        effort, level = self.config.effort, LEVELS[self.config.effort]
        shards = (self.config.shards or level.shards) if "simulate" in measures else 1
        is_exact = stage == "evaluate" and not calibrates(sweep)
        if is_exact:
            # Theory depends on neither effort nor seed, so changing those keeps its results.
            sweep = replace(
                sweep, base={key: value for key, value in sweep.base.items() if key != "simulation"}
            )
            capacity = (200 if digests else 20_000) // (10 if study.solve else 1)
        else:
            capacity = 4 if has_many_rows(measures) else level.points_per_job
            capacity = max(capacity // RUNS_TO_CALIBRATE, 1) if calibrates(sweep) else capacity
        while len(sweep) * shards > MAX_JOBS * capacity and capacity < len(sweep):
            capacity *= 2
        if stage == "simulate":
            capacity = study.points_per_job or capacity
        for batch in batches(sweep, capacity):
            job = Job(stage, batch, measures, [digests[file] for file in batch.values_of("cell.file")])
            if is_exact:
                yield job
            else:
                for shard in range(shards):
                    yield replace(job, effort=effort, seed=self.config.seed, shard=shard, shards=shards)


def _all_studies(request: Request, papers_folder: Path) -> Iterator[tuple[str, Study, str, Path]]:
    for name, study in request.config.studies.items():
        yield name, study, f"{request.source}: studies.{name}", request.folder
    for paper in request.config.papers:
        path = papers_folder / f"{paper}.yaml"
        if not path.exists():
            path = papers_folder.with_name("papers") / paper / "studies.yaml"
        # Our own studies bring their cells with them.
        folder = Path(os.path.relpath(papers_folder)) if paper == "ours" else Path()
        for name, study in validated(Config, read_yaml(path), str(path)).studies.items():
            yield f"{paper}/{name}", study, f"{path}: studies.{name}", folder


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cell.file: {path}: {error.strerror}; check the path") from None
