"""Run a function in a copy of this process, so that nothing that it does to NEURON lasts."""

import faulthandler
import multiprocessing
import os
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NoReturn, TypeVar

from upcross.errors import InputError

Result = TypeVar("Result")


class CopyFailed(Exception):
    """Its message is what the copy printed."""


def in_a_copy(work: Callable[[], Result]) -> Result:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    with receiver, sender, tempfile.TemporaryFile("w+", errors="replace") as printed:
        with warnings.catch_warnings():
            # Of other threads, such as a notebook's. The copy takes none of their locks.
            warnings.simplefilter("ignore", DeprecationWarning)
            # Not a multiprocessing.Process, which the workers of a pool may not start.
            child = os.fork()
        if not child:
            _serve(work, sender, printed.fileno())
        sender.close()
        try:
            outcome = receiver.recv()
        except EOFError:
            printed.seek(0)
            raise CopyFailed(printed.read()) from None
        finally:
            os.kill(child, 9)
            os.waitpid(child, 0)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _serve(work: Callable[[], Any], sender: Connection, log: int) -> NoReturn:
    try:
        faulthandler.disable()
        for stream in (1, 2):
            os.dup2(log, stream)
        sys.stdout = sys.stderr = os.fdopen(log, "w", buffering=1)
        sender.send(work())
    except InputError as error:
        sender.send(error)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)
