"""A value type for kernels: a row of LANES float32 or uint32 that is computed on all at once.

`load(matrix, k)` gives a Row, which has the arithmetic of its elements and mixes with scalars, and
`store` puts one back. Rows are LLVM vectors, split into whatever registers the CPU has, so the code
is vectorised on any CPU without depending on the loop vectoriser, which gives up silently.
Matrices must be C-contiguous and have LANES columns, and are fastest if `aligned`.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 64

Row: TypeAlias = Any


def aligned(matrix: NDArray[Any]) -> NDArray[Any]:
    """A copy that starts on a cache line. Loads that straddle two lines cost half as much again."""
    buffer = np.empty(matrix.nbytes + 64, np.uint8)
    start = -buffer.ctypes.data % 64
    copy = buffer[start : start + matrix.nbytes].view(matrix.dtype).reshape(matrix.shape)
    copy[...] = matrix
    return copy


class _RowType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Row({dtype})")


_FLOATS, _WORDS = _RowType(types.float32), _RowType(types.uint32)
_INT32 = ir.IntType(32)
_VECTORS = {_FLOATS: ir.VectorType(ir.FloatType(), LANES), _WORDS: ir.VectorType(_INT32, LANES)}


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row_type: _RowType) -> None:
        super().__init__(manager, row_type, _VECTORS[row_type])


def _as_row(context: Any, builder: Any, value: Any, value_type: Any, row_type: _RowType) -> Any:
    if value_type == row_type:
        return value
    scalar = context.cast(builder, value, value_type, row_type.dtype)
    first = builder.insert_element(ir.Constant(_VECTORS[row_type], ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, ir.Constant(_VECTORS[_WORDS], None))


def _define_operator(function: Callable[..., Any], on_floats: str | None, on_words: str | None) -> None:
    """Give rows a binary operator, by the names of the LLVM instructions."""
    instructions = {_FLOATS: on_floats, _WORDS: on_words}

    def result_type(left: Any, right: Any) -> _RowType | None:
        rows = {side for side in (left, right) if isinstance(side, _RowType)}
        return rows.pop() if len(rows) == 1 else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row_type = signature.return_type
        sides = [
            _as_row(context, builder, *side, row_type) for side in zip(values, signature.args, strict=True)
        ]
        flags = ["contract"] if row_type == _FLOATS else []
        return getattr(builder, str(instructions[row_type]))(*sides, flags=flags)

    for each in (function, getattr(operator, f"i{function.__name__.rstrip('_')}")):
        type_callable(each)(lambda context: result_type)
        for sides in ((_RowType, _RowType), (_RowType, types.Number), (types.Number, _RowType)):
            lower_builtin(each, *sides)(generate)


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", "mul")
_define_operator(operator.truediv, "fdiv", None)
_define_operator(operator.and_, None, "and_")
_define_operator(operator.or_, None, "or_")
_define_operator(operator.xor, None, "xor")
_define_operator(operator.lshift, None, "shl")
_define_operator(operator.rshift, None, "lshr")


def _unary(argument: _RowType, result: _RowType, emit: Callable[[Any, Any], Any]) -> Any:
    def define(typing: Any, row: Any) -> Any:
        return result(argument), lambda context, builder, signature, values: emit(builder, values[0])

    return intrinsic(define)


def _call(builder: Any, name: str, row: Any) -> Any:
    function_type = ir.FunctionType(row.type, [row.type])
    function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, [row])


sqrt = _unary(_FLOATS, _FLOATS, lambda builder, row: _call(builder, "sqrt", row))
absolute = _unary(_FLOATS, _FLOATS, lambda builder, row: _call(builder, "fabs", row))
bits_of = _unary(_FLOATS, _WORDS, lambda builder, row: builder.bitcast(row, _VECTORS[_WORDS]))
from_bits = _unary(_WORDS, _FLOATS, lambda builder, row: builder.bitcast(row, _VECTORS[_FLOATS]))
signed_value = _unary(_WORDS, _FLOATS, lambda builder, row: builder.sitofp(row, _VECTORS[_FLOATS]))


def _pointer(context: Any, builder: Any, matrix_type: Any, matrix: Any, index: Any) -> Any:
    data = context.make_array(matrix_type)(context, builder, matrix).data
    return builder.gep(builder.bitcast(data, _VECTORS[_RowType(matrix_type.dtype)].as_pointer()), [index])


@intrinsic
def load(typing: Any, matrix: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, matrix, *values), align=4)

    return (_RowType(matrix.dtype)(matrix, types.intp), generate) if matrix.layout == "C" else None


@intrinsic
def store(typing: Any, matrix: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _pointer(context, builder, matrix, *values[:2]), align=4)

    signature = types.void(matrix, types.intp, _RowType(matrix.dtype))
    return (signature, generate) if matrix.layout == "C" else None


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    """A float32 row with `value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_row(context, builder, values[0], value, _FLOATS)

    return _FLOATS(value), generate


@intrinsic
def total(typing: Any, row: Any) -> Any:
    """The sum over the lanes of a float32 row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, width = values[0], LANES
        while width := width // 2:
            halves = (
                ir.Constant(ir.VectorType(_INT32, width), list(range(k, k + width))) for k in (0, width)
            )
            row = builder.fadd(*(builder.shuffle_vector(row, row, half) for half in halves))
        return builder.extract_element(row, _INT32(0))

    return types.float32(_FLOATS), generate


def _exceeds(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = [_as_row(context, builder, *side, _FLOATS) for side in zip(values, signature.args, strict=True)]
    return builder.fcmp_ordered(">", *rows[:2]), *rows[2:]


@intrinsic
def above(typing: Any, left: Any, right: Any) -> Any:
    """A uint64 whose bit `k` says whether `left > right` in lane `k`."""

    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.bitcast(_exceeds(context, builder, *call)[0], ir.IntType(LANES))

    return types.uint64(left, right), generate


@intrinsic
def where_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left > right else otherwise`."""

    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.select(*_exceeds(context, builder, *call))

    return _FLOATS(left, right, then, otherwise), generate


@intrinsic
def lowest_bit(typing: Any, mask: Any) -> Any:
    """The position of the lowest set bit of a uint64."""
    return types.int64(types.uint64), lambda _, builder, __, masks: builder.cttz(masks[0], cgutils.false_bit)
