"""Names for the array types that pass between modules."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# One sample per row: a NumPy array or a SciPy CSR array, which has no type information.
Rows: TypeAlias = Any


def dense(rows: Rows) -> Array:
    """`rows` as a NumPy array, without a copy if it is one."""
    result: Array = rows.toarray() if hasattr(rows, "toarray") else rows
    return result
