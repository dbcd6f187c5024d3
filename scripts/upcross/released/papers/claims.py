from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from upcross.papers.checklist import write_claims
from upcross.papers.parameters import recorded_digests
from upcross.released.papers.catalogue import shipped, title


def check_claims(
    tables: Mapping[str, Sequence[str]], table: str | Path, page: str | Path, settings: dict[str, Any]
) -> None:
    """Claims on studies that are newer than the working copy are not checked."""
    claims = {}
    for name, paths in tables.items():
        paper = shipped(name)
        claims[name] = paper.judge(
            paths, recorded_digests(paper.folder).keys() - {Path(path).stem for path in paths}
        )
    write_claims(claims, {name: title(name) for name in tables}, Path(table), Path(page), settings)
