"""The notes of many points, each kind of them once."""

import functools
import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from upcross.study.points import Changes

# Notes of one kind differ in their numbers, names and a clause or two, and share this much of their words.
_ALIKE = 0.7


@dataclass
class _Kind:
    note: str
    point: Changes
    words: tuple[str, ...]
    count: int = 0


@dataclass
class NoteKinds:
    """Counts the points that have each kind of note, and keeps the first as an example."""

    points: int = 0
    kinds: list[_Kind] = field(default_factory=list)

    def add(self, point: Changes, notes: list[str]) -> None:
        self.points += 1
        # Two notes of one point say different things, however alike they are.
        unused = list(self.kinds)
        for note in notes:
            words = _wording(note, point)
            kind = max(unused, key=lambda each: _likeness(each.words, words), default=None)
            if kind and _likeness(kind.words, words) >= _ALIKE:
                unused.remove(kind)
            else:
                self.kinds.append(kind := _Kind(note, point, words))
            kind.count += 1

    def summary(self) -> list[str]:
        if self.points == 1:
            return [kind.note for kind in self.kinds]
        return [
            f"{kind.note} [{kind.count:,} of {self.points:,} points{', such as' if kind.count > 1 else ':'} "
            f"{', '.join(f'{key}={_shown(key, value)}' for key, value in kind.point.items())}]"
            for kind in self.kinds
        ]


def _shown(key: str, value: object) -> str:
    return str(value).rpartition("/")[2] if key == "cell.file" else str(value)


def _wording(note: str, point: Changes) -> tuple[str, ...]:
    """Return a note's words, without its numbers, the name of its cell's file, and the lines in that."""
    name = _shown("cell.file", point.get("cell.file", ""))
    return tuple(re.findall(r"[^\W\d]{2,}", re.sub(r"line \d+( and on)?:", "", note.replace(name, ""))))


@functools.lru_cache(maxsize=10_000)
def _likeness(one: tuple[str, ...], other: tuple[str, ...]) -> float:
    return SequenceMatcher(None, one, other).ratio()
