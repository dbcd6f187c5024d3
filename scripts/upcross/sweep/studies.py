"""From the config to the studies of a build, all checked before any job starts."""

import functools
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from upcross.errors import InputError
from upcross.model.schema import validated
from upcross.model.yaml_file import read_yaml
from upcross.study.check import check_sweep
from upcross.study.effort import LEVELS, Effort
from upcross.study.measures import Stage, has_many_rows, measures_of
from upcross.study.measuring import calibrates, solves
from upcross.study.points import Sweep, sweep_of
from upcross.study.schema import Study
from upcross.sweep.config import Config, Request
from upcross.sweep.jobs import Job, batches, by_cell_file
from upcross.sweep.resources import RUNS_TO_CALIBRATE

# Jobs grow until a study has about this many for a cell, which Snakemake and a cluster's queue handle well.
MAX_JOBS = 1000


@dataclass(frozen=True)
class PlannedStudy:
    """A study's points, and how they are cut into jobs: by stage, then into batches, then into shards."""

    name: str
    sweep: Sweep
    measures: list[str]
    file_digests: dict[str, str]
    effort: Effort
    seed: int
    given_shards: int | None
    given_points_per_job: int | None

    @property
    def stages(self) -> list[Stage]:
        """`evaluate`, `simulate` or both."""
        return [stage for stage in get_args(Stage) if measures_of(stage, self.measures)]

    def batches(self, stage: Stage) -> Iterator[Sweep]:
        """Yield the points of each job. A batch has one cell file, so a new file changes no other's jobs."""
        sweep = self.sweep
        if self._is_exact(stage):
            sweep = replace(
                sweep, base={key: each for key, each in sweep.base.items() if key != "simulation"}
            )
        for of_one_cell in by_cell_file(sweep):
            yield from batches(of_one_cell, self._points_per_job(stage, of_one_cell))

    def shards(self, stage: Stage) -> int:
        """Return how many jobs share the trials of each batch."""
        if "simulate" not in measures_of(stage, self.measures):
            return 1
        return self.given_shards or LEVELS[self.effort].shards

    def job(self, stage: Stage, batch: Sweep, shard: int) -> Job:
        digests = [self.file_digests[file] for file in batch.values_of("cell.file")]
        job = Job(stage, batch, measures_of(stage, self.measures), digests)
        if self._is_exact(stage):
            return job
        return replace(job, effort=self.effort, seed=self.seed, shard=shard, shards=self.shards(stage))

    @property
    def settings(self) -> dict[str, Any]:
        """What its table records."""
        recorded = {"name": self.name, "effort": self.effort, "seed": self.seed, "measure": self.measures}
        return recorded | {"base": self.sweep.base, "keys": self.sweep.keys, "file_sha256": self.file_digests}

    @property
    def digest(self) -> str:
        """Changes with whatever shapes the table even where the jobs stay the same, as row order does."""
        return hashlib.sha256(repr((self.sweep, self.settings)).encode()).hexdigest()[:12]

    def _is_exact(self, stage: Stage) -> bool:
        """Theory depends on no effort, seed or simulation setting, so changing those keeps its results."""
        return stage == "evaluate" and not self.calibrates

    @functools.cached_property
    def calibrates(self) -> bool:
        return calibrates(self.sweep)

    def _points_per_job(self, stage: Stage, sweep: Sweep) -> int:
        if stage == "simulate" and self.given_points_per_job:
            return self.given_points_per_job
        if self._is_exact(stage):
            points = (200 if self.file_digests else 20_000) // (10 if solves(sweep) else 1)
        else:
            points = 4 if has_many_rows(self.measures) else LEVELS[self.effort].points_per_job
            points = max(points // RUNS_TO_CALIBRATE, 1) if self.calibrates else points
        while len(sweep) * self.shards(stage) > MAX_JOBS * points and points < len(sweep):
            points *= 2
        return points


def plan_studies(request: Request, check: bool = True) -> dict[str, PlannedStudy]:
    """Return the user's studies by their names, and the papers' as `<paper>/<study>`.

    `check` visits every point. The jobs of a cluster plan again, and can skip that.
    """
    config, planned = request.config, {}
    for name, study, origin, folder in _all_studies(request):
        try:
            sweep = sweep_of(study, config.effort, folder)
            if check:
                check_sweep(sweep, study.measure)
            files = sweep.values_of("cell.file")
            digests = {file: _digest(Path(sweep.folder, Path(file).expanduser())) for file in files}
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        planned[name] = PlannedStudy(
            name,
            sweep,
            study.measure,
            digests,
            config.effort,
            config.seed,
            config.shards,
            study.points_per_job,
        )
    return planned


def _all_studies(request: Request) -> Iterator[tuple[str, Study, str, Path]]:
    for name, study in request.config.studies.items():
        yield name, study, f"{request.source}: studies.{name}", request.folder
    for paper, (path, folder) in (request.papers or {}).items():
        for name, study in validated(Config, read_yaml(path), str(path)).studies.items():
            yield f"{paper}/{name}", study, f"{path}: studies.{name}", folder


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cell.file: {path}: {error.strerror}; check the path") from None
