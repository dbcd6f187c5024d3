"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from upcross.results import Result
from upcross.support.printing import table_of

if TYPE_CHECKING:
    import pandas as pd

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
