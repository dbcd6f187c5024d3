"""A whole study in this process, through the same functions as the pipeline's jobs."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from upcross.errors import InputError
from upcross.study.check import check_sweep
from upcross.study.effort import Sampling
from upcross.study.measures import Stage, measures_of
from upcross.study.measuring import measure_point
from upcross.study.points import Sweep, identity
from upcross.study.rows import table_columns


def study_columns(
    sweep: Sweep, measures: Sequence[str], sampling: Sampling, progress: Callable[[int, int], None] | None
) -> dict[str, list[Any]]:
    check_sweep(sweep, measures)
    names, parts = [name for stage in get_args(Stage) for name in measures_of(stage, measures)], {}
    for done, changes in enumerate(sweep, 1):
        try:
            parts[identity(changes)] = [measure_point(sweep, changes, names, sampling)]
        except InputError as error:
            raise InputError(f"{error} (at {identity(changes)})" if changes else str(error)) from None
        if progress:
            progress(done, len(sweep))
    return table_columns(sweep, parts)
