"""The sets of detectors in which every error flips an even number: the checks' left null space.

Elimination is too slow for a long memory, but its model has many errors on one or two detectors.
A set holds none of the former's, and both or neither of the latter's. That leaves little to solve.
"""

import numpy as np
from ldpc import mod2
from scipy.sparse import csr_matrix, identity, vstack
from scipy.sparse.csgraph import connected_components

from bbs_stim.algebra.echelon import row_space
from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import from_rows
from bbs_stim.error_model import Indices, column_classes, column_sums


def even_sets(checks: "csr_matrix[np.uint8]") -> "csr_matrix[np.uint8]":
    """A basis of the sets, one a row. Each has a detector that is in no other.

    >>> even_sets(csr_matrix([[1, 0], [1, 0], [1, 1], [0, 0]], dtype=np.uint8)).toarray().tolist()
    [[0, 0, 0, 1], [1, 1, 0, 0]]
    """
    members = identity(checks.shape[0], np.uint8, format="csr")  # the detectors of each row
    while True:
        groups, count = _joined_rows(checks)
        if count == checks.shape[0]:
            break
        checks, members = (_row_sums(matrix, groups, count) for matrix in (checks, members))
        checks = checks[:, np.unique(column_classes(checks), return_index=True)[1]]
    flipped = np.diff(checks.indptr) > 0
    if not flipped.any():
        return members
    null = csr_matrix(mod2.nullspace(checks[flipped].T.tocsr()))
    field = finite_field(2)
    space = row_space(field, (dict.fromkeys(row.indices.tolist(), 1) for row in null))
    reduced = from_rows(space.reduced_rows(), null.shape[1], field)
    return csr_matrix(vstack([members[~flipped], reduced @ members[flipped]]), dtype=np.uint8)


def _joined_rows(checks: "csr_matrix[np.uint8]") -> tuple[Indices, int]:
    """Number the groups of rows that light columns join. The last group is in no even set."""
    columns, boundary = checks.tocsc(), checks.shape[0]
    starts, weights = columns.indptr[:-1], np.diff(columns.indptr)
    singles, pairs = starts[weights == 1], starts[weights == 2]
    left = columns.indices[np.append(singles, pairs)]
    right = np.append(np.full(len(singles), boundary), columns.indices[pairs + 1])
    links = csr_matrix((np.ones(len(left)), (left, right)), (boundary + 1, boundary + 1))
    count, groups = connected_components(links, directed=False)
    return (groups[:-1] - groups[-1] - 1) % count, count - 1


def _row_sums(
    matrix: "csr_matrix[np.uint8]", groups: Indices, count: int
) -> "csr_matrix[np.uint8]":
    return column_sums(matrix.T, groups, count + 1).T.tocsr()[:count]
