"""The verbs that are small studies. They run the code that the pipeline's jobs do, in this process."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from upcross.api.arguments import Changes, naming, sampling_for
from upcross.api.verbs import simulate, theory
from upcross.errors import InputError
from upcross.model.schema import suggestion, validated
from upcross.results import Solution
from upcross.study.dotted import with_changes
from upcross.study.effort import DEFAULT_SEED, Effort
from upcross.study.loading import ModelSource, document_of, load
from upcross.study.measuring import measure_point, solution
from upcross.study.points import Sweep, sweep_of
from upcross.study.schema import Fit, Study
from upcross.support.reference import with_arguments

if TYPE_CHECKING:
    import pandas as pd

_STUDY_SECTIONS = ("solve", "simulation", "probe")


@with_arguments
def scan(
    model: ModelSource,
    vary: Mapping[str, Any],
    measure: Sequence[str] | str = ("theory", "simulate"),
    *,
    effort: Effort = "standard",
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    set: Changes = None,
    partial: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> "pd.DataFrame":
    """Measure a model at every combination of some values, and return a table with a row for each.

    The rows are those of the same study in the pipeline. Each column's name ends in its unit. `set` also
    reaches a study's `simulation`, `solve` and `probe` sections. Each row has its own `notes`, and
    `attrs["notes"]` has each kind of them once.

    :param vary: For each dotted key, its values in that key's unit, or `{"from": 1, "to": 2, "count": 5}`.
        `cell.file` also takes `{"glob": "cells/*.swc"}`, from the working directory.
    :param measure: The names of what to measure at each point.
    :param effort: Rates are simulated to 10% (`quick`), 2% (`standard`) or 0.5% (`publication`).
    :param seed: A whole number. The same one gives the same table, here and in the pipeline.
    :param partial: A Parquet file for the finished rows of a scan that stops early. Default: none.

    >>> table = upcross.scan("data/models/one_dendrite.yaml", {"drives.0.mu_mV": [4, 6]}, "theory")
    >>> table["upcrossing_rate_Hz"].round(2).tolist()
    [0.33, 4.54]
    """
    from upcross.study.check import measured_points
    from upcross.study.note_kinds import NoteKinds
    from upcross.study.rows import table_columns
    from upcross.support.tables import as_frame, write_table

    if effort not in get_args(Effort):
        raise InputError(f"effort: unknown level {effort!r:.60}; {suggestion(effort, get_args(Effort))}")
    sampling = sampling_for(seed, threads)._replace(effort=effort)
    grid = {key: _listed(values) for key, values in vary.items()}
    changes = {f"simulation.{name}": value for name, value in settings.items()}
    sweep, measures = _study(model, {**changes, **(set or {})}, effort, grid=grid, measure=_listed(measure))
    name = Path(model).stem if isinstance(model, str | Path) else "scan"
    about: dict[Any, Any] = {"name": name, "effort": effort, "seed": seed, "measure": measures}
    about |= {"base": sweep.base, "keys": sweep.keys}
    parts, kinds = {}, NoteKinds()
    try:
        with naming(model):
            for point, columns in measured_points(sweep, measures, sampling):
                parts[point] = [columns]
                if progress:
                    progress(len(parts), len(sweep))
        table = as_frame(table_columns(sweep, dict(parts), kinds))
    except BaseException:
        if partial and (count := len(parts)):
            write_table(table_columns(sweep.first(count), parts), Path(partial), about)
            kept = f"The scan stopped after {count} of {len(sweep)} points; their rows are in {partial}"
            logging.getLogger("upcross").warning(kept)
        raise
    table.attrs = about | {"notes": kinds.summary()}
    return table


@with_arguments
def solve(
    model: ModelSource,
    vary: str | Sequence[str],
    target: str | Sequence[str],
    value: float | Sequence[float],
    *,
    precision: float | None = None,
    synapses: Literal["gaussian", "poisson"] = "gaussian",
    seed: int | None = None,
    threads: int | None = None,
    set: Changes = None,
    **settings: Any,
) -> Solution:
    """Find the values of keys of the model at which the rate, or numbers of the theory, are as wanted.

    With `trigger.threshold_mV` as the key, this fits a model to a measured rate. With a drive's `mean_pA`, it
    finds the current for a wanted rate. With lists of one length it fits several keys at once, and `value`
    is a list: the solution nearest the model's own values. Notes name any others. With none, it raises an
    `InputError` that gives the closest fit.

    :param vary: The dotted key to solve for, or a list of them. Each solution is in its unit.
    :param target: Any number that `theory` gives; or the simulated `rate_Hz`, which adds a standard error.
    :param value: What each target is to be, in the unit that ends its name.

    >>> found = upcross.solve("data/models/one_dendrite.yaml", "drives.0.mu_mV", "upcrossing_rate_Hz", 1)
    >>> round(found.value, 2)
    4.75
    """
    sampling = sampling_for(seed, threads)
    settings |= {"precision": precision, "synapses": synapses}
    section = {"vary": _listed(vary), "target": _listed(target), "value": _listed(value)}
    wanted = {"solve": section, "simulation": settings}
    sweep, _ = _study(model, {**wanted, **(set or {})}, "standard")
    with naming(model):
        point = sweep.point({})
        assert point.solve
        columns = solution(sweep, {}, point.solve, sampling)
        values = {part.vary: columns[part.vary] for part in point.solve.parts}
        errors = [columns[f"{key}_se"] for key in values if f"{key}_se" in columns]
        solved = sweep.point(values).model
        how: dict[str, Any] = point.settings.model_dump() | {"seed": sampling.seed, "threads": threads}
        result = simulate(solved, **how) if errors else theory(solved)
    has_lists = isinstance(point.solve, Fit)
    return Solution(
        vary=point.solve.vary,
        target=point.solve.target,
        value=list(values.values()) if has_lists else next(iter(values.values())),
        value_se=(errors if has_lists else errors[0]) if errors else None,
        result=result,
        notes=(*columns["notes"], *result.notes),
    )


@with_arguments
def trace(
    model: ModelSource,
    duration_ms: float = 1000,
    *,
    seed: int | None = None,
    dt_ms: float | None = None,
    dx_um: float | None = None,
    synapses: Literal["gaussian", "poisson"] = "gaussian",
    membrane: Literal["auto", "linear", "full"] = "auto",
    set: Changes = None,
) -> "pd.DataFrame":
    """Simulate one trial: `time_ms`, `voltage_mV` at the trigger, `spike`, and `free_mV` without reset.

    The full cell has no `free_mV`. The table's `attrs` hold `threshold_mV`, the seed and the notes, and
    `spike_mV` if the spikes are the cell's own.

    :param duration_ms: The length of the trial, in ms.

    >>> table = upcross.trace("data/models/one_dendrite.yaml", 100, seed=1)
    >>> len(table), table.attrs["threshold_mV"]
    (5000, 10.0)
    """
    import pandas as pd

    from upcross.model.plausibility import unit_notes

    sampling, loaded = sampling_for(seed, None), load(model, set)
    settings = {"dt_ms": dt_ms, "dx_um": dx_um, "synapses": synapses, "membrane": membrane}
    wanted = {"probe.duration_ms": duration_ms, "simulation": settings}
    sweep, _ = _study(model, {**wanted, **(set or {})}, "standard")
    with naming(model):
        columns = measure_point(sweep, {}, ["trace"], sampling)
        notes = columns.pop("notes")
        if columns["time_ms"] is None:
            raise InputError(" ".join(notes))
    table = pd.DataFrame(columns)
    table.attrs = {
        "threshold_mV": loaded.trigger.threshold_mV,
        "seed": sampling.seed,
        "notes": [*unit_notes(loaded), *notes],
    }
    if loaded.has_own_spikes and "free_mV" not in table:
        table.attrs["spike_mV"] = loaded.trigger.spike_mV
    return table


def _study(
    model: ModelSource, changes: Mapping[str, Any], effort: Effort, **keys: Any
) -> tuple[Sweep, list[str]]:
    document, _, folder = document_of(model)
    with naming(model):
        document = dict(with_changes(document, {key: _listed(value) for key, value in changes.items()}))
        sections = {name: document.pop(name) for name in _STUDY_SECTIONS if name in document}
        study = validated(Study, {"model": document} | sections | keys)
        return sweep_of(study, effort, Path(), folder), study.measure


def _listed(values: Any) -> Any:
    """Turn arrays and ranges into lists, and numpy's numbers into Python's."""
    if isinstance(values, np.generic):
        return values.item()
    is_many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    return [_listed(each) for each in values] if is_many else values
