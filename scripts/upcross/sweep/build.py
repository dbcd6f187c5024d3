"""One run of Snakemake, round its rules: the config, the guards, and all use of Snakemake's internals."""

import atexit
import os
import shlex
import sys
from collections.abc import Container, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from upcross.errors import InputError
from upcross.sweep import guard, slurm
from upcross.sweep.config import read_config, read_module_config
from upcross.sweep.studies import PlannedStudy, plan_studies


def read_studies(workflow: Any, root: Path) -> tuple[dict[str, Any], dict[str, PlannedStudy]]:
    """Return the checked config, and its studies by name. Bad input ends the run with one message.

    `workflow` is Snakemake's, and `root` is the folder of our Snakefile.
    """
    find_python_on_path()
    with one_message():
        if workflow.modifier.is_main_snakefile():
            given = workflow.config_settings
            request = read_config(root, given.configfiles, given.config_args)
        else:
            request = read_module_config(root, workflow.config)
        return request.config.model_dump(), plan_studies(request, check=workflow.is_main_process)


class MadeJob(NamedTuple):
    study: str
    job: str
    path: str


def made_jobs(patterns: Iterable[str], names: Container[str]) -> list[MadeJob]:
    """Find the outputs that jobs of these names have made. Each pattern has a `study` and a `job`."""
    from snakemake.io import glob_wildcards

    made = []
    for pattern in patterns:
        # Some storage providers cannot list files, and `fs` fails on a folder that is not there yet.
        with suppress(AttributeError, TypeError):
            found = glob_wildcards(pattern)
            for study, job in sorted(zip(found.study, found.job, strict=True)):
                if job in names:
                    made.append(MadeJob(study, job, str(pattern).format(study=study, job=job)))
    return made


def start_guards(workflow: Any, results: Iterable[str]) -> None:
    """Check the cluster, lock the folder, and put back any of `results` whose job fails.

    The guards last until Snakemake exits: some errors skip its `onerror` hook, a full disk among them.
    """
    wanted = set(results)
    outputs = [file for job in workflow.dag.needrun_jobs() for file in job.output]
    # A storage provider holds the earlier results itself.
    remade = [file for file in outputs if file in wanted and not file.is_storage]
    guards = ExitStack()
    atexit.register(guards.close)
    with one_message():
        settings = workflow.executor_settings
        if first_poll_s := getattr(settings, "init_seconds_before_status_checks", None):
            resources = [rule.resources for rule in workflow.rules]
            settings.status_command = slurm.check_status_queries(
                first_poll_s, settings.status_command, resources
            )
        guards.enter_context(guard.locked(Path(".snakemake/upcross.lock")))
        guards.enter_context(guard.keeping(remade, workflow.persistence.cleanup_metadata))


def find_python_on_path() -> None:
    """Snakemake hands the path of Python to a shell unquoted, which fails if it has spaces."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])


@contextmanager
def one_message() -> Iterator[None]:
    """End the run with one line and exit status 2, if the block meets bad input."""
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
