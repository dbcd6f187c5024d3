"""The points of a morphology file as they were written, before any check of the tree they form."""

from dataclasses import dataclass
from pathlib import Path

from upcross.errors import InputError
from upcross.morphology.regions import region_name
from upcross.support.arrays import Floats, Ints

MAX_POINTS = 2_000_000
MAX_BYTES = 256 * 2**20
# Far below what any microscope resolves: such a radius or length is a rounded zero.
NEGLIGIBLE_UM = 1e-4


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
