"""The vector instructions of the processor that numba compiles for."""

from numba.core.registry import cpu_target

_FEATURES = set(cpu_target.target_context.codegen().magic_tuple()[2].split(","))

HAS_AVX512 = {"+avx512f", "+avx512bw"} <= _FEATURES
HAS_AVX2 = "+avx2" in _FEATURES
HAS_NEON = "+neon" in _FEATURES
REGISTER_BITS = 512 if HAS_AVX512 else 256 if HAS_AVX2 else 128

# The instruction that multiplies bytes, if any. `vpdpbusd` (VNNI) and ARM's `sdot` add four
# products into 32 bits. `vpmaddubsw` adds two into 16 bits, which limits the values.
BYTE_PRODUCT: str | None = None
if ("+avx512vnni" if HAS_AVX512 else "+avxvnni") in _FEATURES:
    BYTE_PRODUCT = "vpdpbusd"
elif HAS_AVX2:
    BYTE_PRODUCT = "vpmaddubsw"
elif "+dotprod" in _FEATURES:
    BYTE_PRODUCT = "sdot"

HAS_AVX512_POPCOUNT = HAS_AVX512 and "+avx512vpopcntdq" in _FEATURES
HAS_VECTOR_POPCOUNT = HAS_NEON or HAS_AVX512_POPCOUNT
