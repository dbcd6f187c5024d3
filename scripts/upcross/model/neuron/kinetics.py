"""A snapshot's mechanisms: their graphs, the segments that have each, and the values of their variables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from upcross.errors import InputError
from upcross.mechanisms.mechanism import Inserted, Mechanism
from upcross.mechanisms.stored import (
    MOST_MECHANISMS,
    MOST_NAMES,
    StoredGraph,
    check_graph,
    from_arrays,
    to_arrays,
)
from upcross.model.schema import suggestion
from upcross.support.arrays import Bools, Floats, Ints

# From mA/cm2 and um2 to pA.
_PA_PER_UM2 = 10.0
_LONGEST_FAULT = 500


@dataclass(frozen=True, eq=False)
class Kinetics:
    """The mechanisms of a NEURON cell, in the order in which they are stepped. Currents are in mA/cm2."""

    graph: StoredGraph
    is_inserted: Ints
    """(mechanisms, segments)."""
    variable_names: NDArray[np.str_]
    variable_values: Floats
    """(variables, segments): parameters, and states as NEURON had them."""
    is_scalable: Ints
    """Of each variable."""
    faults: NDArray[np.str_]
    """Why the mechanisms cannot be run, if they cannot."""

    @classmethod
    def of(
        cls,
        inserted: Sequence[tuple[Mechanism, Bools]],
        values: Mapping[str, Floats],
        scalable: Collection[str],
        segments: int,
    ) -> Self:
        """Gather the mechanisms, each with the segments that have it."""
        return cls(
            to_arrays([mechanism for mechanism, _ in inserted]),
            np.array([where for _, where in inserted], np.int64).reshape(-1, segments),
            np.array(list(values), str),
            np.array(list(values.values()), float).reshape(-1, segments),
            np.array([name in scalable for name in values], np.int64),
            np.array([], str),
        )

    @classmethod
    def failed(cls, faults: Sequence[str], segments: int) -> Self:
        """Return the kinetics of a cell whose mechanisms cannot be run, for these reasons."""
        reasons = [" ".join(each.split())[:_LONGEST_FAULT] for each in faults[:MOST_MECHANISMS]]
        return replace(cls.of([], {}, (), segments), faults=np.array(reasons, str))

    @cached_property
    def mechanisms(self) -> list[Mechanism]:
        return from_arrays(self.graph)

    @property
    def values(self) -> dict[str, Floats]:
        return dict(zip(self.variable_names.tolist(), self.variable_values, strict=True))

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return all that a file holds of it, by name."""
        return self.graph._asdict() | {name: getattr(self, name) for name in OWN_ARRAYS}

    def on_sites(self, segment: Ints, area_um2: Floats) -> list[Inserted]:
        """Return the mechanisms on patches of membrane, each of which lies in a segment."""
        values = {name: each[segment] for name, each in self.values.items()}
        return [
            Inserted(
                mechanism,
                _PA_PER_UM2 * area_um2 * (where[segment] != 0),
                {name: each for name, each in values.items() if name in mechanism.variables},
            )
            for mechanism, where in zip(self.mechanisms, self.is_inserted, strict=True)
        ]

    def scaled(self, scale: Mapping[str, float]) -> Self:
        """Return the kinetics with some range variables multiplied."""
        names, choices = self.variable_names.tolist(), self.variable_names[self.is_scalable != 0].tolist()
        for name in scale:
            if name in names and name not in choices:
                raise InputError(
                    f"cell.scale.{name}: it is a state or a switch, belongs to an ion, or acts through an "
                    "INITIAL block that only NEURON can run; change it there, and import the cell again"
                )
            if name not in names:
                raise InputError(
                    f"cell.scale.{name}: no current of the cell depends on a range variable of that name; "
                    + suggestion(name, choices)
                )
        factors = np.array([scale.get(name, 1) for name in names], float)
        return replace(self, variable_values=factors[:, None] * self.variable_values)

    def check(self, segments: int) -> None:
        """Raise a ValueError that names whatever is damaged, or beyond the limits."""
        variables, faults = self.variable_names.size, self.faults.size
        if variables > MOST_NAMES or faults > MOST_MECHANISMS or self.faults.itemsize > 4 * _LONGEST_FAULT:
            raise ValueError("it has more than the limit of variables or of faults")
        layouts = {
            "is_inserted": ("i", (self.graph.mechanism_names.size, segments)),
            "variable_names": ("U", (variables,)),
            "variable_values": ("f", (variables, segments)),
            "is_scalable": ("i", (variables,)),
            "faults": ("U", (faults,)),
        }
        for name, layout in layouts.items():
            if (getattr(self, name).dtype.kind, getattr(self, name).shape) != layout:
                raise ValueError(f"{name} has the wrong type or shape")
        if not np.isfinite(self.variable_values).all():
            raise ValueError("variable_values is not finite")
        if len(names := {*self.variable_names.tolist()}) < variables:
            raise ValueError("variable_names holds a name twice")
        if not (faults or self.is_inserted.any()):
            raise ValueError("it has no mechanism")
        check_graph(self.graph, names)


OWN_ARRAYS = ("is_inserted", "variable_names", "variable_values", "is_scalable", "faults")
