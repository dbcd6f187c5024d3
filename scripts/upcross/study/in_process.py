"""A whole study in this process, through the same functions as the pipeline's jobs."""

from collections.abc import Iterator, Sequence
from typing import get_args

from upcross.errors import InputError
from upcross.study.check import check_sweep
from upcross.study.effort import Sampling
from upcross.study.measures import Columns, Stage, measures_of
from upcross.study.measuring import measure_point
from upcross.study.points import Sweep, identity


def measured_points(
    sweep: Sweep, measures: Sequence[str], sampling: Sampling
) -> Iterator[tuple[str, Columns]]:
    """Check every point, and then yield each one's identity and columns, in the order of the grid."""
    check_sweep(sweep, measures)
    names = [name for stage in get_args(Stage) for name in measures_of(stage, measures)]
    for changes in sweep:
        try:
            yield identity(changes), measure_point(sweep, changes, names, sampling)
        except InputError as error:
            raise InputError(f"{error} (at {identity(changes)})" if changes else str(error)) from None
