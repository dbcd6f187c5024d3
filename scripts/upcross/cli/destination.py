"""The files that `--out` names. They are checked before the work starts, and written after it."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from upcross.cli.output import say
from upcross.errors import InputError
from upcross.study.loading import document_of, load
from upcross.study.points import matching_files

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FILE_TYPES = {"csv", "parquet", "png", "pdf", "svg", "jpg", "jpeg", "eps", "json", "txt", "tsv", "xlsx"}
_LONGEST_NAME_BYTES = 255


class Destination:
    """The table and the picture of one command. Only a scan has a `grid`."""

    def __init__(
        self,
        prefix: Path,
        table_format: str,
        model: Path,
        changes: Mapping[str, Any],
        grid: Mapping[str, Any] | None = None,
    ) -> None:
        """Refuse a file that cannot be written, or is the model, or a cell that the command names."""
        self._model, self._changes, self._is_scan = model, changes, grid is not None
        self.table, self.picture = Path(f"{prefix}.{table_format}"), Path(f"{prefix}.png")
        self.partial = Path(f"{prefix}.partial.parquet")
        """Where a scan that stops early leaves its finished rows."""
        named = _files_named([document_of(model)[0], changes, grid], model.parent)
        inputs = [model, *(model.parent / os.path.expanduser(name) for name in named)]  # noqa: PTH111
        for path in [self.table, self.picture] + [self.partial] * self._is_scan:
            _check_writable(path)
            # Resolved, since `new/../cell.csv` comes to exist only when its folder is made.
            if any(_is_same_file(path.resolve(), each) for each in inputs):
                raise InputError(f"--out: {path} is an input, and would be overwritten; choose another name")

        written = f"The files are {self.table} and {self.picture}"
        if (suffix := prefix.suffix[1:].lower()) in _FILE_TYPES:
            flag = f", and add --format {suffix}" if suffix in {"parquet", "csv"} - {table_format} else ""
            say([f"{written}, since --out is the start of their names; leave {prefix.suffix} out{flag}."])
        elif prefix.is_dir():
            say([f"{written}; to put them in the folder, give --out {prefix / 'NAME'}."])

    def write(
        self, table: "pd.DataFrame", draw: "Callable[[], Figure]", about: Mapping[str, Any] | None = None
    ) -> None:
        """Write both files. A Parquet table records `about`, and the model unless that is a scan's."""
        from upcross.plots.style import save
        from upcross.support.tables import write_csv, write_table

        if self.table.suffix == ".csv":
            write_csv(table, self.table)
        else:
            if not self._is_scan:
                about = {"model": load(self._model, self._changes).model_dump(mode="json"), **(about or {})}
            write_table(table, self.table, about or {})
        save(draw, [self.picture])
        print(f"Wrote {self.table} and {self.picture}", file=sys.stderr)


def _files_named(part: Any, folder: Path, key: str = "") -> Iterator[str]:
    """Yield every text under a key `file`, which may be dotted and hold a grid's list or glob."""
    if isinstance(part, Mapping):
        for name, value in part.items():
            yield from _files_named(value, folder, str(name))
    elif isinstance(part, list):
        for value in part:
            yield from _files_named(value, folder, key)
    elif isinstance(part, str) and key.rpartition(".")[2] == "file":
        yield part
    elif isinstance(part, str) and key == "glob":
        yield from matching_files(part, Path(), folder)


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _check_writable(path: Path) -> None:
    if any(len(os.fsencode(part)) > _LONGEST_NAME_BYTES for part in path.parts):
        raise InputError(f"--out: cannot write {path}: the name is too long; choose a shorter one")
    try:
        if path.is_dir():
            raise InputError(f"--out: cannot write {path}: it is a folder; choose another name")
        folder = next(each for each in path.absolute().parents if os.path.lexists(each))
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out: cannot write {path}: {error.strerror}; choose another folder") from None
