"""What the rules of 8b90533 ask of `upcross.sweep.workflow`, and today's do not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.released.papers import catalogue, claims
from upcross.released.sweep.plan import Plan
from upcross.released.sweep.sources import paper_sources, sources
from upcross.sweep import resources, warm_up
from upcross.sweep.build import find_python_on_path, one_message, start_guards
from upcross.sweep.config import read_config
from upcross.sweep.damage import outdate_cut_short
from upcross.sweep.jobs import Job

claims_sources = paper_figure_sources = study_figure_sources = paper_sources
table_sources = partial(sources, "collect")
draw_figure, check_claims = catalogue.draw_figure, claims.check_claims


@dataclass(frozen=True)
class PlannedJob(Job):
    studies: str = ""

    kernels = warm_up.kernel_sets
    memory_mb = resources.memory_mb
    runtime_minutes = resources.runtime_minutes

    def sources(self) -> list[str]:
        return sources(*self.stages_run)

    def kernel_sources(self, kernels: str) -> list[str]:
        return sources("evaluate" if kernels == "theory" else "simulate")


class Build:
    def __init__(self, workflow: Any) -> None:
        self._workflow, self.root, given = workflow, Path(workflow.basedir), workflow.config_settings
        find_python_on_path()
        with one_message():
            request = read_config(self.root, given.configfiles, given.config_args)
            self._plan = Plan(request, self.root, check=workflow.is_main_process)
        config = request.config
        self.papers, self.own_studies, self.studies = config.papers, list(config.studies), self._plan.studies
        self.settings = {"effort": config.effort, "seed": config.seed}
        self._study_of = {
            job: name for name, study in self.studies.items() for jobs in study.jobs.values() for job in jobs
        }
        examples = warm_up.examples(self._plan.jobs.values())
        self.examples = {kernels: self.job(job.name) for kernels, job in examples.items()}

    def job(self, name: str) -> PlannedJob:
        with one_message():
            return PlannedJob(**vars(self._plan.job(name)), studies=self._study_of[name])

    def title(self, paper: str) -> str:
        return catalogue.title(paper)

    def figures(self, paper: str) -> list[str]:
        return list(catalogue.figures(paper))

    def studies_drawn(self, paper: str, figure: str) -> list[str]:
        figures = catalogue.figures(paper)
        with one_message():
            if figure not in figures:
                raise InputError(f"{paper} has no {figure}; choose from {', '.join(figures)}")
        return [f"{paper}/{study}" for study in figures[figure]]

    def start(self, job_folder: str) -> None:
        outputs = [file for job in self._workflow.dag.needrun_jobs() for file in job.output]
        start_guards(self._workflow, [file for file in outputs if not Path(file).is_relative_to(job_folder)])

    def redo_if_damaged(self, *outputs: str, **_: int) -> Callable[[Any], list[str]]:
        def outdate(wildcards: Any) -> list[str]:
            outdate_cut_short([output.format_map(wildcards) for output in outputs])
            return []

        return outdate


plan_build = Build
