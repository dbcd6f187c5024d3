"""The points of a morphology file as they were written, before any check of the tree they form."""

import re
from dataclasses import dataclass
from pathlib import Path

from upcross.errors import InputError
from upcross.morphology.regions import region_name
from upcross.support.arrays import Floats, Ints

MAX_POINTS = 2_000_000
MAX_BYTES = 256 * 2**20
# Far below what any microscope resolves: such a radius or length is a rounded zero.
NEGLIGIBLE_UM = 1e-4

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


@dataclass(frozen=True)
class Points:
    """One entry for each row of the file, in the file's order and units."""

    path: Path
    id: Ints
    type: Ints
    xyz: Floats
    radius: Floats
    parent_id: Ints
    line: Ints | None = None
    """None where the format has no line for each point."""
    in_sections: bool = False
    """Each branch starts with a copy of its parent's last point, which adds no membrane."""
    outlined_soma: bool = False
    """The file says that its soma is an outline. An SWC file cannot."""
    side_starts: tuple[int, ...] = ()
    """Rows that were joined to the neurite on which they lie. Such a link adds no membrane."""
    notes: tuple[str, ...] = ()

    def where(self, row: int) -> str:
        return f"point {self.id[row]}" if self.line is None else f"line {self.line[row]}"

    def some(self, rows: Ints) -> str:
        first = self.where(rows.min())
        return f"{first}: a point" if len(rows) == 1 else f"{first} and on: {len(rows):,} points"

    def region(self, row: int) -> str:
        return region_name(int(self.type[row]))

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}: {self.where(row)}: {problem}")


def too_many_points(path: Path) -> InputError:
    return InputError(
        f"{path}: more than the limit of {MAX_POINTS:,} points; resample the cell more coarsely"
    )


def misnamed(path: Path) -> InputError | None:
    """Return the error for an unreadable file whose content is of another format than its suffix says."""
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
