"""Arithmetic that a model file may hold. Python's parser reads it, and nothing of it is ever run as code."""

import ast
import functools
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from upcross.model.schema import suggestion
from upcross.model.wide import Wide, widened
from upcross.support.arrays import Floats

MAX_CHARACTERS = 1000
MAX_DEPTH = 100
# Values at a time: a deep formula holds one such array for each level.
_BATCH = 2**14
# A gap is closed if the values this far to either side, and twice as far, agree this well.
_BESIDE, _AGREEMENT = 1e-5, 1e-3

_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_OF_ONE: dict[str, np.ufunc] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "tanh": np.tanh, "abs": np.abs}
_OF_SEVERAL: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum}
_FUNCTIONS = [*_OF_ONE, *_OF_SEVERAL]
_GRAMMAR = f"a formula has only numbers, + - * / ^, brackets and {', '.join(_FUNCTIONS)}"

Variables = Mapping[str, Any]
Term = Callable[[Variables], Any]


@dataclass(frozen=True)
class Formula:
    term: Term
    names: frozenset[str]
    """Of the variables in it."""

    def __call__(self, **variables: Floats) -> Floats:
        """Evaluate at each entry of equally long arrays. Without a value or a limit, it is not finite."""
        values = np.empty(len(next(iter(variables.values()))))
        with np.errstate(all="ignore"):
            for start in range(0, len(values), _BATCH):
                batch = {name: variables[name][start : start + _BATCH] for name in self.names}
                part = values[start : start + _BATCH]
                try:
                    with np.errstate(over="raise"):
                        part[:] = self.term(batch)
                except FloatingPointError:
                    part[:] = self._past_overflow(batch)
                if (gap := ~np.isfinite(part)).any():
                    part[gap] = self._in_gaps({name: each[gap] for name, each in batch.items()})
        return values

    def _past_overflow(self, variables: Variables, shift: float = 0.0) -> Any:
        """Evaluate without overflow, so that `exp(x) / (1 + exp(x))` is 1 however large `x` is."""
        return widened(self.term({name: Wide(each + shift) for name, each in variables.items()})).plain()

    def _in_gaps(self, variables: Variables) -> Any:
        """Evaluate where the result was 0 / 0, by the limit from either side."""
        here, *beside = (self._past_overflow(variables, step * _BESIDE) for step in (0, -2, -1, 1, 2))
        limit = np.mean(beside, axis=0)
        has_limit = np.ptp(beside, axis=0) <= _AGREEMENT * abs(limit)
        return np.where(~np.isfinite(here) & has_limit, limit, here)


@functools.lru_cache(maxsize=256)
def parsed(text: str) -> Formula:
    """Parse a formula, or raise ValueError. The caller checks which variables have a meaning."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"the formula has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}")
    source = " ".join(text.split()).replace("^", "**")
    if stray := re.search(r"[^A-Za-z0-9_.,+\-*/() ]", source):
        raise ValueError(f"{text!r:.60} holds {stray[0]!r}; {_GRAMMAR}")
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        hint = "write each product with *, and a number without its unit"
        if source.count("(") != source.count(")"):
            hint = "its brackets do not match; within { }, a formula with a comma needs quotes"
        raise ValueError(f"{text!r:.60} is neither a number nor a formula; {hint}") from None
    names: set[str] = set()
    return Formula(_term(body, names, 1), frozenset(names))


def _term(node: ast.expr, names: set[str], depth: int) -> Term:
    """Turn a node of the syntax tree into a function, and add the variables that it meets to `names`."""
    if depth > MAX_DEPTH:
        raise ValueError(f"the formula is more than the limit of {MAX_DEPTH} operations deep")

    def applied(function: Callable[..., Any], *operands: ast.expr) -> Term:
        terms = [_term(operand, names, depth + 1) for operand in operands]
        if len(terms) == 1:
            return lambda variables: function(terms[0](variables))
        return lambda variables: functools.reduce(function, (term(variables) for term in terms))

    match node:
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            number = float(str(value))  # By way of text, a vast integer is infinite and no error.
            return lambda _: number
        case ast.Name(name) if name not in _FUNCTIONS:
            names.add(name)
            return lambda variables: variables[name]
        # Rate functions divide by these two, which cancel near x = 0.
        case ast.BinOp(ast.Call(ast.Name("exp"), [x], []), ast.Sub(), ast.Constant(1)):
            return applied(np.expm1, x)
        case ast.BinOp(ast.Constant(1), ast.Sub(), ast.Call(ast.Name("exp"), [x], [])):
            return applied(lambda exponent: np.negative(np.expm1(exponent)), x)
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return applied(_OPERATORS[type(operator)], left, right)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], operand)
        case ast.Call(ast.Name(name), arguments, []):
            if name not in _FUNCTIONS:
                raise ValueError(f"unknown function {name!r:.60}; {suggestion(name, _FUNCTIONS)}")
            if not arguments or (len(arguments) == 1) != (name in _OF_ONE):
                raise ValueError(f"{name} takes {'one value' if name in _OF_ONE else 'two values or more'}")
            return applied((_OF_ONE | _OF_SEVERAL)[name], *arguments)
    raise ValueError(f"{ast.unparse(node)!r:.60} has no meaning here; {_GRAMMAR}")
