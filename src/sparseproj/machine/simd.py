"""A short-vector type for numba, so that kernels can be written in Python and stay in registers.

Vectors support `+ - * / <` with each other and with scalars. LLVM maps them onto whatever the CPU
has. Only the int8 form of `multiply_add` needs a special instruction: see `HAS_INT8`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, overload, register_model

from sparseproj.machine.arrays import Array
from sparseproj.machine.jit import compiled

intrinsic: Callable[..., Any] = _intrinsic

_FEATURES = set(cpu_target.target_context.codegen().magic_tuple()[2].split(","))
_REGISTER_LANES = 16 if "+avx512f" in _FEATURES else 8
# Six accumulators of this many 32-bit lanes fill most of the registers of AVX-512, AVX2 and NEON.
LANES = 64 if "+avx512f" in _FEATURES else 16
SQUARE = 16
HAS_INT8 = ("+avx512vnni" if "+avx512f" in _FEATURES else "+avxvnni") in _FEATURES


class Vector(types.Type):
    """The numba type of `lanes` numbers of one `dtype`."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(first, second, order)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """`value` itself if it is a vector, or else the scalar in every lane."""
    if isinstance(kind, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, kind, vector.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return _shuffle(builder, first, empty, [0] * vector.lanes)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, vector: Vector) -> Any:
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
    return builder.bitcast(address, context.get_value_type(vector).as_pointer())


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _loader(vector: Vector) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature.args[0], args[0], args[1], vector)
        return builder.load(pointer, align=1, typ=context.get_value_type(vector))

    return generate


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """`lanes` elements of a contiguous array from a flat offset. Bounds are not checked."""
    vector = Vector(array.dtype, lanes.literal_value)
    return vector(array, types.intp, lanes), _loader(vector)


@intrinsic
def load_wide(_: Any, array: Any, offset: Any) -> Any:
    """As `load`, for one accumulator's worth: `LANES` 32-bit numbers or half as many doubles."""
    vector = Vector(array.dtype, LANES * 32 // array.dtype.bitwidth)
    return vector(array, types.intp), _loader(vector)


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector to a contiguous array at a flat offset. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(
            args[2],
            _pointer(context, builder, signature.args[0], args[0], args[1], vector),
            align=1,
        )

    return (
        (types.void(array, types.intp, vector), generate) if array.dtype == vector.dtype else None
    )


@intrinsic
def filled(_: Any, like: Any, scalar: Any) -> Any:
    """A vector of the type of `like` with `scalar` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[1], scalar, like)

    return like(like, scalar), generate


@intrinsic
def multiply_add(_: Any, total: Any, vector: Any, scalar: Any) -> Any:
    """`total + vector * scalar`.

    In int32, each lane of `vector` packs four unsigned bytes and `scalar` four signed ones, and
    the product is their dot product (VNNI's `vpdpbusd`, which does not saturate).
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        factor = _as_vector(context, builder, args[2], scalar, total)
        if isinstance(total.dtype, types.Float):
            name = f"llvm.fmuladd.v{total.lanes}f{total.dtype.bitwidth}"
            return _call(builder, name, args[1], factor, args[0])
        name = f"llvm.x86.avx512.vpdpbusd.{32 * _REGISTER_LANES}"
        parts = []
        for start in range(0, total.lanes, _REGISTER_LANES):
            lanes = list(range(start, start + _REGISTER_LANES))
            registers = [_shuffle(builder, whole, whole, lanes) for whole in (*args[:2], factor)]
            parts.append(_call(builder, name, *registers))
        while len(parts) > 1:
            both = list(range(2 * parts[0].type.count))
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [_shuffle(builder, low, high, both) for low, high in pairs]
        return parts[0]

    return total(total, vector, scalar), generate


@intrinsic
def as_double(_: Any, vector: Any) -> Any:
    """The vector in float64, which holds int32 and float32 exactly."""
    result = Vector(types.float64, vector.lanes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if vector == result:
            return args[0]
        convert = builder.fpext if isinstance(vector.dtype, types.Float) else builder.sitofp
        return convert(args[0], context.get_value_type(result))

    return result(vector), generate


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    """The absolute value of each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, f"llvm.fabs.v{vector.lanes}f{vector.dtype.bitwidth}", args[0])

    return vector(vector), generate


@intrinsic
def select(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes where `mask` is set, `other` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(*args)

    return chosen(mask, chosen, other), generate


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer with one bit for each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(mask.lanes)), ir.IntType(64))

    return types.int64(mask), generate


@intrinsic
def transpose_square(
    _: Any, source: Any, start: Any, step: Any, target: Any, at: Any, stride: Any
) -> Any:
    """Copy a `SQUARE` x `SQUARE` block, transposed; int8 may become a float on the way.

    Its rows begin at source's flat offsets start + i * step, and at target's at + i * stride.
    """
    before, after = Vector(source.dtype, SQUARE), Vector(target.dtype, SQUARE)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def pointer(side: int, row: int, vector: Vector) -> Any:
            offset = builder.add(
                args[side + 1], builder.mul(args[side + 2], args[side + 2].type(row))
            )
            return _pointer(context, builder, signature.args[side], args[side], offset, vector)

        kind = context.get_value_type(before)
        rows = [builder.load(pointer(0, row, before), align=1, typ=kind) for row in range(SQUARE)]
        if before != after:
            rows = [builder.sitofp(row, context.get_value_type(after)) for row in rows]
        half = SQUARE // 2
        zips = [
            [lane + side for lane in range(first, first + half) for side in (0, SQUARE)]
            for first in (0, half)
        ]
        for _ in range(half.bit_length()):  # log2(SQUARE) perfect shuffles are a transposition
            rows = [
                _shuffle(builder, rows[i], rows[i + half], z) for i in range(half) for z in zips
            ]
        for row, values in enumerate(rows):
            builder.store(values, pointer(3, row, after), align=1)

    offset = types.intp
    return types.void(source, offset, offset, target, offset, offset), generate


@compiled
def transpose(source: Array, target: Array, rows: int, columns: int) -> None:
    """target[:columns, :rows] = source[:rows, :columns].T, for contiguous arrays."""
    step, stride = source.shape[1], target.shape[1]
    for column in range(0, columns, SQUARE):
        for row in range(0, rows, SQUARE):
            if row + SQUARE <= rows and column + SQUARE <= columns:
                transpose_square(
                    source, row * step + column, step, target, column * stride + row, stride
                )
                continue
            for i in range(row, min(row + SQUARE, rows)):
                for j in range(column, min(column + SQUARE, columns)):
                    target[j, i] = source[i, j]


def _define_operator(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, args[0], _as_vector(context, builder, args[1], right, left))

        result = Vector(types.boolean, left.lanes) if function is operator.lt else left
        return result(left, right), generate

    def implement(left: Any, right: Any) -> Any:
        def operate(left: Any, right: Any) -> Any:
            return apply(left, right)

        return operate if isinstance(left, Vector) else None

    overload(function)(implement)


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)
_define_operator(operator.lt, lambda builder, left, right: builder.fcmp_ordered("<", left, right))
