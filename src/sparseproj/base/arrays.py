"""Names for the array types that pass between modules."""

import hashlib
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# One sample per row: a NumPy array or a SciPy CSR array, which has no type information.
Rows: TypeAlias = Any
# Up to this share of nonzeros, rows are held sparse: they are projected faster that way.
SPARSE_UP_TO = 0.25


def dense(rows: Rows) -> Array:
    """`rows` as a NumPy array, without a copy if it is one."""
    result: Array = rows.toarray() if hasattr(rows, "toarray") else rows
    return result


def canonical(rows: Rows) -> Rows:
    """Sparse `rows` as a CSR array with sorted columns, none twice. `rows` stay untouched."""
    from scipy import sparse  # here, as many jobs need no SciPy

    rows = sparse.csr_array(rows)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return rows


def sparse_sha256(rows: Rows) -> str:
    digest = hashlib.sha256()
    for part in (rows.indptr.astype("<i8"), rows.indices.astype("<i8"), rows.data):
        digest.update(part.data)
    return digest.hexdigest()
