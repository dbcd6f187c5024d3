"""One run of Snakemake: its plan, what its rules ask of that, and all use of Snakemake's internals."""

import atexit
import os
import shlex
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.papers import catalogue
from upcross.sweep import damage, guard, resources, slurm, warm_up
from upcross.sweep.config import read_config
from upcross.sweep.dependencies import sources_of
from upcross.sweep.jobs import Job
from upcross.sweep.plan import Plan, PlannedStudy


@dataclass(frozen=True)
class PlannedJob:
    """Snakemake sees no change in an object, so renaming a study reruns none of its jobs."""

    job: Job
    studies: str
    """Those that need it, for messages."""

    def sources(self) -> list[str]:
        return sources_of(self.job.modules)

    def kernels(self) -> list[str]:
        return warm_up.kernel_sets(self.job)

    def kernel_sources(self, kernels: str) -> list[str]:
        return sources_of(warm_up.kernel_modules(kernels, self.job))

    def memory_mb(self, attempt: int) -> int:
        return resources.memory_mb(self.job, attempt)

    def runtime_minutes(self, attempt: int) -> int:
        return resources.runtime_minutes(self.job, attempt)


class Build:
    """Working copies call its public names, so those are promised, like the names in `workflow.py`."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.root = Path(workflow.basedir)
        _find_python_on_path()
        with _one_message():
            given = workflow.config_settings
            request = read_config(self.root, given.configfiles, given.config_args)
            self._plan = Plan(request, self.root / "workflow/studies", check=workflow.is_main_process)
        config = self._plan.config
        self.papers = config.papers
        self.own_studies = list(config.studies)
        self.studies: dict[str, PlannedStudy] = self._plan.studies
        self.settings = {"effort": config.effort, "seed": config.seed}
        self._needed_by = defaultdict(list)
        for name, study in self.studies.items():
            for jobs in study.jobs.values():
                for job in jobs:
                    self._needed_by[job].append(name)
        examples = warm_up.examples(self._plan.jobs.values())
        self.examples = {kernels: self.job(job.name) for kernels, job in examples.items()}
        """A job for each set of kernels."""

    def job(self, name: str) -> PlannedJob:
        with _one_message():
            return PlannedJob(self._plan.job(name), ", ".join(self._needed_by[name]))

    def title(self, paper: str) -> str:
        return catalogue.title(paper)

    def figures(self, paper: str) -> list[str]:
        """Leave out a figure that is newer than the working copy, which has no study or caption of it."""
        return [
            figure
            for figure, studies in catalogue.figures(paper).items()
            if any(f"{paper}/{study}" in self.studies for study in studies)
            or any(self.root.glob(f"workflow/*/{paper}/{figure}.rst"))
        ]

    def studies_drawn(self, paper: str, figure: str) -> list[str]:
        figures = catalogue.figures(paper)
        with _one_message():
            if figure not in figures:
                raise InputError(f"{paper} has no {figure}; choose from {', '.join(figures)}")
        return [f"{paper}/{study}" for study in figures[figure]]

    def start(self, job_folder: str) -> None:
        """Check the cluster, lock the folder, and keep the earlier results outside `job_folder`.

        The guards last until Snakemake exits: some errors skip its `onerror` hook, a full disk among them.
        """
        workflow = self._workflow
        outputs = [file for job in workflow.dag.needrun_jobs() for file in job.output]
        results = [file for file in outputs if not Path(file).is_relative_to(job_folder)]
        guards = ExitStack()
        atexit.register(guards.close)
        with _one_message():
            settings = workflow.executor_settings
            if first_poll_s := getattr(settings, "init_seconds_before_status_checks", None):
                resources = [rule.resources for rule in workflow.rules]
                settings.status_command = slurm.check_status_queries(
                    first_poll_s, settings.status_command, resources
                )
            guards.enter_context(guard.locked(Path(".snakemake/upcross.lock")))
            guards.enter_context(guard.keeping(results, workflow.persistence.cleanup_metadata))

    def redo_if_damaged(self, *outputs: str, page_tables: int = 1) -> Callable[[Any], list[str]]:
        """An input function that adds no input, but forces its job if an output is cut short.

        Deleting the file would change the folder in a dry run, and --forcerun would make it a target.
        """

        def force(wildcards: Any) -> list[str]:
            if self._workflow.is_main_process:
                paths = (output.format_map(wildcards) for output in outputs)
                self._workflow.dag.forcefiles.update(
                    path for path in paths if damage.is_cut_short(path, page_tables)
                )
            return []

        return force


def _find_python_on_path() -> None:
    """Snakemake hands the path of Python to a shell unquoted, which fails if it has spaces."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])


@contextmanager
def _one_message() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
