"""Mechanisms as arrays of numbers and names, which a file can hold and which can only describe arithmetic."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from upcross.mechanisms.graph import Node, apply, constant, in_order, variable
from upcross.mechanisms.mechanism import Mechanism
from upcross.support.arrays import Floats, Ints

MOST_NODES = 20_000
MOST_NAMES = 2_000
MOST_MECHANISMS = 100
MOST_STATES = 64
"""Of one mechanism."""
MOST_INPUTS = 128
"""The variables that one node may depend on."""
# A file holds positions in this table, so it may only grow at its end.
_OPERAND_COUNTS = {
    "constant": 0,
    "variable": 0,
    "add": 2,
    "subtract": 2,
    "multiply": 2,
    "divide": 2,
    "power": 2,
    "exp": 1,
    "expm1": 1,
    "log": 1,
    "floor": 1,
    "less": 2,
    "equal": 2,
    "select": 3,
}
_OPERATIONS = tuple(_OPERAND_COUNTS)
_CURRENT, _RATE, _ASSIGNMENT = range(3)
# A whole power is unrolled into at most this many products.
_NODES_OF_A_POWER = 16
_NAME = re.compile(r"[A-Za-z_]\w{0,99}(\[\d{1,4}\])?", re.ASCII)


class StoredGraph(NamedTuple):
    """The graphs of some mechanisms, as one list of nodes in which each follows its operands."""

    mechanism_names: NDArray[np.str_]
    graph_names: NDArray[np.str_]
    """Of the variables and the carriers."""
    graph_nodes: Ints
    """(nodes, 4): the operation, and its operands. That of a constant or a variable is its position."""
    graph_constants: Floats
    graph_outputs: Ints
    """(outputs, 4): the mechanism; 0 for a current, 1 for a rate, 2 for an assignment; the name; the node."""


def to_arrays(mechanisms: Sequence[Mechanism]) -> StoredGraph:
    """Return the mechanisms as arrays."""
    outputs = [
        (number, part, name, root)
        for number, each in enumerate(mechanisms)
        for part, graphs in enumerate((each.currents, each.rates, each.assignments))
        for name, root in graphs.items()
    ]
    position = {node: index for index, node in enumerate(in_order(root for *_, root in outputs))}
    names = sorted({name for each in mechanisms for name in (*each.variables, *each.currents)})
    nodes, constants = np.zeros((len(position), 4), np.int64), list[float]()
    for node, index in position.items():
        operands = [position[each] for each in node.operands]
        if node.operation == "variable":
            operands = [names.index(node.value)]
        elif node.operation == "constant":
            operands = [len(constants)]
            constants.append(node.value)
        nodes[index, : 1 + len(operands)] = _OPERATIONS.index(node.operation), *operands
    rows = [(number, part, names.index(name), position[root]) for number, part, name, root in outputs]
    return StoredGraph(
        np.array([each.name for each in mechanisms], str),
        np.array(names, str),
        nodes,
        np.array(constants, float),
        np.array(rows, np.int64).reshape(-1, 4),
    )


def from_arrays(graph: StoredGraph) -> list[Mechanism]:
    """Return the mechanisms of a graph that has passed `check_graph`."""
    names, nodes = graph.graph_names.tolist(), list[Node]()
    for code, *operands in graph.graph_nodes.tolist():
        if (operation := _OPERATIONS[code]) == "constant":
            nodes.append(constant(graph.graph_constants[operands[0]]))
        elif operation == "variable":
            nodes.append(variable(names[operands[0]]))
        else:
            nodes.append(apply(operation, *(nodes[each] for each in operands[: _OPERAND_COUNTS[operation]])))
    parts: list[list[dict[str, Node]]] = [[{}, {}, {}] for _ in graph.mechanism_names]
    for number, part, name, node in graph.graph_outputs.tolist():
        parts[number][part][names[name]] = nodes[node]
    return [Mechanism(name, *own) for name, own in zip(graph.mechanism_names.tolist(), parts, strict=True)]


def check_graph(graph: StoredGraph, valued: Collection[str]) -> None:
    """Raise a ValueError unless the graph is sound, within the limits, and has all its variables `valued`."""
    mechanisms, names, nodes, constants, outputs = graph
    layouts = ("U", ()), ("U", ()), ("i", (4,)), ("f", ()), ("i", (4,))
    limits = MOST_MECHANISMS, MOST_NAMES, MOST_NODES, MOST_NODES, MOST_NODES
    for name, array, (kind, row), most in zip(graph._fields, graph, layouts, limits, strict=True):
        if array.dtype.kind != kind or not array.ndim or array.shape[1:] != row:
            raise ValueError(f"{name} has the wrong type or shape")
        if len(array) > most:
            raise ValueError(f"{name} has more than the limit of {most:,} entries")
        if kind == "U" and not (all(map(_NAME.fullmatch, array.tolist())) and len({*array}) == len(array)):
            raise ValueError(f"{name} holds a name twice, or what is not a name")
    _check_nodes(nodes, len(constants), len(names))

    if not np.all((outputs >= 0) & (outputs < (len(mechanisms), 3, len(names), len(nodes)))):
        raise ValueError("graph_outputs is out of range")
    if len(np.unique(outputs[:, :3], axis=0)) < len(outputs):
        raise ValueError("graph_outputs sets something twice")
    if np.bincount(outputs[outputs[:, 1] == _RATE, 0]).max(initial=0) > MOST_STATES:
        raise ValueError(f"a mechanism has more than the limit of {MOST_STATES} states")
    is_current = outputs[:, 1] == _CURRENT
    carriers, states = ({*names[outputs[chosen, 2]].tolist()} for chosen in (is_current, ~is_current))
    given = carriers | {"v", "dt"}
    if clashing := given.intersection(valued) | carriers & {"v", "dt"}:
        raise ValueError(f"{min(clashing)} has two meanings")
    if lacking := ({*names.tolist()} - given | states).difference(valued):
        raise ValueError(f"{min(lacking)} has no value")


def _check_nodes(nodes: Ints, constants: int, names: int) -> None:
    # For each node, one bit for each variable that it depends on.
    inputs: list[int] = []
    size = len(nodes)
    for code, *operands in nodes.tolist():
        if not 0 <= code < len(_OPERATIONS):
            raise ValueError("graph_nodes has an unknown operation")
        operation = _OPERATIONS[code]
        used = operands[: _OPERAND_COUNTS[operation] or 1]
        above = {"constant": constants, "variable": names}.get(operation, len(inputs))
        if not all(0 <= each < above for each in used):
            raise ValueError("graph_nodes has an operand out of range")
        bits = 1 << used[0] if operation == "variable" else 0
        for each in used[: _OPERAND_COUNTS[operation]]:
            bits |= inputs[each]
        if bits.bit_count() > MOST_INPUTS:
            raise ValueError(f"a formula has more than the limit of {MOST_INPUTS} variables")
        inputs.append(bits)
        size += (_NODES_OF_A_POWER - 1) * (operation == "power")
    if size > MOST_NODES:
        raise ValueError(f"graph_nodes has more than the limit of {MOST_NODES:,} entries")
