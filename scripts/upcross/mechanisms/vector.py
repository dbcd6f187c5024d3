"""Compile graphs into a loop of vector instructions, which steps many trials of many compartments.

All that changes lies in one float32 matrix, with a column for each trial. The loop loads the variables of a
compartment from their rows, and stores its results there. It can do nothing but that arithmetic.
"""

import functools
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from upcross.mechanisms.graph import Node, evaluate, in_order, largest_parts, replaced, variable
from upcross.mechanisms.table import INTERVAL_MV, INTERVALS, LOWEST_MV, VoltageTable
from upcross.support.arrays import Floats, Ints

_FLOAT, _INT, _LONG = ir.FloatType(), ir.IntType(32), ir.IntType(64)
SIGNATURE = ir.FunctionType(ir.VoidType(), [_LONG] * 5)
"""Of a loop: the four numbers of `Loop.call` after the first, and the address of the matrix."""

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
# x86's flags that treat denormal numbers as 0. A closing gate passes through them, and they are slow.
_FLUSH_TO_ZERO = 0x8040


class Loop:
    """The compiled step of one group of compartments."""

    def __init__(
        self,
        results: Mapping[str, Node],
        rows: Sequence[tuple[Sequence[str], Ints]],
        parameters: Mapping[str, Floats | float],
        table: VoltageTable,
        voltage: Node,
        lanes: int,
    ) -> None:
        """`results` are stored in the rows of those names, and `voltage` is where the table is read.

        `rows` lists names that lie in consecutive rows, each time with the first row of every compartment.
        """
        parts = largest_parts(list(results.values()), parameters.keys())
        columns = {part: variable(f"parameter.{index}") for index, part in enumerate(parts)}
        roots = replaced(results.values(), columns)
        nodes = in_order(roots)
        looked_up = [
            each.value for each in nodes if each.operation == "variable" and each.value in table.lines
        ]
        code = _Code([names for names, _ in rows], len(parts), looked_up, lanes)
        code.write(dict(zip(results, roots, strict=True)), voltage)
        self._machine_code = _compiled(str(code.builder.module))
        self.operations = (
            len(nodes)
            + 4 * len(looked_up)
            + 12 * sum(each.operation in ("exp", "expm1", "log", "power") for each in nodes)
        )
        """About how many instructions a compartment takes."""

        count = len(rows[0][1])
        # Two functions' lines fill one load of four floats.
        lines = [table.lines[name] for name in looked_up + looked_up[: len(looked_up) % 2]]
        self._arrays = [
            np.column_stack([first * lanes for _, first in rows]).astype(np.int64),
            np.array(
                [np.broadcast_to(each, count) for each in evaluate(parts, parameters)], np.float32
            ).T.copy(),
            np.hstack([np.zeros((INTERVALS, 0)), *lines]).clip(-1e38, 1e38).astype(np.float32),
        ]
        self.call = [
            self._machine_code.get_function_address("loop"),
            count,
            *(each.ctypes.data for each in self._arrays),
        ]
        """The function's address and its first arguments. They are valid while this object lives."""


@functools.lru_cache(maxsize=256)
def _compiled(text: str) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(
        llvm.get_host_cpu_name(), _cpu_features(), opt=2, jit=True
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
    engine.finalize_object()
    return engine


@functools.cache
def _cpu_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return ""


class _Code:
    """Writes the LLVM function of a Loop. Each pass of it takes one vector of one compartment's trials."""

    def __init__(
        self, rows: Sequence[Sequence[str]], parameters: int, looked_up: list[str], lanes: int
    ) -> None:
        self._rows, self._parameters, self._looked_up, self._lanes = rows, parameters, looked_up, lanes
        self._width = int(os.environ.get("W", 0)) or min(16 if "+avx512f" in _cpu_features() else 8, lanes)
        self._floats, self._ints = ir.VectorType(_FLOAT, self._width), ir.VectorType(_INT, self._width)
        self.builder = ir.IRBuilder(ir.Function(ir.Module(), SIGNATURE, "loop").append_basic_block())
        self._values: dict[Node, Any] = {}
        self._lines: list[Any] = []

    def write(self, results: Mapping[str, Node], voltage: Node) -> None:
        build, vectors = self.builder, _LONG(self._lanes // self._width)
        count, places, parameters, table, matrix = build.function.args
        places = build.inttoptr(places, _LONG.as_pointer())
        parameters, self._table, matrix = (
            build.inttoptr(each, _FLOAT.as_pointer()) for each in (parameters, table, matrix)
        )
        is_x86 = llvm.get_process_triple().startswith("x86")
        if is_x86:
            flags = [build.alloca(_INT) for _ in ("the caller's", "ours")]
            self._control("stmxcsr", flags[0])
            build.store(build.or_(build.load(flags[0]), _INT(_FLUSH_TO_ZERO)), flags[1])
            self._control("ldmxcsr", flags[1])
        entry, body, done = build.block, build.append_basic_block(), build.append_basic_block()
        build.branch(body)
        build.position_at_end(body)
        index = build.phi(_LONG)
        compartment = build.udiv(index, vectors)
        matrix = build.gep(matrix, [build.mul(build.urem(index, vectors), _LONG(self._width))])
        places = build.gep(places, [build.mul(compartment, _LONG(len(self._rows)))])
        self._own_parameters = build.gep(parameters, [build.mul(compartment, _LONG(self._parameters))])
        self._pointers = {}
        for place, names in enumerate(self._rows):
            first = build.gep(matrix, [build.load(build.gep(places, [_LONG(place)]))])
            for row, name in enumerate(names):
                self._pointers[name] = build.bitcast(
                    build.gep(first, [_LONG(row * self._lanes)]), self._floats.as_pointer()
                )

        if self._looked_up:
            self._find_lines(self._value(voltage))
        for name, result in results.items():
            # A later result may need what this one overwrites.
            self._value(variable(name))
            build.store(self._value(result), self._pointers[name], align=4)

        index.add_incoming(_LONG(0), entry)
        index.add_incoming(following := build.add(index, _LONG(1)), body)
        build.cbranch(build.icmp_unsigned("<", following, build.mul(count, vectors)), body, done)
        build.position_at_end(done)
        if is_x86:
            self._control("ldmxcsr", flags[0])
        build.ret_void()

    def _control(self, instruction: str, flags: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [flags.type])
        self.builder.call(
            self.builder.module.declare_intrinsic(f"llvm.x86.sse.{instruction}", fnty=kind), [flags]
        )

    def _value(self, root: Node) -> Any:
        for node in in_order([root]):
            if node not in self._values:
                self._values[node] = self._computed(node, *(self._values[each] for each in node.operands))
        return self._as_floats(self._values[root])

    def _computed(self, node: Node, *operands: Any) -> Any:
        """Return a node's vector: of floats, or for a comparison of truth values."""
        build, floats = self.builder, [self._as_floats(each) for each in operands]
        match node.operation:
            case "constant":
                return self._as_floats(node.value)
            case "variable":
                return self._read(node.value)
            case "less" | "equal":
                return build.fcmp_ordered("<" if node.operation == "less" else "==", *floats)
            case "select":
                is_number = operands[0].type == self._floats
                condition = (
                    build.fcmp_ordered("!=", operands[0], self._as_floats(0)) if is_number else operands[0]
                )
                return build.select(condition, *floats[1:])
            case "exp" | "expm1":
                return self._exp(floats[0], minus=float(node.operation == "expm1"))
            case "log":
                is_real = build.fcmp_ordered(">=", floats[0], self._as_floats(0))
                return build.select(is_real, self._log(floats[0]), self._as_floats(math.nan))
            case "power":
                return self._exp(self._do("multiply", self._log(self._clipped(floats[0], 0)), floats[1]))
            case "floor":
                return self._floor(floats[0])
        return self._do(node.operation, *floats)

    def _read(self, name: str) -> Any:
        build = self.builder
        if name in self._pointers:
            return build.load(self._pointers[name], align=4)
        if name in self._looked_up:
            return self._look_up(self._looked_up.index(name))
        number = build.load(build.gep(self._own_parameters, [_LONG(int(name.removeprefix("parameter.")))]))
        first = build.insert_element(self._floats(ir.Undefined), number, _INT(0))
        return self._shuffled(first, first, [0] * self._width)

    def _find_lines(self, voltage: Any) -> None:
        """Find each trial's row of the table, and how far along that interval its voltage is."""
        build, row_length = self.builder, 4 * math.ceil(len(self._looked_up) / 2)
        place = self._do("multiply", self._do("subtract", voltage, LOWEST_MV), 1 / INTERVAL_MV)
        # Also a voltage that is NaN stays within the table.
        place = self._clipped(place, 0, INTERVALS - 1e-3)
        interval = build.fptosi(place, self._ints)
        self._along = self._do("subtract", place, build.sitofp(interval, self._floats))
        starts = build.mul(interval, self._ints([row_length] * self._width))
        self._table_rows = [
            build.gep(self._table, [build.zext(build.extract_element(starts, _INT(lane)), _LONG)])
            for lane in range(self._width)
        ]

    def _look_up(self, column: int) -> Any:
        """Load four floats for each trial and transpose them, which is several times faster than gathers."""
        build, quarters = self.builder, range(0, self._width, 4)
        while len(self._lines) <= 2 * column:
            pointers = [build.gep(row, [_LONG(len(self._lines))]) for row in self._table_rows]
            loaded = [
                build.load(build.bitcast(each, ir.VectorType(_FLOAT, 4).as_pointer()), align=4)
                for each in pointers
            ]
            while len(loaded) > 4:
                joined = list(range(2 * loaded[0].type.count))
                loaded = [
                    self._shuffled(loaded[k + j], loaded[k + j + 4], joined)
                    for k in range(0, len(loaded), 8)
                    for j in range(4)
                ]
            for picks in ((0, 1, 0, 1), (2, 3, 2, 3)):
                order = [k + pick + self._width * (j > 1) for k in quarters for j, pick in enumerate(picks)]
                pairs = self._shuffled(*loaded[:2], order), self._shuffled(*loaded[2:], order)
                for first in (0, 1):
                    order = [
                        k + first + 2 * (j % 2) + self._width * (j > 1) for k in quarters for j in range(4)
                    ]
                    self._lines.append(self._shuffled(*pairs, order))
        return self._do(
            "add", self._lines[2 * column], self._do("multiply", self._lines[2 * column + 1], self._along)
        )

    def _exp(self, x: Any, minus: float = 0.0) -> Any:
        """Return `exp(x) - minus`, from a whole power of two and a series for the rest."""
        build, x = self.builder, self._clipped(x, -87, 88)
        # Adding 1.5 * 2^23 rounds to a whole number, which is then in the lowest bits.
        shifted = self._do("add", self._do("multiply", x, 1 / math.log(2)), 1.5 * 2**23 + 127)
        doublings = self._do("subtract", shifted, 1.5 * 2**23 + 127)
        rest = self._do("subtract", x, self._do("multiply", doublings, math.log(2)))
        excess = self._do("multiply", rest, self._series(rest, [1 / math.factorial(k) for k in range(1, 7)]))
        power = build.bitcast(
            build.shl(build.bitcast(shifted, self._ints), self._ints([23] * self._width)), self._floats
        )
        return self._do("add", self._do("multiply", power, excess), self._do("subtract", power, minus))

    def _log(self, x: Any) -> Any:
        """Split off the power of two that leaves a mantissa between sqrt(1/2) and sqrt(2)."""
        build, bits = self.builder, self.builder.bitcast(x, self._ints)
        above = build.sub(bits, build.bitcast(self._as_floats(math.sqrt(0.5)), self._ints))
        exponent = build.and_(above, self._ints([-(2**23)] * self._width))
        mantissa = build.bitcast(build.sub(bits, exponent), self._floats)
        ratio = self._do("divide", self._do("subtract", mantissa, 1), self._do("add", mantissa, 1))
        series = self._series(self._do("multiply", ratio, ratio), [2, 2 / 3, 2 / 5, 2 / 7])
        whole = self._do("multiply", build.sitofp(exponent, self._floats), math.log(2) * 2.0**-23)
        return self._do("add", whole, self._do("multiply", ratio, series))

    def _floor(self, x: Any) -> Any:
        whole = self.builder.sitofp(
            self.builder.fptosi(self._clipped(x, -2e9, 2e9), self._ints), self._floats
        )
        return self._do("subtract", whole, self.builder.fcmp_ordered("<", x, whole))

    def _series(self, x: Any, coefficients: Sequence[float]) -> Any:
        return functools.reduce(
            lambda total, each: self._do("add", self._do("multiply", total, x), each), coefficients[::-1]
        )

    def _clipped(self, x: Any, lowest: float, highest: float = math.inf) -> Any:
        for comparison, limit in ((">", lowest), ("<", highest)):
            bound = self._as_floats(limit)
            x = self.builder.select(self.builder.fcmp_ordered(comparison, x, bound), x, bound)
        return x

    def _do(self, operation: str, *operands: Any) -> Any:
        return getattr(self.builder, _ARITHMETIC[operation])(
            *map(self._as_floats, operands), flags=["contract", "arcp", "nsz"]
        )

    def _shuffled(self, first: Any, second: Any, order: list[int]) -> Any:
        return self.builder.shuffle_vector(first, second, ir.VectorType(_INT, len(order))(order))

    def _as_floats(self, value: Any) -> Any:
        if isinstance(value, int | float):
            return self._floats([float(np.float32(np.clip(value, -3e38, 3e38)))] * self._width)
        return value if value.type == self._floats else self.builder.uitofp(value, self._floats)
