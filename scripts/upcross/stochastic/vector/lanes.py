"""A value type for kernels: a row of LANES float32 or uint32 that is computed on all at once.

`load(matrix, k)` gives a Row, which has the arithmetic of its elements and mixes with scalars, and
`store` puts one back. Rows are LLVM vectors, split into whatever registers the CPU has, so the code
is vectorised on any CPU without depending on the loop vectoriser, which gives up silently.
Matrices must be C-contiguous, and are fastest if `aligned`. They have LANES columns, unless `as_rows` says.
"""

import functools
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


def as_rows(matrix: NDArray[Any]) -> NDArray[Any]:
    """Return a view of a matrix of any width whose type tells a kernel that width."""
    return (
        matrix if matrix.shape[-1] == LANES else matrix.view(_record(matrix.dtype, matrix.shape[-1]))[..., 0]
    )


@functools.cache
def _record(dtype: np.dtype[Any], lanes: int) -> np.dtype[Any]:
    return np.dtype([("lanes", dtype, lanes)])


class _RowType(types.Type):
    def __init__(self, dtype: Any, lanes: int = LANES) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Row({dtype}, {lanes})")

    @classmethod
    def of_matrix(cls, matrix: Any) -> "_RowType":
        if not isinstance(matrix.dtype, types.Record):
            return cls(matrix.dtype)
        member = matrix.dtype.typeof("lanes")
        return cls(member.dtype, member.shape[0])

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.FloatType() if self.dtype == types.float32 else _INT32, self.lanes)


_FLOATS, _INT32 = _RowType(types.float32), ir.IntType(32)


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row_type: _RowType) -> None:
        super().__init__(manager, row_type, row_type.vector)


def _as_row(context: Any, builder: Any, value: Any, value_type: Any, row_type: _RowType) -> Any:
    if value_type == row_type:
        return value
    scalar = context.cast(builder, value, value_type, row_type.dtype)
    first = builder.insert_element(ir.Constant(row_type.vector, ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT32, row_type.lanes), None))


def _define_operator(function: Callable[..., Any], on_floats: str | None, on_words: str | None) -> None:
    """Give rows a binary operator, by the names of the LLVM instructions."""
    instructions = {types.float32: on_floats, types.uint32: on_words}

    def result_type(left: Any, right: Any) -> _RowType | None:
        rows = {side for side in (left, right) if isinstance(side, _RowType)}
        return rows.pop() if len(rows) == 1 else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row_type = signature.return_type
        sides = [
            _as_row(context, builder, *side, row_type) for side in zip(values, signature.args, strict=True)
        ]
        flags = ["contract"] if row_type.dtype == types.float32 else []
        return getattr(builder, str(instructions[row_type.dtype]))(*sides, flags=flags)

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


def _unary(takes: Any, gives: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def define(typing: Any, row: Any) -> Any:
        result = _RowType(gives, row.lanes)
        signature = result(_RowType(takes, row.lanes))
        return signature, lambda context, builder, signature, values: emit(builder, values[0], result.vector)

    return intrinsic(define)


def _call(builder: Any, name: str, row: Any) -> Any:
    function_type, name = ir.FunctionType(row.type, [row.type]), f"llvm.{name}.v{row.type.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), [row])


sqrt = _unary(types.float32, types.float32, lambda builder, row, _: _call(builder, "sqrt", row))
absolute = _unary(types.float32, types.float32, lambda builder, row, _: _call(builder, "fabs", row))
bits_of = _unary(types.float32, types.uint32, ir.IRBuilder.bitcast)
from_bits = _unary(types.uint32, types.float32, ir.IRBuilder.bitcast)
signed_value = _unary(types.uint32, types.float32, ir.IRBuilder.sitofp)


def _pointer(context: Any, builder: Any, matrix_type: Any, matrix: Any, index: Any) -> Any:
    data = context.make_array(matrix_type)(context, builder, matrix).data
    return builder.gep(builder.bitcast(data, _RowType.of_matrix(matrix_type).vector.as_pointer()), [index])


@intrinsic
def load(typing: Any, matrix: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, matrix, *values), align=4)

    return (_RowType.of_matrix(matrix)(matrix, types.intp), generate) if matrix.layout == "C" else None


@intrinsic
def store(typing: Any, matrix: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _pointer(context, builder, matrix, *values[:2]), align=4)

    signature = types.void(matrix, types.intp, _RowType.of_matrix(matrix))
    return (signature, generate) if matrix.layout == "C" else None


@intrinsic
def add_in_lane(typing: Any, matrix: Any, index: Any, word: Any, value: Any) -> Any:
    """Add a float32 to one lane of a row. The lowest bits of `word` choose the lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row = builder.bitcast(_pointer(context, builder, matrix, *values[:2]), ir.FloatType().as_pointer())
        place = builder.gep(
            row, [builder.and_(values[2], values[2].type(_RowType.of_matrix(matrix).lanes - 1))]
        )
        builder.store(builder.fadd(builder.load(place), values[3]), place)

    return types.void(matrix, types.intp, types.uint64, types.float32), generate


@intrinsic
def filled_like(typing: Any, matrix: Any, value: Any) -> Any:
    """A row that fits the matrix, with `value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_row(context, builder, values[1], value, signature.return_type)

    return _RowType.of_matrix(matrix)(matrix, value), generate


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


def _first_row(*arguments: Any) -> _RowType:
    return next((each for each in arguments if isinstance(each, _RowType)), _FLOATS)


def _exceeds(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row_type = _first_row(*signature.args)
    rows = [_as_row(context, builder, *side, row_type) for side in zip(values, signature.args, strict=True)]
    return builder.fcmp_ordered(">", *rows[:2]), *rows[2:]


@intrinsic
def above(typing: Any, left: Any, right: Any) -> Any:
    """A uint64 whose bit `k` says whether `left > right` in lane `k`."""

    def generate(context: Any, builder: Any, *call: Any) -> Any:
        bits = builder.bitcast(
            _exceeds(context, builder, *call)[0], ir.IntType(_first_row(left, right).lanes)
        )
        return builder.zext(bits, ir.IntType(64))

    return types.uint64(left, right), generate


@intrinsic
def where_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left > right else otherwise`."""

    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.select(*_exceeds(context, builder, *call))

    return _first_row(left, right, then, otherwise)(left, right, then, otherwise), generate


@intrinsic
def lowest_bit(typing: Any, mask: Any) -> Any:
    """The position of the lowest set bit of a uint64."""
    return types.int64(types.uint64), lambda _, builder, __, masks: builder.cttz(masks[0], cgutils.false_bit)
