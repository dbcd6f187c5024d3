"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from upcross.results import Result
from upcross.support.printing import table_of

_FIRST_LINE_S, _LATER_LINES_S = 1.0, 5.0


def show(result: Result, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else table_of(result.to_dict()))
    say(result.notes)


def say(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


class _Announcer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up now, since a progress bar replaces it.
        print(record.getMessage(), file=sys.stderr)


def announce_compiling() -> None:
    logger = logging.getLogger("upcross")
    logger.setLevel(logging.INFO)
    logger.handlers = [_Announcer()]


@contextmanager
def showing_progress() -> Iterator[Callable[[int, int], None]]:
    """Show a bar on a terminal; in a log, a line after a second and then every five."""
    if not sys.stderr.isatty():
        yield from _progress_lines()
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Planning", total=None)
        yield lambda done, total: bar.update(task, description="Simulating", completed=done, total=total)


def _progress_lines() -> Iterator[Callable[[int, int], None]]:
    finished = threading.Event()
    # The first and the latest: when, and what share was done.
    reports: list[tuple[float, float]] = []

    def update(done: int, total: int) -> None:
        reports[1:] = [(time.monotonic(), done / total)]

    def speak() -> None:
        wait_s, has_spoken = _FIRST_LINE_S, False
        while not finished.wait(wait_s):
            if len(reports) == 2:
                (first_s, first), (latest_s, share) = reports
                left = timedelta(seconds=round((latest_s - first_s) * (1 - share) / (share - first)))
                print(f"simulating: {share:.0%}, about {left} left", file=sys.stderr)
                wait_s = _LATER_LINES_S
            elif not has_spoken:
                print("simulating: planning the run", file=sys.stderr)
            has_spoken = True

    speaker = threading.Thread(target=speak, daemon=True)
    speaker.start()
    try:
        yield update
    finally:
        finished.set()
        speaker.join()
