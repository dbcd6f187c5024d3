"""Find the soma's contours in Neurolucida text. MorphIO takes one at most, but any number of markers."""

import re

import numpy as np

SOMA_LABEL, UNTYPED_LABEL = "upcross soma contour", "upcross untyped block"
_COMMENT_OR_STRING = re.compile(r';.*|"[^"]*"')
_TAG = re.compile(r"\(\s*cell ?body\s*\)", re.IGNORECASE)
_NEURITE_TAG = re.compile(r"\(\s*(dendrite|apical|axon)\s*\)", re.IGNORECASE)
_NAME = re.compile(r'\(\s*("[^"]*")?')
_OLD_NAME = re.compile(r'"cell ?body"', re.IGNORECASE)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_SOMA_WORDS = re.compile(r"\b(cell ?)?(soma|somata|perikaryon)(contour|outline)?\b|\bcell ?body|^body$")


def with_labels(text: str) -> str:
    """Label the top-level blocks that are a cell body, or that do not say what they are. No line moves."""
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
