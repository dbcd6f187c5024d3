"""Replace the dear functions of the voltage in a graph by straight lines on short intervals.

A graph is first rewritten as a sum of terms, each a function of the voltage times something else. A gate's
step then becomes `P(v) + Q(v) x`, a kinetic scheme's a matrix, and a GHK current `A(v) cai + B(v) cao`.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from upcross.mechanisms.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    evaluate,
    largest_parts,
    mapped,
    replaced,
    select,
    variable,
)
from upcross.support.arrays import Floats

LOWEST_MV, INTERVAL_MV, INTERVALS = -176.0, 0.25, 1280
"""Beyond the table, a function keeps the value that it has at the edge."""

_FIXED = frozenset({"v", "dt"})
# A line through an interval's two Gauss points has no mean error. Being irrational, they also miss the round
# voltages at which rate functions are 0 / 0. The third point tests the line.
_PLACES = 0.5 + np.array([-1, 1, 0.01]) / np.sqrt(12)
# A function is computed, and not tabulated, if more intervals miss it than a few jumps would explain.
_TOLERANCE, _MOST_MISSES = 1e-3, 6

Terms = dict[Node, Node]
"""A sum of products: each factor that is not a function of the voltage alone, with the one that is."""


class VoltageTable:
    """The functions of the voltage that one group of compartments looks up."""

    def __init__(self, dt_ms: float) -> None:
        self._dt_ms, self._columns = dt_ms, dict[Node, Node]()
        self.lines: dict[str, Floats] = {}
        """By a column's variable, (intervals, 2): its value where each starts, and its rise over it."""

    def tabulated(self, graphs: Mapping[str, Node]) -> dict[str, Node]:
        """Return the graphs with a variable in place of each function that the table now holds."""
        roots = [_summed(terms) for terms, _ in mapped(graphs.values(), _separated)]
        parts = [each for each in largest_parts(roots, _FIXED) if each not in self._columns]
        parts = [each for each, is_dear in zip(parts, mapped(parts, _is_dear), strict=True) if is_dear]
        voltage_mV = LOWEST_MV + INTERVAL_MV * (np.arange(INTERVALS)[:, None] + _PLACES)
        # In stretches, since a kinetic scheme's graph holds thousands of arrays at once.
        stretches = [evaluate(parts, {"v": each, "dt": self._dt_ms}) for each in np.split(voltage_mV, 4)]
        for part, *values in zip(parts, *stretches, strict=True):
            if (lines := _lines(np.concatenate(values))) is not None:
                self._columns[part] = variable(name := f"table.{len(self.lines)}")
                self.lines[name] = lines
        return dict(zip(graphs, replaced(roots, self._columns), strict=True))


@np.errstate(all="ignore")
def _lines(values: Floats) -> Floats | None:
    """Fit a line to each interval; or return None where that is too rough, as it is near a pole."""
    rise = (values[:, 1] - values[:, 0]) / (_PLACES[1] - _PLACES[0])
    start = values[:, 0] - rise * _PLACES[0]
    scale = abs(values[:, 2]) + np.quantile(abs(values), 0.9) / 100
    misses = ~(abs(start + rise * _PLACES[2] - values[:, 2]) <= _TOLERANCE * scale + 1e-15)
    return np.column_stack([start, rise]) if misses.sum() <= _MOST_MISSES else None


def _is_dear(node: Node, operands: Sequence[bool]) -> bool:
    """Tell whether a graph holds a function of the voltage alone that is worth looking up."""
    is_function = node.operation in ("exp", "expm1", "log", "power") and "v" in node.variables
    is_quotient = node.operation == "divide" and "v" in node.operands[1].variables
    return any(operands) or (node.variables <= _FIXED and (is_function or is_quotient))


def _separated(node: Node, operands: Sequence[tuple[Terms, bool]]) -> tuple[Terms, bool]:
    """Return a node as Terms, and whether it is dear, given the same of its operands."""
    parts, is_dear = [terms for terms, _ in operands], _is_dear(node, [each for _, each in operands])
    if node.variables <= _FIXED:
        return {ONE: node}, is_dear
    if not parts:
        return {node: ONE}, False
    a, b = parts[-2:] if len(parts) > 1 else parts * 2
    match operation := node.operation:
        # Multiplied out, `v - half_mV` would not vanish exactly where a rate function's divisor does.
        case "add" | "subtract" if is_dear or "v" not in node.variables:
            pairs = [(each, apply(operation, a.get(each, ZERO), b.get(each, ZERO))) for each in a | b]
        case "multiply" | "divide" if len(b) == 1 or (len(a) == 1 and operation == "multiply"):
            pairs = [(apply(operation, x, y), apply(operation, a[x], b[y])) for x in a for y in b]
        case "select" if node.operands[0].variables <= _FIXED:
            pairs = [(each, select(node.operands[0], a.get(each, ZERO), b.get(each, ZERO))) for each in a | b]
        case _:
            pairs = [(apply(operation, *map(_summed, parts)), ONE)]
    return dict(pairs), is_dear


def _summed(terms: Terms) -> Node:
    return sum((factor * function for factor, function in terms.items()), ZERO)
