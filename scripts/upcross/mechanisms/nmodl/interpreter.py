"""Run the statements of a `.mod` file on graph nodes instead of numbers.

Calls are inlined, loops are unrolled, and an `if` becomes a select between what its two branches set.
"""

import itertools
import math
import operator
import re
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from upcross.mechanisms.graph import ONE, ZERO, Node, apply, constant, select, variable
from upcross.mechanisms.nmodl.syntax import Source, Syntax, Untranslatable

UNKNOWN = "?"
"""Starts the name of a variable that stands for what no graph can give. The rest of the name says why."""
_MOST_STATEMENTS = 20_000
_DEEPEST_CALL = 20
# Comments, spaces, and `cai = _ion_cai;`, which fetches what a variable already holds.
_IDLE_C = re.compile(r"/\*.*?\*/|//[^\n]*|\b(\w+)\s*=\s*_ion_\1\s*;|\s", re.DOTALL)
_IGNORED = {"LocalListStatement", "TableStatement", "UnitState", "ConductanceHint", "LonDiffuse"}
_IGNORED |= {"MutexLock", "MutexUnlock", "LineComment", "BlockComment", "SolveBlock"}
_WRAPPERS = {"ExpressionStatement", "ProtectStatement", "DiffEqExpression", "WrappedExpression"}
_WRAPPERS |= {"ParenExpression", "DoubleUnit"}


def _not(x: Node) -> Node:
    return apply("equal", x, 0)


def _floor(x: Node) -> Node:
    return apply("floor", x)


_OPERATORS: dict[str, Callable[[Node, Node], Node]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "<": operator.lt,
    ">": operator.gt,
    "<=": lambda a, b: _not(a > b),
    ">=": lambda a, b: _not(a < b),
    "==": lambda a, b: apply("equal", a, b),
    "!=": lambda a, b: _not(apply("equal", a, b)),
    "&&": lambda a, b: select(a, select(b, 1, 0), 0),
    "||": lambda a, b: select(a, 1, select(b, 1, 0)),
}
_FUNCTIONS: dict[str, Callable[..., Node]] = {
    "exp": lambda x: apply("exp", x),
    "expm1": lambda x: apply("expm1", x),
    "log": lambda x: apply("log", x),
    "log10": lambda x: apply("log", x) / math.log(10),
    "sqrt": lambda x: apply("sqrt", x),
    "pow": operator.pow,
    "fabs": abs,
    "fmin": lambda a, b: apply("minimum", a, b),
    "fmax": lambda a, b: apply("maximum", a, b),
    "floor": _floor,
    "ceil": lambda x: -_floor(-x),
    "fmod": lambda a, b: a - b * select(a / b < 0, -_floor(-a / b), _floor(a / b)),
    "tanh": lambda x: apply("tanh", x),
    "sinh": lambda x: (apply("expm1", x) - apply("expm1", -x)) / 2,
    "cosh": lambda x: (apply("exp", x) + apply("exp", -x)) / 2,
    "at_time": lambda _: ZERO,
}
_OF_CONSTANTS = ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "erf", "erfc")

Terms = list[tuple[int, str]]
"""One side of a reaction: how many of each species."""


class Conserved(NamedTuple):
    terms: Terms
    total: Node


class Interpreter:
    """Holds what the statements so far have set. A state's rate of change is set under the name `m'`."""

    def __init__(self, source: Source, known: Mapping[str, float]) -> None:
        self._source, self._known = source, known
        self.values: dict[str, Node] = {}
        """By the file's own names. Those of locals start with a number, and so cannot clash."""
        self.reactions: list[tuple[Terms, Terms]] = []
        self.conserved: list[Conserved] = []
        self._volumes: dict[str, Node] = {}
        self._locals: ChainMap[str, str] = ChainMap()
        self._serial, self._statements, self._depth = itertools.count(), 0, 0

    def read(self, name: str) -> Node:
        """Return a variable's value as it now stands."""
        if name in self.values:
            return self.values[name]
        if name[0].isdigit() or name.endswith("'"):
            return ZERO
        if name == "t":
            return variable(f"{UNKNOWN}it depends on the time, t")
        if name in self._source.pointers:
            return variable(f"{UNKNOWN}it reads the POINTER {name}")
        value = self._known.get(public := self._source.public(name))
        if value is not None and math.isnan(value):
            return variable(f"{UNKNOWN}the units of its constant {name} are not known; give it as a number")
        return variable(public) if value is None else constant(value)

    def volume(self, state: str) -> Node:
        """Return the volume of a state, which is 1 unless a COMPARTMENT statement lists it."""
        return self._volumes.get(state) or self._volumes.get(state.partition("[")[0], ONE)

    def call(self, name: str, arguments: Sequence[Node] = ()) -> Node:
        """Run a named block, and return its value if it is a FUNCTION."""
        block, outer = self._source.blocks[name], self._locals
        if self._depth > _DEEPEST_CALL:
            raise Untranslatable(f"its {name} calls itself without end")
        self._locals, self._depth = ChainMap(), self._depth + 1
        try:
            result = self._declare(name) if block.kind == "FunctionBlock" else "0"
            for argument, value in zip(block.parts("Argument"), arguments, strict=False):
                self.values[self._declare(argument.text)] = value
            self.run(block.children[-1], may_return=True)
        finally:
            self._locals, self._depth = outer, self._depth - 1
        return self.read(result)

    def run(self, block: Syntax, may_return: bool = False) -> None:
        """Run the statements between a pair of braces."""
        self._locals = self._locals.new_child()
        for statement in block.parts("LocalListStatement"):
            for local in statement.children:
                self._declare(local.text)
        for statement in block.children:
            if statement.kind != "Verbatim":
                self._execute(statement)
            elif code := _IDLE_C.sub("", statement.text):
                if not (may_return and re.fullmatch(r"return(0|\(0\))?;", code)):
                    raise Untranslatable("it runs C code in a VERBATIM block")
                break
        self._locals = self._locals.parents

    def value(self, expression: Syntax) -> Node:
        match expression.pattern:
            case kind, inner, *_ if kind in _WRAPPERS:
                return self.value(inner)
            case ("Integer", Syntax("Name") as defined):
                return self.value(defined)
            case ("Double" | "Integer" | "Float", number):
                return constant(float(number.text))
            case ("VarName" | "Name" | "IndexedName" | "PrimeName", *_):
                return self.read(self._name(expression))
            case ("UnaryExpression", sign, operand):
                return -self.value(operand) if sign.text == "-" else _not(self.value(operand))
            case ("BinaryExpression", left, sign, right):
                return _OPERATORS[sign.text](self.value(left), self.value(right))
            case ("FunctionCall", name, *arguments):
                return self._function(name.text, arguments)
        raise Untranslatable(f"it has an expression of the kind {expression.kind}")

    def _execute(self, statement: Syntax) -> None:
        self._statements += 1
        if self._statements > _MOST_STATEMENTS:
            raise Untranslatable(f"it runs more than {_MOST_STATEMENTS:,} statements in a step")
        match statement.pattern:
            case kind, *_ if kind in _IGNORED:
                pass
            case kind, inner if kind in _WRAPPERS:
                self._execute(inner)
            case ("StatementBlock", *_):
                self.run(statement)
            case ("BinaryExpression", target, _, expression):
                self.values[self._name(target)] = self.value(expression)
            case ("FunctionCall", name, *_):
                if self.value(statement).variables and name.text not in self._source.blocks:
                    raise Untranslatable(f"it calls {name.text}, which is not arithmetic")
            case ("IfStatement", condition, then, *others):
                self._branch(condition, then, others)
            case ("FromStatement", counter, first, last, *step, body):
                self._locals = self._locals.new_child()
                name, stride = self._declare(counter.text), self._integer(step[0]) if step else 1
                for count in range(self._integer(first), self._integer(last) + 1, stride):
                    self.values[name] = constant(count)
                    self._execute(body)
                self._locals = self._locals.parents
            case ("WhileStatement", condition, body):
                while self._integer(condition):
                    self._execute(body)
            case ("ReactionStatement", left, arrow, *rest):
                self._react(self._terms(left), arrow.text, rest)
            case ("Conserve", left, total):
                self.conserved.append(Conserved(self._terms(left), self.value(total)))
            case ("Compartment", *_):
                self._enclose(statement)
            case _:
                raise Untranslatable(f"it has a statement of the kind {statement.kind}")

    def _branch(self, test: Syntax, then: Syntax, others: Sequence[Syntax]) -> None:
        condition = self.value(test)
        before, outcomes = self.values, []
        for is_true in (True, False):
            self.values = dict(before)
            if condition.variables or bool(condition.value) == is_true:
                if is_true:
                    self.run(then)
                elif others and others[0].kind == "ElseIfStatement":
                    self._branch(others[0].children[0], others[0].children[1], others[1:])
                elif others:
                    self.run(others[0].children[0])
            outcomes.append(self.values)
        self.values = before
        self.values = {
            name: _chosen(condition, *(each.get(name) or self.read(name) for each in outcomes))
            for name in outcomes[0] | outcomes[1]
        }

    def _function(self, name: str, arguments: Sequence[Syntax]) -> Node:
        if name == "printf":
            return ZERO
        values = [self.value(each) for each in arguments]
        if name in self._source.blocks:
            return self.call(name, values)
        if name in self._source.tables:
            return self._source.tables[name](*values)
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*values)
        if name in _OF_CONSTANTS and not any(each.variables for each in values):
            return constant(getattr(math, name)(*(each.value for each in values)))
        return variable(f"{UNKNOWN}it calls {name}, which is not among the functions that can be translated")

    def _react(self, left: Terms, arrow: str, rest: Sequence[Syntax]) -> None:
        """Add a reaction's net flux, by mass action, to the rates of its states."""
        if arrow == "<<":
            left, right, forward, backward = [], left, self.value(rest[0]), ZERO
        else:
            is_reversible = arrow == "<->"
            right = self._terms(rest[0]) if len(rest) > 1 + is_reversible else []
            forward = self._mass_action(rest[-1 - is_reversible], left)
            backward = self._mass_action(rest[-1], right) if is_reversible else ZERO
        self.values |= {"f_flux": forward, "b_flux": backward}
        self.reactions.append((left, right))
        for terms, change in ((left, operator.sub), (right, operator.add)):
            for count, name in terms:
                if name.partition("[")[0] in self._source.states:
                    self.values[f"{name}'"] = change(self.read(f"{name}'"), count * (forward - backward))

    def _mass_action(self, rate: Syntax, terms: Terms) -> Node:
        return math.prod((self.read(name) ** count for count, name in terms), start=self.value(rate))

    def _terms(self, side: Syntax) -> Terms:
        if side.kind == "BinaryExpression":
            return self._terms(side.children[0]) + self._terms(side.children[2])
        *count, species = side.children
        return [(self._integer(count[0]) if count else 1, self._name(species))]

    def _enclose(self, statement: Syntax) -> None:
        """Record the volume of each state that a COMPARTMENT statement lists, and of each of its elements."""
        parts = list(statement.children)
        counter = parts.pop(0).text if parts[0].kind == "Name" else None
        self._locals = self._locals.new_child()
        for species in (each.text for each in parts[1:]):
            if counter is None:
                self._volumes[species] = self.value(parts[0])
                continue
            for index in range(self._source.lengths.get(species, 0)):
                self.values[self._declare(counter)] = constant(index)
                self._volumes[f"{species}[{index}]"] = self.value(parts[0])
        self._locals = self._locals.parents

    def _declare(self, name: str) -> str:
        self._locals[name] = f"{next(self._serial)} {name}"
        return self._locals[name]

    def _name(self, reference: Syntax) -> str:
        """Return the key in `values` of a variable, of an array's element, or of a rate of change."""
        if reference.kind == "VarName":
            return self._name(reference.children[0])
        name, stem = self._locals.get(reference.text, reference.text), reference
        if reference.kind == "IndexedName":
            name, stem = f"{name}[{self._integer(reference.children[1])}]", reference.children[0]
        if stem.kind == "PrimeName" and stem.children[1].text != "1":
            raise Untranslatable("it has a derivative of a higher order")
        return name + "'" * (stem.kind == "PrimeName")

    def _integer(self, expression: Syntax) -> int:
        if (value := self.value(expression)).variables:
            raise Untranslatable("an index or the length of a loop in it is not constant")
        return int(value.value)


def _chosen(condition: Node, then: Node, otherwise: Node) -> Node:
    """Select. After `if (v < 0)` and `if (v >= 0)` have both set a variable, its old value is not needed."""
    if condition.operation == "equal" and condition.operands[1] is ZERO:
        return _chosen(condition.operands[0], otherwise, then)
    if then.operation == "select" and then.operands[0] is condition:
        then = then.operands[1]
    if otherwise.operation == "select" and otherwise.operands[0] is condition:
        otherwise = otherwise.operands[2]
    return select(condition, then, otherwise)
