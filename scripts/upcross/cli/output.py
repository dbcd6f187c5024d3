"""What the commands print and write. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from upcross.cli.options import TableFormat
from upcross.results import Result
from upcross.support.printing import table_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# A scan may have a different one in every row.
_MOST_NOTES = 12


def show(result: Result, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else table_of(result.to_dict()))
    say(result.notes)


def say(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def say_row_notes(table: "pd.DataFrame") -> None:
    distinct = [note for note in dict.fromkeys(table["notes"]) if note]
    say(distinct[:_MOST_NOTES] + ["The column `notes` has more."] * (len(distinct) > _MOST_NOTES))


def write(
    table: "pd.DataFrame",
    draw: "Callable[[], Figure]",
    out: Path,
    table_format: TableFormat,
    settings: dict[str, Any],
) -> None:
    from upcross.plots.style import save
    from upcross.support.tables import write_csv, write_table

    path = Path(f"{out}.{table_format}")
    if table_format == TableFormat.csv:
        write_csv(table, path)
    else:
        write_table(table, path, settings)
    save(draw, [Path(f"{out}.png")])
    print(f"Wrote {path} and {out}.png", file=sys.stderr)
