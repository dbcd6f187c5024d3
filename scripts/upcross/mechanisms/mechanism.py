"""A mechanism is a channel, a pump or a pool of ions: states, how they change, and the currents that flow.

Its graphs name these variables: `v`, the voltage in mV; `dt`, the step in ms; the states of any mechanism in
the same compartment; the total current of a carrier there, such as `ica`; and parameters, which are the rest.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from upcross.mechanisms.graph import Node, Operand, substitute, variable
from upcross.support.arrays import Floats

V, DT = variable("v"), variable("dt")


@dataclass(frozen=True)
class Mechanism:
    """In each step its `rates` act first, then its `assignments`, and then its `currents` flow."""

    name: str
    currents: Mapping[str, Node] = field(default_factory=dict)
    """Outward, by carrier."""
    rates: Mapping[str, Node] = field(default_factory=dict)
    """The rate of change of each state that obeys a differential equation, per ms."""
    assignments: Mapping[str, Node] = field(default_factory=dict)
    """The new value of each state that is simply set, all at once: a Nernst potential, or a pool's floor."""

    @property
    def variables(self) -> frozenset[str]:
        """The names of all that it reads or sets."""
        graphs = [*self.currents.values(), *self.rates.values(), *self.assignments.values()]
        return frozenset([*self.rates, *self.assignments]).union(*(each.variables for each in graphs))

    def with_values(self, values: Mapping[str, Operand]) -> Self:
        """Return the mechanism with some parameters fixed, and simplified accordingly."""
        parts = (self.currents, self.rates, self.assignments)
        return type(self)(self.name, *(substituted(each, values) for each in parts))


def substituted(graphs: Mapping[str, Node], values: Mapping[str, Operand]) -> dict[str, Node]:
    return dict(zip(graphs, substitute(graphs.values(), values), strict=True))


@dataclass(frozen=True)
class Inserted:
    """A mechanism in some patches of membrane. Each array has one entry for every patch."""

    mechanism: Mechanism
    amount: Floats
    """What turns its currents into pA, such as its conductance when open. It is 0 where there is none."""
    values: Mapping[str, Floats] = field(default_factory=dict)
    """Of each parameter, and of each state at the start."""

    def lumped(self, lump: Callable[[Floats], Floats]) -> Self:
        """Patches that come together add their amounts, and take the weighted mean of each value."""
        amount = lump(self.amount)
        total = np.where(amount > 0, amount, 1)
        values = {name: lump(self.amount * each) / total for name, each in self.values.items()}
        return replace(self, amount=amount, values=values)
