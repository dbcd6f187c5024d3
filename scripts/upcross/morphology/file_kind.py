"""Tell when a file's content is of another format than its suffix says."""

import re
from pathlib import Path

from upcross.errors import InputError

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
# What marks each format near the start of a file, its suffix if it can be read, and its name.
_KINDS = (
    (r"\A.HDF\r?\n", ".h5", "HDF5"),
    (r"<mbf[\s>]", None, "Neurolucida XML"),
    (r"\A.?V3 MicroBrightField", None, "binary Neurolucida data"),
    (
        rf'^[ \t]*\(\s*["(A-Za-z](?s:.*?)\([ \t]*(?:{_NUMBER}[ \t,]+){{2}}{_NUMBER}',
        ".asc",
        "Neurolucida text",
    ),
    (rf"^[ \t]*(?:{_NUMBER}[ \t,]+){{6}}{_NUMBER}", ".swc", "SWC"),
)


def misnamed(path: Path) -> InputError | None:
    """The error for a file that could not be read, if its format is the cause."""
    read_as = path.suffix.lower() if path.suffix.lower() in (".asc", ".h5") else ".swc"
    with path.open("rb") as file:
        # The marks are ASCII, which UTF-16 and UTF-32 only pad with zeros.
        start = file.read(40_000).replace(b"\0", b"").decode("latin-1")
    for mark, suffix, name in _KINDS:
        if re.search(mark, start, re.MULTILINE):
            if suffix == read_as:
                return None
            remedy = f"rename it to end in {suffix}" if suffix else "export the cell as .asc or SWC"
            return InputError(f"{path}: the file is {name}, but its name has it read as {read_as}; {remedy}")
    return None
