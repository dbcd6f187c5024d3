"""Visit every point of a study before any is measured, so that bad input fails at once."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from upcross.errors import InputError, Unstable
from upcross.study.kinds import choose_engine
from upcross.study.measures import MEASURES, check_combination, route_for
from upcross.study.points import Sweep, identity
from upcross.study.solve import starting_value, while_solving


def check_sweep(sweep: Sweep, measures: Sequence[str]) -> None:
    check_combination(measures)
    read: set[Path] = set()
    for changes in sweep:
        try:
            point = sweep.point(changes)
            for measure in measures:
                route_for(measure, point.model, point.probe)
            if any(MEASURES[measure].stage == "simulate" for measure in measures):
                choose_engine(point.model, point.settings)
            if point.solve:
                starting_value(sweep, changes, point.solve)
                while_solving(sweep, changes, point.solve).point({})
            if (file := getattr(point.model.cell, "file", None)) and file not in read:
                read.add(file)
                with suppress(Unstable):
                    point.model.dynamics()
        except InputError as error:
            raise InputError(f"{error} (at {identity(changes)})" if changes else str(error)) from None
