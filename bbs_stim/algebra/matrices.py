"""Sparse matrices over a finite field, in the form that ldpc wants."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, csr_matrix, issparse

from bbs_stim.algebra.echelon import Row, add_multiple, row_space
from bbs_stim.algebra.fields import Field
from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_CHECKS, MAX_QUBITS

Matrix: TypeAlias = "csr_matrix[Any]"
Integers: TypeAlias = NDArray[np.int64]


def as_matrix(value: Any, field: Field, *, name: str) -> Matrix:
    """Copy any dense or sparse matrix into canonical form, checking every entry."""
    try:
        value = value if issparse(value) else np.asarray(value)
    except ValueError:
        raise InputError(f"{name} is not a matrix: its rows differ in length.") from None
    if value.ndim != 2 or value.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a two-dimensional matrix of whole numbers.")
    if value.shape[0] > MAX_CHECKS or not 1 <= value.shape[1] <= MAX_QUBITS:
        raise InputError(
            f"{name} has shape {value.shape}, but a code has 1 to {MAX_QUBITS:,} qubits "
            f"and at most {MAX_CHECKS:,} checks of each type."
        )
    matrix = csr_matrix(coo_matrix(value).astype(np.float64))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    strays = matrix.data[~np.isin(matrix.data, np.arange(field.order))]
    if strays.size:
        raise InputError(
            f"{name} holds {strays[0]:g}, but entries over {field} run from 0 to "
            f"{field.order - 1}. Reduce them, or name the right field."
        )
    return csr_matrix(matrix, dtype=_entry_type(field))


def from_rows(rows: Sequence[Row], width: int, field: Field) -> Matrix:
    """Stack sparse rows into a matrix with `width` columns."""
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.array([column for row in rows for column in row], dtype=np.int32)
    values = np.array([value for row in rows for value in row.values()], dtype=_entry_type(field))
    matrix = csr_matrix((values, columns, starts), shape=(len(rows), width))
    matrix.sort_indices()
    return matrix


def rows_of(matrix: Matrix) -> list[Row]:
    """The rows of a matrix, each as a mapping from column to value."""
    columns, values = matrix.indices.tolist(), matrix.data.tolist()
    return [
        dict(zip(columns[start:stop], values[start:stop], strict=True))
        for start, stop in pairwise(matrix.indptr.tolist())
    ]


def rank(matrix: Matrix, field: Field) -> int:
    """The number of independent rows."""
    return row_space(field, rows_of(matrix)).rank


def product(left: Matrix, right: Matrix, field: Field) -> Matrix:
    """The matrix product over the field."""
    if field.degree == 1:
        result = csr_matrix(left.astype(np.int64) @ right.astype(np.int64))
        result.data %= field.order
        result.eliminate_zeros()
        result.sort_indices()
        return csr_matrix(result, dtype=_entry_type(field))
    right_rows, rows = rows_of(csr_matrix(right)), []
    for left_row in rows_of(csr_matrix(left)):
        sums: Row = {}
        for middle, u in left_row.items():
            add_multiple(sums, u, right_rows[middle], field)
        rows.append(sums)
    return from_rows(rows, right.shape[1], field)


def paired_logicals(
    hx: Matrix, hz: Matrix, field: Field, enough: Callable[[], bool] = lambda: False
) -> tuple[Matrix, Matrix]:
    """Logical operators with lx hz^T = 0, lz hx^T = 0 and lx lz^T = I: k pairs, or `enough`.

    Columns fall into three sets: the pivots of hx, the pivots of hz on what is left, and k free
    ones. Each free column gives an X operator that avoids the first set and a Z operator that
    avoids the second, so two such operators can meet on a free column only.
    """
    width = hx.shape[1]
    x_space = row_space(field, rows_of(hx))
    x_pivots = set(x_space.pivots)
    z_space = row_space(
        field, ({c: v for c, v in row.items() if c not in x_pivots} for row in rows_of(hz))
    )
    lx, lz = [], []
    for column in sorted(set(range(width)).difference(x_pivots, z_space.pivots)):
        lx.append(z_space.null_vector(column))
        lz.append(x_space.null_vector(column))
        if enough():
            break
    return from_rows(lx, width, field), from_rows(lz, width, field)


def _entry_type(field: Field) -> type[np.integer[Any]]:
    """uint8 for ldpc when binary; otherwise wide enough that users' products do not overflow."""
    return np.uint8 if field.order == 2 else np.int64
