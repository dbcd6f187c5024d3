"""How the workflow's scripts report: to the rule's log, and failures to the terminal too."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from upcross.errors import InputError
from upcross.support.process import collect_garbage_seldom


@contextmanager
def logged(log: str) -> Iterator[None]:
    start = time.monotonic()
    collect_garbage_seldom()
    try:
        yield
    except Exception as error:
        # Bad input and a full disk need no traceback.
        message = f"error: {error}" if isinstance(error, InputError | OSError) else traceback.format_exc()
        _write(log, message)
        sys.exit(message)
    _write(
        log, f"finished in {time.monotonic() - start:.2f} s; {time.process_time():.2f} s of CPU with start-up"
    )


def _write(log: str, message: str) -> None:
    with suppress(OSError):
        Path(log).write_text(f"{message}\n", encoding="utf-8")
