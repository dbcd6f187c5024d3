"""Operations on whole rows of LANES float32, written as LLVM vectors.

A sum of weighted rows has to keep its running total in registers, which numba's loop vectoriser
does not do. LLVM splits these vectors into whatever the CPU has, so any CPU gives the right answer.
All matrices must be C-contiguous, with LANES columns.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64

_ROW = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_ROWS = types.float32[:, ::1]


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


def _row_pointer(context: Any, builder: Any, rows: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(_data(context, builder, _ROWS, rows), _ROW.as_pointer()), [row])


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_ROW, ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, LANES), None))


@intrinsic
def mix(
    typing: Any, out: Any, target: Any, rows: Any, picks: Any, weights: Any, first: Any, stop: Any
) -> Any:
    """`out[target] = sum(weights[k] * rows[picks[k]] for k in range(first, stop))`."""
    signature = types.void(
        _ROWS, types.intp, _ROWS, types.int64[::1], types.float32[::1], types.intp, types.intp
    )

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        out, target, rows, picks, weights, first, stop = arguments
        picks = _data(context, builder, signature.args[3], picks)
        weights = _data(context, builder, signature.args[4], weights)
        total = cgutils.alloca_once_value(builder, ir.Constant(_ROW, None))
        with cgutils.for_range(builder, stop, start=first) as loop:
            pick = builder.load(builder.gep(picks, [loop.index]))
            row = builder.load(_row_pointer(context, builder, rows, pick), align=4)
            weight = _broadcast(builder, builder.load(builder.gep(weights, [loop.index])))
            term = builder.fmul(weight, row, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), _row_pointer(context, builder, out, target), align=4)

    return signature, generate


@intrinsic
def above(typing: Any, rows: Any, row: Any, level: Any) -> Any:
    """A word whose bit `k` says whether `rows[row, k] > level`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows, row, level = arguments
        values = builder.load(_row_pointer(context, builder, rows, row), align=4)
        exceeds = builder.fcmp_ordered(">", values, _broadcast(builder, level))
        return builder.bitcast(exceeds, ir.IntType(LANES))

    return types.uint64(_ROWS, types.intp, types.float32), generate


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit."""
    return types.int64(types.uint64), lambda _, builder, __, words: builder.cttz(words[0], cgutils.false_bit)


@intrinsic
def bits_of(typing: Any, value: Any) -> Any:
    return types.uint32(types.float32), lambda _, builder, __, values: builder.bitcast(values[0], _INDEX)


@intrinsic
def float_of(typing: Any, word: Any) -> Any:
    return types.float32(types.uint32), lambda _, builder, __, words: builder.bitcast(words[0], ir.FloatType())
