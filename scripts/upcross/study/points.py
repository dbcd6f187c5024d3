"""A study as a base document and axes of changes to it, and the points that those span."""

import glob
import itertools
import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from upcross.errors import InputError
from upcross.model.schema import Model, Schema, suggestion, validated
from upcross.model.yaml_file import read_yaml
from upcross.stochastic.settings import Settings
from upcross.study.dotted import looked_up, with_changes
from upcross.study.effort import Effort
from upcross.study.loading import parse_model
from upcross.study.measures import Probe
from upcross.study.schema import MAX_POINTS, Fit, Range, Solve, Study, solve_schema

Changes = dict[str, Any]
"""Values by dotted key, such as `drives.0.mu_mV`."""

_SECTIONS = ("cell", "drives", "trigger", "solve", "simulation", "probe", "label")


class _Glob(Schema):
    glob: str


@dataclass(frozen=True)
class Point:
    model: Model
    settings: Settings
    probe: Probe
    solve: Solve | Fit | None


@dataclass(frozen=True)
class Sweep:
    """A study's points, as plain data that can be hashed and handed to a job. A batch is a smaller Sweep."""

    base: dict[str, Any]
    axes: list[list[Changes]]
    folder: str
    """What files named in the model are relative to."""

    def __len__(self) -> int:
        return math.prod(map(len, self.axes))

    def __iter__(self) -> Iterator[Changes]:
        for combination in itertools.product(*self.axes):
            yield {key: value for changes in combination for key, value in changes.items()}

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for axis in self.axes for changes in axis for key in changes))

    def first(self, count: int) -> "Sweep":
        """The sweep of the first `count` points alone."""
        return Sweep(self.base, [list(itertools.islice(self, count))], self.folder)

    def values_of(self, key: str) -> list[str]:
        """Every text that a key of a section takes, such as `cell.file`, without visiting every point."""
        found = [looked_up(self.base, key)]
        for axis in self.axes:
            setting = [changes for changes in axis if changes.keys() & {key.partition(".")[0], key}]
            if len(setting) == len(axis):
                found.clear()
            found += [looked_up(self.document(changes), key) for changes in setting]
        found = [each for value in found for each in (value if isinstance(value, list) else [value])]
        return sorted({value for value in found if isinstance(value, str)})

    def document(self, changes: Changes) -> dict[str, Any]:
        return with_changes(self.base, changes)

    def point(self, changes: Changes) -> Point:
        model = dict(self.document(changes))
        solve, settings, probe = (model.pop(key, None) for key in ("solve", "simulation", "probe"))
        model.pop("label", None)
        return Point(
            parse_model(model, "", Path(self.folder)),
            validated(Settings, settings, "simulation") if settings else _DEFAULT_SETTINGS,
            validated(Probe, probe, "probe") if probe else _DEFAULT_PROBE,
            validated(solve_schema(solve), solve, "solve") if solve else None,
        )


_DEFAULT_SETTINGS, _DEFAULT_PROBE = Settings(), Probe()


def sweep_of(study: Study, effort: Effort, folder: Path = Path(), model_folder: Path | None = None) -> Sweep:
    """Expand a study's grid and cases into a Sweep.

    Its paths are relative to `folder`. `model_folder` is where a model that it holds whole was read from.
    """
    if isinstance(study.model, str):
        path = folder / os.path.expanduser(study.model)  # noqa: PTH111
        model, model_folder = read_yaml(path), path.parent
    else:
        model, model_folder = study.model, model_folder or folder
    for key in model:
        if key not in _SECTIONS[:3]:
            raise InputError(f"model: unknown key {key!r}; {suggestion(key, _SECTIONS[:3])}")
    sections = {"solve": study.solve, "simulation": study.simulation, "probe": study.probe}
    base = model | {
        name: {key: _at_effort(value, effort, f"{name}.{key}") for key, value in section.items()}
        for name, section in sections.items()
        if section
    }

    given = {key: _values(key, values, folder, model_folder) for key, values in study.grid.items()}
    counts = [values.count if isinstance(values, Range) else len(values) for values in given.values()]
    if (count := math.prod(counts) * max(len(study.cases), 1)) > MAX_POINTS:
        raise InputError(f"grid: {count:,} points are over the limit of {MAX_POINTS:,}; use fewer values")
    axes = [
        [{key: value} for value in (values.values() if isinstance(values, Range) else values)]
        for key, values in given.items()
    ]
    if study.cases:
        if both := [key for case in study.cases for key in case if key in given]:
            raise InputError(f"cases: {both[0]} is also in the grid; keep it in one of them")
        axes.append(study.cases)
    sweep = Sweep(_canonical(base), [_distinct(_canonical(axis)) for axis in axes], str(model_folder))
    for key in sweep.keys:
        if (section := key.split(".")[0]) not in _SECTIONS:
            raise InputError(f"grid: {key}: unknown section {section!r}; {suggestion(section, _SECTIONS)}")
    return sweep


def identity(data: Any) -> str:
    """The same text for the same data, in whatever order its keys were written."""
    return json.dumps(data, sort_keys=True)


def matching_files(pattern: str, folder: Path, model_folder: Path) -> list[str]:
    """Return the files that match in `folder`, sorted, and named as the model's `cell.file` would."""
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    # Unlike pathlib's, this glob takes absolute patterns, and skips hidden files.
    names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    paths = [folder / name for name in names if not (folder / name).is_dir()]
    if Path(pattern).is_absolute():
        return list(map(str, paths))
    # Resolved, since `..` leads elsewhere from a folder that is a link.
    files = [os.path.relpath(path.parent.resolve() / path.name, model_folder.resolve()) for path in paths]
    return [f"./{file}" if file.startswith("~") else file for file in files]


def _files(key: str, values: dict[str, Any], folder: Path, model_folder: Path) -> list[str]:
    pattern = validated(_Glob, values, f"grid: {key}").glob
    if key != "cell.file":
        raise InputError(f"grid: {key}: a glob gives files; use it for cell.file")
    if not (files := matching_files(pattern, folder, model_folder)):
        raise InputError(f"grid: {key}: no file matches {pattern!r} from {folder.absolute()}; check the path")
    for file in files:
        if file != file.encode(errors="replace").decode():
            raise InputError(f"grid: {key}: the name {file!a} is not UTF-8; rename the file")
    return files


def _values(key: str, values: Any, folder: Path, model_folder: Path) -> Range | list[Any]:
    if isinstance(values, dict) and "glob" in values:
        return _files(key, values, folder, model_folder)
    if isinstance(values, dict):
        return validated(Range, values, f"grid: {key}")
    if values == []:
        raise InputError(f"grid: {key}: the list is empty; give it a value")
    return values if isinstance(values, list) else [values]


def _at_effort(value: Any, effort: Effort, key: str) -> Any:
    if not isinstance(value, dict) or not value.keys() & get_args(Effort):
        return value
    if value.keys() != set(get_args(Effort)):
        raise InputError(f"{key}: give one value, or one for each of {', '.join(get_args(Effort))}")
    return value[effort]


def _canonical(data: Any) -> Any:
    """Return plain data in which 5.0 is 5, so that both name the same point."""
    if isinstance(data, dict):
        return {str(key): _canonical(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_canonical(value) for value in data]
    if isinstance(data, float) and data.is_integer() and abs(data) < 2**53:
        return int(data)
    return data if isinstance(data, int | float | None) else str(data)


def _distinct(axis: list[Changes]) -> list[Changes]:
    return list({identity(changes): changes for changes in axis}.values())
