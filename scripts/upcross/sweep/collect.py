"""Gather the outputs of a study's jobs into its table."""

import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from upcross.errors import InputError
from upcross.study.measures import Columns
from upcross.study.points import Sweep
from upcross.study.rows import table_columns
from upcross.support.tables import write_table


def collect(sweep: Sweep, outputs: Sequence[Path], table: Path, settings: dict[str, Any]) -> None:
    write_table(table_columns(sweep, _parts(outputs)), table, settings)


def _parts(outputs: Sequence[Path]) -> dict[str, list[Columns]]:
    """What each job says about each point. An output that is damaged inside is removed, to be made again."""
    parts, damaged = defaultdict(list), []
    for output in outputs:
        try:
            for point, columns in json.loads(output.read_text(encoding="utf-8")).items():
                parts[point].append(columns)
        except (ValueError, AttributeError):
            damaged.append(str(output))
            with suppress(OSError):
                output.unlink()
    if damaged:
        raise InputError(f"{', '.join(damaged)}: damaged, and now removed; run again to rebuild")
    return parts
