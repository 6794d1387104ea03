"""A short-vector type for numba, so that kernels can be written in Python and stay in registers.

Vectors support `+ - * / <` with each other and with scalars; integers only `+ - <`. LLVM maps them
onto whatever the CPU has. Only byte products need special instructions: see processor.py.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic as _intrinsic
from numba.extending import lower_builtin, models, register_model, type_callable

from sparseproj.base.arrays import Array
from sparseproj.learn.machine import integer_products, processor
from sparseproj.learn.machine.integer_products import call, shuffle
from sparseproj.learn.machine.jit import compiled, compiled_inner

intrinsic: Callable[..., Any] = _intrinsic
Emitter = Callable[[Any, Any, Any], Any]  # writes one operation: (builder, left, right)

# Six accumulators of this many 32-bit lanes fill most of the registers of AVX-512, AVX2 and NEON.
LANES = 64 if processor.HAS_AVX512 else 16
SQUARE = 16
CACHE_LINE = 64  # bytes
HAS_INT8 = processor.BYTE_PRODUCT is not None
# AVX2 sums byte products in two 16-bit halves of each lane, which are added after every run of
# `RUN_WORDS`. A pair of its products must fit 16 bits as well: 2 x 255 x 64 does.
HAS_SHORT_SUMS = processor.BYTE_PRODUCT == "vpmaddubsw"
RUN_WORDS = 32
LARGEST_CODE = 64 if HAS_SHORT_SUMS else 127
# x86 wants one side unsigned, so queries have this added.
QUERY_OFFSET = 0 if processor.BYTE_PRODUCT == "sdot" else 128


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """They begin on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + CACHE_LINE, np.uint8)
    start = -buffer.ctypes.data % CACHE_LINE
    return np.asarray(buffer[start : start + size].view(dtype).reshape(shape))


def to_panels(rows: Array, lanes: int = LANES) -> Array:
    """(count, width) rows as (panels, width, lanes), padded with zeros."""
    whole, rest = divmod(len(rows), lanes)
    panels = aligned_zeros(shape := (whole + bool(rest), rows.shape[1], lanes), rows.dtype)
    panels[:whole] = rows[: whole * lanes].reshape(whole, lanes, shape[1]).transpose(0, 2, 1)
    panels[whole:, :, :rest] = rows[whole * lanes :].T
    return panels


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


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """`value` itself if it is a vector, or else the scalar in every lane."""
    if isinstance(kind, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, kind, vector.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return shuffle(builder, first, empty, [0] * vector.lanes)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, vector: Vector) -> Any:
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
    return builder.bitcast(address, context.get_value_type(vector).as_pointer())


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
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line at a flat offset, which may lie outside the array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        to_read, into_the_second_cache, data = map(ir.IntType(32), (0, 2, 1))
        words = builder.bitcast(address, ir.IntType(8).as_pointer()), to_read, into_the_second_cache
        call(builder, "llvm.prefetch.p0", *words, data, returns=ir.VoidType())

    return types.void(array, types.intp), generate


@intrinsic
def word_at(_: Any, array: Any, offset: Any) -> Any:
    """Eight bytes of a contiguous array of bytes from a flat offset, as an int64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        loaded = _loader(Vector(array.dtype, 8))(context, builder, signature, args)
        return builder.bitcast(loaded, ir.IntType(64))

    return types.int64(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector to a contiguous array at a flat offset. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _pointer(context, builder, signature.args[0], args[0], args[1], vector)
        builder.store(args[2], pointer, align=1)

    fits = array.dtype == vector.dtype
    return (types.void(array, types.intp, vector), generate) if fits else None


@intrinsic
def filled(_: Any, like: Any, scalar: Any) -> Any:
    """A vector of the type of `like` with `scalar` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[1], scalar, like)

    return like(like, scalar), generate


@intrinsic
def multiply_add(_: Any, total: Any, vector: Any, scalar: Any) -> Any:
    """`total + vector * scalar`, where for floats `scalar` may be a vector too.

    In int32 the product is a dot product, and the type of `scalar` says of what. int32: four
    bytes. float32: its bits, as two int16. uint32: 32 bits. uint64: the bits under its low
    half, flipped under its high half.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if scalar == types.float32 and total.dtype == types.int32:
            word = builder.bitcast(args[2], ir.IntType(32))
            factor = _as_vector(context, builder, word, types.int32, total)
            return integer_products.short_products(builder, args[0], args[1], factor)
        factor = _as_vector(context, builder, args[2], scalar, total)
        if isinstance(total.dtype, types.Float):
            name = f"llvm.fmuladd.v{total.lanes}f{total.dtype.bitwidth}"
            return call(builder, name, args[1], factor, args[0])
        if scalar == types.int32:
            return integer_products.byte_products(builder, args[0], args[1], factor)
        flip = None
        if scalar == types.uint64:
            high = builder.lshr(args[2], args[2].type(32))
            flip = _as_vector(context, builder, high, scalar, total)
        return integer_products.bit_products(builder, args[0], args[1], factor, flip)

    return total(total, vector, scalar), generate


@intrinsic
def differing_bits(_: Any, vector: Any, scalar: Any) -> Any:
    """For each lane of integers, the number of bits in which it differs from `scalar`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        changed = builder.xor(args[0], _as_vector(context, builder, args[1], scalar, vector))
        return call(builder, f"llvm.ctpop.v{vector.lanes}i{vector.dtype.bitwidth}", changed)

    return vector(vector, scalar), generate


@intrinsic
def finished(_: Any, total: Any, scalar: Any) -> Any:
    """The value of a sum that `multiply_add` has made with such scalars."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        is_halved = HAS_SHORT_SUMS and scalar == types.int32
        return integer_products.halves_added(builder, args[0]) if is_halved else args[0]

    return total(total, scalar), generate


@intrinsic
def pair_products(_: Any, left: Any, right: Any) -> Any:
    """The products of int8 or int16 lanes, added in pairs: half as many lanes of int32."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return integer_products.pair_products(builder, *args)

    return Vector(types.int32, left.lanes // 2)(left, right), generate


@intrinsic
def add_to(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Add signed integers to the wider ones of a contiguous array, from a flat offset."""
    wide = Vector(array.dtype, vector.lanes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        held = _loader(wide)(context, builder, signature, args)
        pointer = _pointer(context, builder, signature.args[0], args[0], args[1], wide)
        builder.store(builder.add(held, builder.sext(args[2], held.type)), pointer, align=1)

    return types.void(array, types.intp, vector), generate


def _by_element(for_integers: Emitter, for_floats: Emitter) -> Emitter:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        is_whole = isinstance(left.type.element, ir.IntType)
        return (for_integers if is_whole else for_floats)(builder, left, right)

    return emit


_add = _by_element(ir.IRBuilder.add, ir.IRBuilder.fadd)


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The sum of the lanes, in one order on every processor."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = args[0]
        while (half := lanes.type.count // 2) > 0:
            halves = (shuffle(builder, lanes, lanes, [*range(at, at + half)]) for at in (0, half))
            lanes = _add(builder, *halves)
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return vector.dtype(vector), generate


def _converter(vector: Vector, dtype: Any) -> tuple[Vector, Any]:
    result = Vector(dtype, vector.lanes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if vector == result:
            return args[0]
        resize = builder.fpext if dtype == types.float64 else builder.fptrunc
        convert = resize if isinstance(vector.dtype, types.Float) else builder.sitofp
        return convert(args[0], context.get_value_type(result))

    return result, generate


def _conversion_to(dtype: Any) -> Any:
    @intrinsic
    def converted(_: Any, vector: Any) -> Any:
        result, generate = _converter(vector, dtype)
        return result(vector), generate

    return converted


as_double, as_single = _conversion_to(types.float64), _conversion_to(types.float32)


@intrinsic
def as_floats_of(_: Any, vector: Any, array: Any) -> Any:
    """The vector in the floating-point type of `array`."""
    result, generate = _converter(vector, array.dtype)
    return result(vector, array), generate


def _on_each_lane(name: str) -> Any:
    @intrinsic
    def applied(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return call(builder, f"llvm.{name}.v{vector.lanes}f{vector.dtype.bitwidth}", args[0])

        return vector(vector), generate

    return applied


magnitude, rounded, root = map(_on_each_lane, ("fabs", "rint", "sqrt"))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """As in NumPy. `chosen` may be a scalar."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(
            args[0], _as_vector(context, builder, args[1], chosen, other), args[2]
        )

    return other(mask, chosen, other), generate


@compiled_inner
def larger(left: Any, right: Any) -> Any:
    """In each lane. `right` may be a scalar."""
    return where(left < right, right, left)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer with one bit for each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(mask.lanes)), ir.IntType(64))

    return types.int64(mask), generate


@intrinsic
def set_bits(_: Any, word: Any) -> Any:
    """How many bits of an integer are 1."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return word(word), generate


@intrinsic
def shifted_in(_: Any, words: Any, whole: Any, size: Any) -> Any:
    """`words` moved down by `size` bits, with these whole floats as integers in the bits on top."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        down = _as_vector(context, builder, args[2], size, words)
        top = builder.shl(builder.fptosi(args[1], down.type), builder.sub(down.type(32), down))
        return builder.or_(builder.lshr(args[0], down), top)

    return words(words, whole, size), generate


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
        # Each step swaps the corners of smaller blocks. Few of these shuffles leave a register.
        for size in (1 << step for step in reversed(range(SQUARE.bit_length() - 1))):
            upper = [at + SQUARE - size if at & size else at for at in range(SQUARE)]
            for row in (row for row in range(SQUARE) if not row & size):
                pair = rows[row], rows[row + size]
                rows[row] = shuffle(builder, *pair, upper)
                rows[row + size] = shuffle(builder, *pair, [at + size for at in upper])
        for row, values in enumerate(rows):
            builder.store(values, pointer(3, row, after), align=1)

    offset = types.intp
    return types.void(source, offset, offset, target, offset, offset), generate


@compiled
def transpose(source: Array, target: Array, rows: int, columns: int) -> None:
    """target[:columns, :rows] = source[:rows, :columns].T, for contiguous arrays."""
    step, stride = source.shape[1], target.shape[1]
    if min(rows, columns) < SQUARE:
        for row in range(rows):
            for column in range(columns):
                target[column, row] = source[row, column]
        return
    for top in range(0, rows, SQUARE):
        for left in range(0, columns, SQUARE):
            # The last squares overlap those before.
            row, column = min(top, rows - SQUARE), min(left, columns - SQUARE)
            transpose_square(
                source, row * step + column, step, target, column * stride + row, stride
            )
            for line in range(0, SQUARE * SQUARE, CACHE_LINE // source.itemsize):
                prefetch(source, (top + SQUARE) * step + left * SQUARE + line)


def _define_operator(function: Any, emit: Emitter) -> None:
    def result_of(left: Any, right: Any) -> Any:
        if not isinstance(left, Vector):
            return None
        return Vector(types.boolean, left.lanes) if function is operator.lt else left

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        return emit(builder, args[0], _as_vector(context, builder, args[1], right, left))

    type_callable(function)(lambda _: result_of)
    lower_builtin(function, Vector, types.Any)(generate)


_define_operator(operator.add, _add)
_define_operator(operator.sub, _by_element(ir.IRBuilder.sub, ir.IRBuilder.fsub))
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)
_define_operator(
    operator.lt,
    _by_element(
        lambda builder, left, right: builder.icmp_signed("<", left, right),
        lambda builder, left, right: builder.fcmp_ordered("<", left, right),
    ),
)
