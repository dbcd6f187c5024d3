"""Arithmetic as a graph, which can be evaluated, differentiated, stored as data and compiled.

Python's operators and numpy's functions build it, as in `1 / (1 + np.exp(-variable("v")))`. Equal nodes are
one object, and arithmetic on constants is done at once.
"""

import functools
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")

# Below overflow, so that exp(x) / (1 + exp(x)) stays a number.
_LARGEST_EXPONENT = 700
_LARGEST_UNROLLED_POWER = 16

OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "exp": lambda x: np.exp(np.minimum(x, _LARGEST_EXPONENT)),
    "expm1": lambda x: np.expm1(np.minimum(x, _LARGEST_EXPONENT)),
    "log": np.log,
    "floor": np.floor,
    "less": lambda a, b: 1.0 * np.less(a, b),
    "equal": lambda a, b: 1.0 * np.equal(a, b),
    "select": np.where,
}
"""All that a graph can do. A comparison gives 1 or 0, and `select(c, a, b)` is `a` where `c` is not 0."""


def _operator(operation: str, is_reflected: bool = False) -> Callable[["Node", "Operand"], "Node"]:
    return lambda own, other: apply(operation, *((other, own) if is_reflected else (own, other)))


class Node:
    """A constant, a variable or an operation, which `constant`, `variable` and `apply` make."""

    __slots__ = ("__weakref__", "operands", "operation", "value", "variables")

    def __init__(self, operation: str, operands: tuple["Node", ...], value: Any) -> None:
        self.operation, self.operands = operation, operands
        self.value = value
        """A constant's number, or a variable's name."""
        own = [value] if operation == "variable" else []
        self.variables: frozenset[str] = frozenset(own).union(*(each.variables for each in operands))
        """The names of all that it depends on."""

    __add__, __radd__ = _operator("add"), _operator("add", is_reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", is_reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", is_reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", is_reflected=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", is_reflected=True)
    __lt__, __gt__ = _operator("less"), _operator("less", is_reflected=True)

    def __neg__(self) -> "Node":
        return -1 * self

    def __abs__(self) -> "Node":
        return select(self < 0, -self, self)

    def __array_ufunc__(self, function: np.ufunc, _method: str, *operands: "Operand") -> "Node":
        return apply(function.__name__, *operands)


Operand = Node | float
_made: weakref.WeakValueDictionary[tuple[Any, ...], Node] = weakref.WeakValueDictionary()


def _node(operation: str, operands: tuple[Node, ...] = (), value: Any = None) -> Node:
    return _made.setdefault((operation, operands, value), Node(operation, operands, value))


def constant(value: Operand) -> Node:
    """Return the node of a number. A node is returned as it is."""
    return value if isinstance(value, Node) else _node("constant", value=float(value))


def variable(name: str) -> Node:
    return _node("variable", value=name)


def select(condition: Operand, then: Operand, otherwise: Operand) -> Node:
    return apply("select", condition, then, otherwise)


ZERO, ONE = constant(0), constant(1)

# numpy's names for what is written with the operations above.
_DERIVED: dict[str, Callable[..., Node]] = {
    "positive": lambda x: x,
    "negative": lambda x: -x,
    "absolute": abs,
    "sqrt": lambda x: x**0.5,
    "tanh": lambda x: 1 / (1 + 2 / apply("expm1", 2 * x)),
    "minimum": lambda a, b: select(b < a, b, a),
    "maximum": lambda a, b: select(a < b, b, a),
}


def apply(operation: str, *arguments: Operand) -> Node:
    """Return the node of one of `OPERATIONS`, or of a function that numpy names, such as `sqrt`."""
    operands = tuple(map(constant, arguments))
    if operation in _DERIVED:
        return _DERIVED[operation](*operands)
    if not any(each.variables for each in operands):
        with np.errstate(all="ignore"):
            return constant(OPERATIONS[operation](*(each.value for each in operands)))
    return _simplified(operation, *operands) or _node(operation, operands)


def _simplified(operation: str, *operands: Node) -> Node | None:
    first, last = operands[0], operands[-1]
    match operation, *(each.value if not each.variables else each.operation for each in operands):
        case ("add", 0, _) | ("multiply", 1, _) | ("multiply", _, 0) | ("select", 0, _, _):
            return last
        case ("add" | "subtract", _, 0) | ("multiply" | "divide", _, 1) | ("multiply" | "divide", 0, _):
            return first
        case ("select", float(), _, _):
            return operands[1]
        case ("select", *_) if operands[1] is last:
            return last
        # Rate functions divide by these two, which lose every digit near 0.
        case ("subtract", "exp", 1):
            return apply("expm1", *first.operands)
        case ("subtract", 1, "exp"):
            return -apply("expm1", *last.operands)
        case ("power", _, float(power)) if power.is_integer() and abs(power) <= _LARGEST_UNROLLED_POWER:
            product = functools.reduce(Node.__mul__, [first] * int(abs(power)), ONE)
            return product if power > 0 else 1 / product
    return None


def in_order(roots: Iterable[Node]) -> list[Node]:
    """Return every node that the roots need, each once, and each after its operands."""
    done: dict[Node, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        if missing := [each for each in waiting[-1].operands if each not in done]:
            waiting += missing[::-1]
        else:
            done[waiting.pop()] = None
    return list(done)


def mapped(roots: Iterable[Node], rule: Callable[[Node, Sequence[Result]], Result]) -> list[Result]:
    """Apply `rule` to each node and its operands' results, from the leaves up, and return the roots'."""
    roots, results = list(roots), dict[Node, Result]()
    for node in in_order(roots):
        results[node] = rule(node, [results[each] for each in node.operands])
    return [results[root] for root in roots]


@np.errstate(all="ignore")
def evaluate(roots: Iterable[Node], values: Mapping[str, Any]) -> list[Any]:
    """Compute the roots with numpy, from each variable's number or array."""
    nodes, operands, outputs = _program(tuple(roots))
    results: list[Any] = []
    for node, own in zip(nodes, operands, strict=True):
        if own:
            results.append(OPERATIONS[node.operation](*[results[each] for each in own]))
        else:
            results.append(values[node.value] if node.variables else node.value)
    return [results[each] for each in outputs]


@functools.lru_cache(maxsize=64)
def _program(roots: tuple[Node, ...]) -> tuple[list[Node], list[list[int]], list[int]]:
    """Return the nodes in order, and the positions of their operands and of the roots."""
    at = {node: position for position, node in enumerate(in_order(roots))}
    return list(at), [[at[each] for each in node.operands] for node in at], [at[each] for each in roots]


def replaced(roots: Iterable[Node], parts: Mapping[Node, Node]) -> list[Node]:
    """Return the roots with other nodes in place of some of their parts."""

    def rebuilt(node: Node, operands: Sequence[Node]) -> Node:
        is_same = tuple(operands) == node.operands
        return parts.get(node) or (node if is_same else apply(node.operation, *operands))

    return mapped(roots, rebuilt)


def substitute(roots: Iterable[Node], values: Mapping[str, Operand]) -> list[Node]:
    """Return the roots with numbers or other nodes in place of some variables."""
    return replaced(roots, {variable(name): constant(value) for name, value in values.items()})


def largest_parts(roots: Sequence[Node], names: Set[str]) -> list[Node]:
    """Return the largest parts of the roots that depend on some of these variables, and on no other."""
    edge = [each for node in in_order(roots) if not node.variables <= names for each in node.operands]
    return [each for each in dict.fromkeys([*edge, *roots]) if each.variables and each.variables <= names]


def derivative(root: Node, name: str) -> Node:
    """Return the partial derivative by one variable. A jump counts as flat."""

    def slope(node: Node, slopes: Sequence[Node]) -> Node:
        if name not in node.variables or node.operation in ("floor", "less", "equal"):
            return ZERO
        if not slopes:
            return ONE
        (a, b), (da, db) = (node.operands[0], node.operands[-1]), (slopes[0], slopes[-1])
        rules = {
            "add": lambda: da + db,
            "subtract": lambda: da - db,
            "multiply": lambda: da * b + a * db,
            "divide": lambda: (da - node * db) / b,
            "power": lambda: b * a ** (b - 1) * da + node * apply("log", a) * db,
            "exp": lambda: node * da,
            "expm1": lambda: apply("exp", a) * da,
            "log": lambda: da / a,
            "select": lambda: select(a, *slopes[1:]),
        }
        return rules[node.operation]()

    return mapped([root], slope)[0]
