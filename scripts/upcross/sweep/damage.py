"""Tell a build's output that was cut short from a whole one, by its last bytes."""

import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_TAIL_BYTES = 4096
_ENDINGS = {".png": b"IEND\xaeB`\x82", ".pdf": b"%%EOF", ".html": b"</html>"}
# The last point's last column. Quotes inside text are escaped, so no label can imitate it.
_END_OF_JOB = re.compile(rb'"notes": \[("([^"\\]|\\.)*"(, )?)*\]\}\}\Z')


def outdate_cut_short(paths: Iterable[str]) -> None:
    """Date each file that is cut short 1970. Snakemake remakes an output that is older than its script.

    Deleting it would cost a dry run's user a file, and would not remake a job whose table exists.
    """
    for path in paths:
        if is_cut_short(path):
            with suppress(OSError):
                os.utime(path, (1, 1))


def is_cut_short(path: str) -> bool:
    """False for a file that is missing or unreadable."""
    suffix = Path(path).suffix
    try:
        with Path(path).open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - _TAIL_BYTES, 0))
            tail = file.read().rstrip()
        if suffix == ".parquet":
            # The text PAR1 in a column is stored after its own length, 4.
            footer_bytes = int.from_bytes(tail[-8:-4], "little")
            return not (tail.endswith(b"PAR1") and 4 < footer_bytes < size - 8)
        if suffix == ".json":
            return not (_END_OF_JOB.search(tail) or isinstance(json.loads(Path(path).read_bytes()), dict))
    except OSError:
        return False
    except ValueError:
        return True
    return not tail.endswith(_ENDINGS.get(suffix, b""))
