"""Write a file whole or not at all."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds.

    An OSError names `path`, and never the scratch file.
    """
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if path.exists() and not path.is_file():
        raise OSError(errno.EINVAL, "It is a device or a pipe; name an ordinary file", str(path))
    scratch = path.with_name(f".partial-{uuid.uuid4().hex}{path.suffix}")
    try:
        # If a file is in the folder's place, touch says so more clearly.
        with suppress(FileExistsError):
            path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        yield scratch
        with scratch.open("rb") as written:
            # Network file systems report a full disk only here.
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        if error.filename and Path(error.filename) not in (scratch, *path.parents) and not error.filename2:
            raise  # It is about a file that the block reads.
        # Libraries put the scratch name into their own wording.
        cause = os.strerror(error.errno) if error.errno else str(error).replace(scratch.name, path.name)
        raise OSError(error.errno, cause, str(path)) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
