"""The points of a morphology file as they were written, before any check of the tree they form."""

from dataclasses import dataclass
from pathlib import Path

from upcross.arrays import Floats, Ints
from upcross.errors import InputError

MAX_POINTS = 2_000_000
MAX_BYTES = 256 * 2**20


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

    def where(self, row: int) -> str:
        return f"point {self.id[row]}" if self.line is None else f"line {self.line[row]}"

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}: {self.where(row)}: {problem}")


def too_many_points(path: Path) -> InputError:
    return InputError(
        f"{path}: more than the limit of {MAX_POINTS:,} points; resample the cell more coarsely"
    )
