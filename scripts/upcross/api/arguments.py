"""The handling of arguments that the public functions have in common."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from upcross.errors import InputError
from upcross.model.schema import validated
from upcross.stochastic.settings import Resources
from upcross.study.effort import Sampling
from upcross.study.loading import ModelSource

Changes = Mapping[str, Any] | None
"""Values by dotted key."""


@contextmanager
def naming(model: ModelSource) -> Iterator[None]:
    """Start an error message with the model's file, if it has one."""
    try:
        yield
    except InputError as error:
        if isinstance(model, str | os.PathLike):
            raise InputError(f"{os.fspath(model)}: {error}") from None
        raise


def sampling_for(seed: int | None, threads: int | None) -> Sampling:
    """Check the seed and the threads. Without them, draw a seed and take every usable core."""
    resources = validated(Resources, {"seed": seed, "threads": threads})
    seed = secrets.randbelow(2**32) if resources.seed is None else resources.seed
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return Sampling(seed, threads=resources.threads or cores)
