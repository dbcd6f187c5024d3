"""Work in a copy of this process, so that nothing that is done to NEURON lasts.

A copy must not call BLAS (`@`, `np.linalg`), which on macOS does not survive a fork.
"""

import faulthandler
import multiprocessing
import os
import signal
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Any, NoReturn, TypeVar

from upcross.errors import InputError

Result = TypeVar("Result")
Ask = Callable[[Callable[[Any], Any]], Any]
"""Applies a function, which must pickle, to what a copy holds."""


class CopyFailed(Exception):
    """The copy of the process has died. The message is what it printed."""


def in_a_copy(work: Callable[[], Result]) -> Result:
    """Return the result of `work`, run in a copy of this process."""
    with held_in_a_copy(work) as ask:
        return ask(_itself)


@contextmanager
def held_in_a_copy(make: Callable[[], Any]) -> Iterator[Ask]:
    """Make something in a copy of this process, and keep it there to be asked about."""
    ours, theirs = multiprocessing.Pipe()
    with ours, theirs, tempfile.TemporaryFile("w+", errors="replace") as printed:
        with warnings.catch_warnings():
            # Of other threads, such as a notebook's. The copy takes none of their locks.
            warnings.simplefilter("ignore", DeprecationWarning)
            # Not a multiprocessing.Process, which the workers of a pool may not start.
            child = os.fork()
        if not child:
            ours.close()
            _serve(make, theirs, printed.fileno())
        theirs.close()

        def ask(question: Callable[[Any], Any]) -> Any:
            try:
                ours.send(question)
                answer = ours.recv()
            except (EOFError, ConnectionError):
                printed.seek(0)
                raise CopyFailed(printed.read()) from None
            if isinstance(answer, InputError):
                raise answer
            return answer

        try:
            yield ask
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _itself(held: Result) -> Result:
    return held


def _serve(make: Callable[[], Any], line: Connection, log: int) -> NoReturn:
    try:
        faulthandler.disable()
        for stream in (1, 2):
            os.dup2(log, stream)
        sys.stdout = sys.stderr = os.fdopen(log, "w", buffering=1)
        question, held = line.recv(), make()
        while True:
            line.send(question(held))
            question = line.recv()
    except InputError as error:
        line.send(error)
    except (RuntimeError, CopyFailed) as error:
        # NEURON has printed its own message, which a traceback would bury.
        print(error)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)
