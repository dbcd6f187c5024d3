"""Tell a build's output that was cut short from a whole one, by its last bytes."""

import json
import os
import re
from pathlib import Path

_TAIL_BYTES = 4096
_ENDINGS = {".png": b"IEND\xaeB`\x82", ".pdf": b"%%EOF"}
# The last point's last column. Quotes inside text are escaped, so no label can imitate it.
_END_OF_JOB = re.compile(rb'"notes": \[("([^"\\]|\\.)*"(, )?)*\]\}\}\Z')


def is_cut_short(path: str, page_tables: int = 1) -> bool:
    """False for a file that is missing or unreadable. A whole HTML page has `page_tables` tables."""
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
        if suffix == ".html":
            tables = Path(path).read_bytes().count(b"</table>")
            return tables < page_tables or not tail.endswith((b"</table>", b"</html>"))
    except OSError:
        return False
    except ValueError:
        return True
    return not tail.endswith(_ENDINGS[suffix])
