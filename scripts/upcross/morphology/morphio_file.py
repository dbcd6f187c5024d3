"""Read Neurolucida .asc and .h5 morphologies, through MorphIO."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import morphio
import numpy as np

from upcross.errors import InputError
from upcross.morphology.points import MAX_BYTES, MAX_POINTS, Points, misnamed, too_many_points
from upcross.morphology.regions import SOMA
from upcross.support.text import read_text

_REMEDY = "correct the file, or export the cell as SWC"
# In the file's units. A wider contour, such as "soma layer", is a part of the tissue.
_WIDEST_CONTOUR = 300
SOMA_LABEL, UNTYPED_LABEL = "upcross soma contour", "upcross untyped block"
_COMMENT_OR_STRING = re.compile(r';.*|"[^"]*"')
_TAG = re.compile(r"\(\s*cell ?body\s*\)", re.IGNORECASE)
_NEURITE_TAG = re.compile(r"\(\s*(dendrite|apical|axon)\s*\)", re.IGNORECASE)
_NAME = re.compile(r'\(\s*("[^"]*")?')
_OLD_NAME = re.compile(r'"cell ?body"', re.IGNORECASE)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_SOMA_WORDS = re.compile(r"\b(cell ?)?(soma|somata|perikaryon)(contour|outline)?\b|\bcell ?body|^body$")


def read_with_morphio(path: Path) -> Points:
    """Read a file's points. Each soma contour and each neurite is a tree, as the file does not link them.

    Points get ids from 1: a declared soma's, each section's in MorphIO's order, and a named soma's.
    """
    cell = _open(path)
    declared, named, notes = _contours(cell)
    parts = [*declared, cell, *named]
    sizes = [len(part.points) for part in parts]
    count = sum(sizes)
    if count > MAX_POINTS:
        raise too_many_points(path)
    if count == 0:
        raise InputError(f"{path}: there are no points; is it the right file?")

    starts = np.cumsum([0, *sizes])
    offsets = starts[len(declared)] + np.array(cell.section_offsets, np.int64)
    if (empty := np.diff(offsets) <= 0).any():
        raise InputError(f"{path}: section {empty.argmax() + 1} of the neurites is empty; {_REMEDY}")
    parent_id = np.arange(count)
    parent_id[starts[starts < count]] = -1
    for section, children in cell.connectivity.items():
        parent_id[offsets[children]] = offsets[section + 1] if section >= 0 else -1
    swc_type = np.full(count, SOMA)
    swc_type[offsets[0] : offsets[-1]] = np.repeat(cell.section_types, np.diff(offsets))
    points = Points(
        path=path,
        id=np.arange(1, count + 1),
        type=swc_type,
        xyz=np.concatenate([np.reshape(part.points, (-1, 3)) for part in parts], dtype=np.float64),
        radius=np.concatenate([part.diameters for part in parts], dtype=np.float64) / 2,
        parent_id=parent_id,
        in_sections=True,
        outlined_soma=cell.soma_type != morphio.SomaType.SOMA_CYLINDERS,
        notes=tuple(notes),
    )
    finite = np.isfinite(points.xyz).all(axis=1) & np.isfinite(points.radius)
    if not finite.all():
        raise points.fault(int(finite.argmin()), "a coordinate or the diameter is not finite; correct it")
    return points


def _contours(cell: morphio.Morphology) -> tuple[list[Any], list[Any], list[str]]:
    """Return the contours declared to be a soma; if there are none, those named like one; and notes."""
    markers = [marker for marker in cell.markers if len(marker.points)]
    declared: list[Any] = [marker for marker in markers if marker.label == SOMA_LABEL]
    declared += [cell.soma] if len(cell.soma.points) else []
    small = [marker for marker in markers if np.ptp(marker.points, axis=0).max() < _WIDEST_CONTOUR]
    named = [] if declared else [marker for marker in small if names_a_soma(marker.label)]
    notes = []
    if named:
        notes.append(f"no contour is marked (CellBody): {named[0].label!r:.40} was read as the soma's")
    if untyped := sum(len(marker.points) for marker in markers if marker.label == UNTYPED_LABEL):
        notes.append(
            f"{untyped:,} points in blocks without a name or a type were left out; "
            "if they are neurites, mark them (Dendrite), (Apical) or (Axon)"
        )
    return declared, named, notes


def _open(path: Path) -> morphio.Morphology:
    # MorphIO's warnings are about its own conventions, and would go straight to the terminal.
    quiet = morphio.WarningHandlerCollector()
    if path.suffix.lower() == ".asc":
        text = read_text(path, MAX_BYTES).encode("ascii", "replace").decode()
        if not text.strip():
            raise InputError(f"{path}: the file is empty; is it the right one?")
        source = [with_labels(text), "asc"]
    elif path.stat().st_size > MAX_BYTES:
        raise too_many_points(path)
    else:
        source = [str(path)]
    try:
        with _without_standard_error():
            cell = morphio.Morphology(*source, warning_handler=quiet)
    except (morphio.MorphioError, RuntimeError, ValueError, IndexError) as error:
        message = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        message = " ".join(re.sub(r"\$STRING\$:(\d+):error", r"line \1:", message).split())
        message = message.replace(": $STRING$", "")
        if "Could not open morphology file" in message:
            message = "the file is not HDF5, or is damaged or cut short"
        fault = InputError(f"{path}: {message[:300]}; {_REMEDY}")
        raise misnamed(path) or fault from None
    if not len(cell.points) and (wrong_kind := misnamed(path)):
        raise wrong_kind
    return cell


@contextmanager
def _without_standard_error() -> Iterator[None]:
    """The HDF5 library writes its diagnostics to the descriptor itself, past `sys.stderr`."""
    with Path(os.devnull).open("w") as nowhere:
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def with_labels(text: str) -> str:
    """Label the top-level blocks of Neurolucida text that are a cell body, or do not say what they are.

    MorphIO takes one soma contour at most, but any number of labelled markers. No line moves.
    """
    bare = _COMMENT_OR_STRING.sub(_blanked, text)
    characters = np.frombuffer(bare.encode(), np.uint8)
    brackets = np.flatnonzero((characters == ord("(")) | (characters == ord(")")))
    opens = characters[brackets] == ord("(")
    depth = np.cumsum(np.where(opens, 1, -1))
    # A block that is never closed is left for MorphIO to report.
    blocks = zip(brackets[opens & (depth == 1)], brackets[~opens & (depth == 0)], strict=False)

    parts, done = [], 0
    for start, end in blocks:
        head = _NAME.match(bare, start)
        assert head is not None
        name = text[head.start(1) : head.end(1)]
        if _TAG.search(bare, start + 1, end) or _OLD_NAME.fullmatch(name):
            lines = "\n" * text.count("\n", start, head.end())
            parts += [text[done:start], f'("{SOMA_LABEL}"{lines} ', _TAG.sub("", text[head.end() : end])]
            done = end
        elif not name and bare[head.end()] == "(" and not _NEURITE_TAG.search(bare, start, end):
            parts += [text[done : start + 1], f'"{UNTYPED_LABEL}" ']
            done = start + 1
    return "".join([*parts, text[done:]])


def names_a_soma(label: str) -> bool:
    """True of "Soma 2" and "cell_body outline", but not of "Somatosensory cortex"."""
    return bool(_SOMA_WORDS.search(" ".join(_WORD.findall(label)).lower()))


def _blanked(match: re.Match[str]) -> str:
    size = len(match[0])
    return " " * size if match[0][0] == ";" else '"' + " " * (size - 2) + '"'
