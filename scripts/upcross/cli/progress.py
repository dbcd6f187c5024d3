"""What a command says on standard error while it works."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

_FIRST_LINE_S, _LATER_LINES_S = 1.0, 5.0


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
    """A bar on a terminal. In a log, a line after a second and then every five."""
    if not sys.stderr.isatty():
        with _Log() as log:
            yield log.update
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Planning", total=None)
        yield lambda done, total: bar.update(task, description="Simulating", completed=done, total=total)


class _Log(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._finished = threading.Event()
        self._reports: list[tuple[float, float]] = []
        """The first and the latest: when, and what share was done."""

    def __enter__(self) -> "_Log":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self.join()

    def update(self, done: int, total: int) -> None:
        self._reports = [*self._reports[:1], (time.monotonic(), done / total)]

    def run(self) -> None:
        wait_s, has_spoken = _FIRST_LINE_S, False
        while not self._finished.wait(wait_s):
            if len(reports := self._reports) == 2:
                (first_s, first), (latest_s, share) = reports
                left = timedelta(seconds=round((latest_s - first_s) * (1 - share) / (share - first)))
                print(f"simulating: {share:.0%}, about {left} left", file=sys.stderr)
                wait_s = _LATER_LINES_S
            elif not has_spoken:
                print("simulating: planning the run", file=sys.stderr)
            has_spoken = True
