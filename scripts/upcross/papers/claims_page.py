"""The claims table as a page of the report."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

from upcross.support.atomic import replacing

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Claims</title>
<style>
body {font: 14px/1.4 sans-serif; color: #222; background: white; margin: 1.5em}
table {border-collapse: collapse; width: 100%; table-layout: fixed}
th, td {text-align: left; vertical-align: top; padding: .35em .6em; border-bottom: 1px solid #ddd}
td {overflow-wrap: anywhere}
th:first-child, th:last-child {width: 8em}
th:nth-child(2) {width: 32%}
.corrected {background: #fdf3dc}
.not-reproduced {background: #fbe3d8}
.contradicted {background: #f6cdc8}
.not-checked {background: #eee}
</style>
<h1>The papers' claims, checked against this build</h1>
"""


def write_claims_page(columns: Mapping[str, Sequence[str]], path: Path, titles: Mapping[str, str]) -> None:
    """Write a table for each paper. The first column names the paper, and the last is the verdict."""
    lines = [_HEAD]
    for paper, title in titles.items():
        rows = (row for row in zip(*columns.values(), strict=True) if row[0] == paper)
        lines += [f"<h2>{escape(title)}</h2><table><tr>", _cells("th", list(columns)[1:])]
        lines += [f'<tr class="{row[-1].replace(" ", "-")}">{_cells("td", row[1:])}' for row in rows]
        lines.append("</table>")
    with replacing(path) as scratch:
        scratch.write_text("\n".join([*lines, "</html>"]), encoding="utf-8")


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
