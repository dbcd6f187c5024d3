"""Visit every point of a study before any is measured, so that bad input fails at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import get_args

from upcross.errors import InputError, Unstable
from upcross.study.effort import Sampling
from upcross.study.kinds import FULL, choose_engine
from upcross.study.measures import MEASURES, Columns, Stage, check_combination, measures_of, route_for
from upcross.study.measuring import FILE_KEYS, measure_point, refusal
from upcross.study.points import Changes, Sweep, identity
from upcross.study.solve import starting_value, while_solving

# Numbers that decide over which distances a formula must hold.
_OF_THE_SHAPE = ("cell.scale", "cell.root_id", "cell.axon_stub")


def check_sweep(sweep: Sweep, measures: Sequence[str]) -> None:
    """Validate every point. A cell from a file is slower to build, so only those with new traits are.

    Some of a study's files may be refused. Where all of them are, the mistake is the study's.
    """
    check_combination(measures)
    ends, built = _ends(sweep), set[str]()
    refusals: dict[frozenset[str], str | None] = {}
    # By what a point changes beside its file: the first refusal, or None once a file has passed.
    errors: dict[str, str | None] = {}
    with_file = _keys_beside_the_file(sweep)
    for changes in sweep:
        with _naming_point(changes):
            point = sweep.point(changes)
            for measure in measures:
                route_for(measure, point.model, point.probe)
            is_simulated = any(MEASURES[measure].stage == "simulate" for measure in measures)
            engine = choose_engine(point.model, point.settings) if is_simulated else None
            for part in point.solve.parts if point.solve else ():
                starting_value(sweep, changes, part)
                while_solving(sweep, changes, part).point({})
            if not hasattr(point.model.cell, "file"):
                continue
            traits = frozenset(_traits(changes, ends))
            rest = identity({key: value for key, value in changes.items() if key not in with_file})
            if changes.keys() & FILE_KEYS and not built >= traits:
                refusals[traits] = refusals.get(traits) or refusal(point.model)
            if why := refusals.get(traits):
                errors.setdefault(rest, f"{why} (at {identity(changes)})")
                continue
            errors[rest] = None
            if not built >= traits:
                built |= traits
                cell = point.model.build()
                with suppress(Unstable):
                    cell.linearised()
                if engine == FULL and ("response" not in measures or point.probe.simulate):
                    cell.mechanisms()
    if error := next(filter(None, errors.values()), None):
        raise InputError(error)


def _keys_beside_the_file(sweep: Sweep) -> set[str]:
    """Return the keys that change together with the cell's file, as those of a case do."""
    by_axis = ({key for changes in axis for key in changes} for axis in sweep.axes)
    return {key for keys in by_axis if keys & FILE_KEYS for key in keys}


@contextmanager
def _naming_point(changes: Changes) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} (at {identity(changes)})" if changes else str(error)) from None


def _ends(sweep: Sweep) -> dict[str, tuple[float, float]]:
    """The least and the greatest number that each key takes."""
    numbers: dict[str, list[float]] = {}
    for axis in sweep.axes:
        for changes in axis:
            for key, value in changes.items():
                if isinstance(value, int | float):
                    numbers.setdefault(key, []).append(value)
    return {key: (min(values), max(values)) for key, values in numbers.items()}


def _is_of_the_shape(key: str) -> bool:
    # Keys within the scale of a NEURON cell are factors of its conductances.
    return key.startswith(_OF_THE_SHAPE) and not key.startswith("cell.scale.")


def _traits(changes: Changes, ends: dict[str, tuple[float, float]]) -> set[str]:
    """Name what could fail first at this point: its mix of files, formulas and regions, or a range's end."""
    mix, traits = {}, set()
    for key, value in changes.items():
        if not key.startswith(("cell", "drives", "trigger")):
            continue
        if not isinstance(value, int | float) or (_is_of_the_shape(key) and value in ends[key]):
            mix[key] = value
        elif value in ends[key]:
            traits.add(f"{key}={value}")
    return traits | {identity(mix)}


def measured_points(
    sweep: Sweep, measures: Sequence[str], sampling: Sampling
) -> Iterator[tuple[str, Columns]]:
    """Check every point, and then yield each one's identity and columns, in the order of the grid."""
    check_sweep(sweep, measures)
    names = [name for stage in get_args(Stage) for name in measures_of(stage, measures)]
    for changes in sweep:
        with _naming_point(changes):
            yield identity(changes), measure_point(sweep, changes, names, sampling)
