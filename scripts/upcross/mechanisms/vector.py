"""Compile graphs into a loop of vector instructions, which steps many trials of many compartments.

All that changes lies in one float32 matrix, with a column for each trial. The loop loads the variables of a
compartment from their rows, and stores its results there. It can do nothing but that arithmetic.
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from upcross.mechanisms.graph import Node, evaluate, in_order, largest_parts, replaced, variable
from upcross.mechanisms.instructions import FLOAT, INT, LONG, Instructions
from upcross.mechanisms.table import INTERVAL_MV, INTERVALS, LOWEST_MV, VoltageTable
from upcross.support.arrays import Floats, Ints

SIGNATURE = ir.FunctionType(ir.VoidType(), [LONG] * 5)
"""Of a loop: the four numbers of `Loop.call` after the first, and the address of the matrix."""

# The flags of x86 that treat denormal numbers as 0.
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
        names = tuple(tuple(each) for each, _ in rows)
        code = tuple(zip(results, roots, strict=True))
        self._machine_code = _compiled(code, voltage, names, len(parts), tuple(looked_up), lanes)
        self.operations = (
            len(nodes)
            + 4 * len(looked_up)
            + 12 * sum(each.operation in ("exp", "expm1", "log", "power") for each in nodes)
        )
        """About how many instructions a compartment takes."""

        count = len(rows[0][1])
        # Two functions' lines fill one load of four floats.
        lines = [table.lines[name] for name in looked_up + looked_up[: len(looked_up) % 2]]
        self._arrays: list[NDArray[Any]] = [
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
def _compiled(results: tuple[tuple[str, Node], ...], voltage: Node, *layout: Any) -> Any:
    """The step and the parameters are data, so runs that differ only in those share their machine code."""
    writer = _Writer(*layout)
    writer.write(dict(results), voltage)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    machine = llvm.Target.from_default_triple().create_target_machine(
        llvm.get_host_cpu_name(), features, jit=True
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(writer.build.module)), machine)
    engine.finalize_object()
    return engine


class _Writer:
    """Writes the LLVM function of a Loop. Each pass of it takes all the trials of one compartment."""

    def __init__(
        self, rows: Sequence[Sequence[str]], parameters: int, looked_up: Sequence[str], lanes: int
    ) -> None:
        self._rows, self._parameters, self._looked_up, self._lanes = rows, parameters, looked_up, lanes
        self.build = ir.IRBuilder(ir.Function(ir.Module(), SIGNATURE, "loop").append_basic_block())
        self._vectors = Instructions(self.build, lanes)
        self._values: dict[Node, Any] = {}
        self._pointers: dict[str, Any] = {}
        self._lines: list[Any] = []

    def write(self, results: Mapping[str, Node], voltage: Node) -> None:
        build, (count, *addresses) = self.build, self.build.function.args
        places, parameters, table, matrix = (
            build.inttoptr(address, kind.as_pointer())
            for address, kind in zip(addresses, (LONG, FLOAT, FLOAT, FLOAT), strict=True)
        )
        with self._without_denormals(), self._counting_to(count) as compartment:
            places = build.gep(places, [build.mul(compartment, LONG(len(self._rows)))])
            self._own_parameters = build.gep(parameters, [build.mul(compartment, LONG(self._parameters))])
            for place, names in enumerate(self._rows):
                first = build.gep(matrix, [build.load(build.gep(places, [LONG(place)]))])
                first = build.bitcast(first, self._vectors.floats.as_pointer())
                self._pointers |= {name: build.gep(first, [LONG(row)]) for row, name in enumerate(names)}
            self._find_intervals(table, self._value(voltage))
            for name, result in results.items():
                # A later result may need what this one overwrites.
                self._value(variable(name))
                build.store(self._value(result), self._pointers[name], align=4)
        build.ret_void()

    @contextmanager
    def _counting_to(self, count: Any) -> Iterator[Any]:
        build = self.build
        entry, body, done = build.block, build.append_basic_block(), build.append_basic_block()
        build.branch(body)
        build.position_at_end(body)
        index = build.phi(LONG)
        yield index
        index.add_incoming(LONG(0), entry)
        index.add_incoming(following := build.add(index, LONG(1)), body)
        build.cbranch(build.icmp_unsigned("<", following, count), body, done)
        build.position_at_end(done)

    @contextmanager
    def _without_denormals(self) -> Iterator[None]:
        """A closing gate passes through the denormal numbers, which are slow on x86."""
        build, theirs, ours = self.build, self.build.alloca(INT), self.build.alloca(INT)

        def control(instruction: str, flags: Any) -> None:
            if llvm.get_process_triple().startswith("x86"):
                kind = ir.FunctionType(ir.VoidType(), [flags.type])
                build.call(build.module.declare_intrinsic(f"llvm.x86.sse.{instruction}", fnty=kind), [flags])

        control("stmxcsr", theirs)
        build.store(build.or_(build.load(theirs), INT(_FLUSH_TO_ZERO)), ours)
        control("ldmxcsr", ours)
        yield
        control("ldmxcsr", theirs)

    def _value(self, root: Node) -> Any:
        for node in in_order([root]):
            if node not in self._values:
                operands = [self._values[each] for each in node.operands]
                self._values[node] = (
                    self._vectors.apply(node.operation, *operands) if operands else self._leaf(node.value)
                )
        return self._vectors.as_floats(self._values[root])

    def _leaf(self, name: str | float) -> Any:
        build, vectors = self.build, self._vectors
        if not isinstance(name, str):
            return vectors.as_floats(name)
        if name in self._pointers:
            return build.load(self._pointers[name], align=4)
        if name in self._looked_up:
            return self._look_up(2 * self._looked_up.index(name))
        number = build.load(build.gep(self._own_parameters, [LONG(int(name.removeprefix("parameter.")))]))
        first = build.insert_element(vectors.floats(ir.Undefined), number, INT(0))
        return vectors.shuffled(first, first, [0] * self._lanes)

    def _find_intervals(self, table: Any, voltage: Any) -> None:
        """Find each trial's row of the table, and how far along that interval its voltage is."""
        build, vectors, quads = self.build, self._vectors, math.ceil(len(self._looked_up) / 2)
        # Also a voltage that is NaN stays within the table.
        place = vectors.clipped(
            vectors.multiply_add(voltage, 1 / INTERVAL_MV, -LOWEST_MV / INTERVAL_MV), 0, INTERVALS - 1e-3
        )
        interval = build.fptosi(place, vectors.ints)
        self._along = vectors.apply("subtract", place, build.sitofp(interval, vectors.floats))
        starts = build.mul(interval, vectors.ints([4 * quads] * self._lanes))
        offsets = (build.zext(build.extract_element(starts, INT(lane)), LONG) for lane in range(self._lanes))
        self._table_rows = [
            build.bitcast(build.gep(table, [each]), ir.VectorType(FLOAT, 4).as_pointer()) for each in offsets
        ]

    def _look_up(self, column: int) -> Any:
        while len(self._lines) <= column:
            quads = [self.build.gep(row, [LONG(len(self._lines) // 4)]) for row in self._table_rows]
            self._lines += self._vectors.transposed([self.build.load(each, align=4) for each in quads])
        return self._vectors.multiply_add(self._lines[column + 1], self._along, self._lines[column])
