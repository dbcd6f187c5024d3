"""Write a graph's operations as LLVM instructions on vectors of float32, with one trial in each lane."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir

FLOAT, INT, LONG = ir.FloatType(), ir.IntType(32), ir.IntType(64)

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
# Adding this rounds a float32 to a whole number, and leaves that, biased as an exponent, in its lowest bits.
_ROUNDER = 1.5 * 2**23 + 127


class Instructions:
    """Each method appends instructions and returns their result. An operand is such a result or a number."""

    def __init__(self, builder: ir.IRBuilder, lanes: int) -> None:
        self.build, self.lanes = builder, lanes
        self.floats, self.ints = ir.VectorType(FLOAT, lanes), ir.VectorType(INT, lanes)

    def apply(self, operation: str, *operands: Any) -> Any:
        """Do one of a graph's `OPERATIONS`."""
        build, floats = self.build, [self.as_floats(each) for each in operands]
        match operation:
            case "less" | "equal":
                return build.fcmp_ordered("<" if operation == "less" else "==", *floats)
            case "select" if operands[0].type == self.floats:
                return build.select(self.apply("equal", floats[0], 0), floats[2], floats[1])
            case "select":
                return build.select(operands[0], *floats[1:])
            case "exp" | "expm1":
                return self._exp(floats[0], minus=float(operation == "expm1"))
            case "log":
                return self.apply("select", self.apply("less", floats[0], 0), math.nan, self._log(floats[0]))
            case "power":
                # A gate that rounding has taken below 0 counts as 0.
                return self._exp(self.apply("multiply", self._log(self.clipped(floats[0], 0)), floats[1]))
            case "floor":
                whole = build.sitofp(build.fptosi(self.clipped(floats[0], -2e9, 2e9), self.ints), self.floats)
                return self.apply("subtract", whole, self.apply("less", floats[0], whole))
        return getattr(build, _ARITHMETIC[operation])(*floats, flags=["contract", "arcp", "nsz"])

    def as_floats(self, value: Any) -> Any:
        """Return the vector of a number, or of a comparison's truth values."""
        if isinstance(value, int | float):
            return self.floats([float(np.float32(np.clip(value, -3e38, 3e38)))] * self.lanes)
        return value if value.type == self.floats else self.build.uitofp(value, self.floats)

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        return self.apply("add", self.apply("multiply", a, b), c)

    def clipped(self, x: Any, lowest: float, highest: float = math.inf) -> Any:
        """NaN gives `lowest`."""
        x = self.apply("select", self.apply("less", lowest, x), x, lowest)
        return self.apply("select", self.apply("less", x, highest), x, highest)

    def shuffled(self, first: Any, second: Any, order: Sequence[int]) -> Any:
        return self.build.shuffle_vector(first, second, ir.VectorType(INT, len(order))(list(order)))

    def transposed(self, quads: list[Any]) -> list[Any]:
        """Turn a vector of four floats for each lane into four vectors, without gather instructions."""
        while len(quads) > 4:
            pairs = [(quads[k + j], quads[k + j + 4]) for k in range(0, len(quads), 8) for j in range(4)]
            quads = [self.shuffled(*pair, range(2 * pair[0].type.count)) for pair in pairs]

        def within_fours(pair: Sequence[Any], picks: tuple[int, int]) -> Any:
            starts = [k + side for k in range(0, self.lanes, 4) for side in (0, self.lanes)]
            return self.shuffled(pair[0], pair[1], [start + pick for start in starts for pick in picks])

        halves = [
            (within_fours(quads[:2], picks), within_fours(quads[2:], picks)) for picks in ((0, 1), (2, 3))
        ]
        return [within_fours(half, picks) for half in halves for picks in ((0, 2), (1, 3))]

    def _exp(self, x: Any, minus: float = 0.0) -> Any:
        """Return `exp(x) - minus`, from a whole power of two and a series for the rest."""
        build, x = self.build, self.clipped(x, -87, 88)
        rounded = self.multiply_add(x, 1 / math.log(2), _ROUNDER)
        rest = self.multiply_add(self.apply("subtract", rounded, _ROUNDER), -math.log(2), x)
        excess = self.apply(
            "multiply", rest, self._series(rest, [1 / math.factorial(k) for k in range(1, 7)])
        )
        power = build.bitcast(
            build.shl(build.bitcast(rounded, self.ints), self.ints([23] * self.lanes)), self.floats
        )
        return self.multiply_add(power, excess, self.apply("subtract", power, minus))

    def _log(self, x: Any) -> Any:
        """Split off the power of two that leaves a mantissa between sqrt(1/2) and sqrt(2)."""
        build, bits = self.build, self.build.bitcast(x, self.ints)
        above = build.sub(bits, build.bitcast(self.as_floats(math.sqrt(0.5)), self.ints))
        exponent = build.and_(above, self.ints([-(2**23)] * self.lanes))
        mantissa = build.bitcast(build.sub(bits, exponent), self.floats)
        ratio = self.apply("divide", self.apply("subtract", mantissa, 1), self.apply("add", mantissa, 1))
        series = self._series(self.apply("multiply", ratio, ratio), [2, 2 / 3, 2 / 5, 2 / 7])
        whole = self.apply("multiply", build.sitofp(exponent, self.floats), math.log(2) * 2.0**-23)
        return self.multiply_add(ratio, series, whole)

    def _series(self, x: Any, coefficients: Sequence[float]) -> Any:
        return functools.reduce(lambda total, each: self.multiply_add(total, x, each), coefficients[::-1])
