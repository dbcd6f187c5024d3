"""The `upcross` command."""

import os
import sys

from upcross.cli.commands import app
from upcross.cli.output import announce_compiling
from upcross.errors import InputError
from upcross.support.process import collect_garbage_seldom

__all__ = ["app", "main"]

_INTERRUPTED = 130


def main() -> None:
    collect_garbage_seldom()
    announce_compiling()
    try:
        app()
    except SystemExit as end:
        if end.code == _INTERRUPTED:
            # Python would wait for a thread that is still compiling.
            os._exit(_INTERRUPTED)
        raise
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"error: cannot write {error.filename or 'the output'}: {error.strerror}", file=sys.stderr)
        sys.exit(2)
