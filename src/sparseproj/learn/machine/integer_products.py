"""The LLVM code for dot products of packed integers, which `simd.py` offers to the kernels."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from sparseproj.learn.machine import processor

INT8, INT16, INT32 = (ir.IntType(bits) for bits in (8, 16, 32))


def shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(_vector(INT32, len(lanes)), lanes))


def call(builder: Any, name: str, *args: Any, returns: Any = None) -> Any:
    """An LLVM intrinsic that returns the type of its first argument, unless told otherwise."""
    kind = ir.FunctionType(returns or args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _vector(element: Any, lanes: int) -> Any:
    return ir.VectorType(element, lanes)


def _viewed(builder: Any, vector: Any, element: Any) -> Any:
    lanes = vector.type.count * vector.type.element.width // element.width
    return builder.bitcast(vector, _vector(element, lanes))


def _registers(builder: Any, vector: Any, bits: int) -> list[Any]:
    size = bits // vector.type.element.width
    starts = range(0, vector.type.count, size)
    return [shuffle(builder, vector, vector, list(range(at, at + size))) for at in starts]


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        parts = [
            shuffle(builder, *pair, both) for pair in zip(parts[::2], parts[1::2], strict=True)
        ]
    return parts[0]


def byte_products(builder: Any, total: Any, left: Any, right: Any) -> Any:
    """`total` plus, in each 32-bit lane, the four products of `left`'s bytes with `right`'s."""
    bits, parts = processor.REGISTER_BITS, []
    sides = (_registers(builder, whole, bits) for whole in (total, left, right))
    for sums, *factors in zip(*sides, strict=True):
        as_bytes = [_viewed(builder, factor, INT8) for factor in factors]
        if processor.BYTE_PRODUCT == "vpdpbusd":
            parts.append(call(builder, f"llvm.x86.avx512.vpdpbusd.{bits}", sums, *factors))
        elif processor.BYTE_PRODUCT == "sdot":
            parts.append(call(builder, "llvm.aarch64.neon.sdot.v4i32.v16i8", sums, *as_bytes))
        else:
            name = "avx512.pmaddubs.w.512" if bits == 512 else "avx2.pmadd.ub.sw"
            halves = _viewed(builder, sums, INT16)
            pairs = call(builder, f"llvm.x86.{name}", *as_bytes, returns=halves.type)
            parts.append(_viewed(builder, builder.add(halves, pairs), INT32))
    return _joined(builder, parts)


def _neighbours_added(builder: Any, vector: Any) -> Any:
    lanes = vector.type.count
    even, odd = (shuffle(builder, vector, vector, list(range(at, lanes, 2))) for at in (0, 1))
    return builder.add(even, odd)


def halves_added(builder: Any, total: Any) -> Any:
    """The sum of each 32-bit lane's two signed halves."""
    halves = _viewed(builder, total, INT16)
    return _neighbours_added(builder, builder.sext(halves, _vector(INT32, halves.type.count)))


def pair_products(builder: Any, left: Any, right: Any) -> Any:
    """Products of 8- or 16-bit lanes, added in pairs into 32 bits. LLVM makes this `vpmaddwd`."""
    wide = _vector(INT32, left.type.count)
    return _neighbours_added(builder, builder.mul(*(builder.sext(v, wide) for v in (left, right))))


def short_products(builder: Any, total: Any, left: Any, right: Any) -> Any:
    """`total` plus, in each 32-bit lane, the two products of `left`'s int16 with `right`'s."""
    sides = (_registers(builder, whole, processor.REGISTER_BITS) for whole in (total, left, right))
    parts = [
        builder.add(sums, pair_products(builder, *(_viewed(builder, f, INT16) for f in factors)))
        for sums, *factors in zip(*sides, strict=True)
    ]
    return _joined(builder, parts)


def bit_products(builder: Any, total: Any, left: Any, mask: Any, flip: Any = None) -> Any:
    """`total` plus, in each 32-bit lane, the number of set bits in (`left` ^ `flip`) & `mask`.

    `mask` and `flip` are the same in all lanes.
    """
    bits, parts = processor.REGISTER_BITS, []
    mask = _in_turn(builder, _registers(builder, mask, bits)[0])
    for sums, own in zip(*(_registers(builder, v, bits) for v in (total, left)), strict=True):
        own = own if flip is None else builder.xor(own, _registers(builder, flip, bits)[0])
        counts = call(builder, f"llvm.ctpop.v{own.type.count}i32", builder.and_(own, mask))
        parts.append(_in_turn(builder, builder.add(sums, counts)))
    return _joined(builder, parts)


def _in_turn(builder: Any, register: Any) -> Any:
    """An empty barrier. Without it LLVM starts on six rows at once, and runs out of registers."""
    if not processor.HAS_AVX512_POPCOUNT:
        return register
    kind = ir.FunctionType(register.type, [register.type])
    return builder.asm(kind, "", "=v,0", [register], side_effect=True)
