"""Protect a working folder while a build runs in it."""

import errno
import fcntl
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from upcross.errors import InputError

File = TypeVar("File", bound=str)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """One build at a time. Unlike Snakemake's own lock, this one ends with its process, however that ends."""
    with path.open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            # Any other error means a file system without locks, which must not stop the build.
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise InputError(f"{Path.cwd()}: another build is running here; wait for it to end") from None
        yield


@contextmanager
def keeping(results: Sequence[File], forget: Callable[[File], object]) -> Iterator[None]:
    """Put back each of `results` that the block deleted and did not replace.

    Snakemake deletes a job's outputs before it runs the job. Its `update` flag restores them from a
    copy, which a full disk truncates, and then takes them for up to date. A second name needs no space.
    `forget` drops Snakemake's record of a file.
    """
    kept: dict[File, Path] = {}
    try:
        for result in filter(os.path.exists, results):
            spare = Path(result).with_name(f".earlier-{Path(result).name}")
            spare.unlink(missing_ok=True)
            kept[result] = spare
            try:
                spare.hardlink_to(result)
            except OSError:
                shutil.copy2(result, spare)
        yield
    finally:
        for result, spare in kept.items():
            with suppress(OSError):
                if not Path(result).exists():
                    # Older than its inputs and without a record, it is rebuilt by the next run.
                    forget(result)
                    os.utime(spare, (1, 1))
                    spare.replace(result)
                spare.unlink(missing_ok=True)
