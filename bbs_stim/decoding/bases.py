"""Splitting a model's detectors into two bases, from its check matrix alone.

In a CSS circuit, an error that flips both X and Z detectors, such as a Y error, is the sum of two
others that each flip one kind. So we look for the finest groups of detectors such that every
error, cut down to a group, is nothing or again an error. Coordinates play no part, and neither do
the gates: a circuit of CZ gates or an XZZX code splits just as well.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

Labels = NDArray[np.intp]

_LEAST_SHARE = 0.1
"""A few detectors on a boundary can form a group. A basis holds more than this share of all."""


def split_bases(checks: "csr_matrix[np.uint8]") -> NDArray[np.bool_] | None:
    """Which detectors belong to the second basis, or None if no errors join two bases.

    There can be more than two groups: separate patches have their own, and so may a flag. Each
    goes opposite the group with which it shares the most errors. Which basis is X is not known.

    >>> x_y_z = csr_matrix([[1, 1, 0], [1, 1, 0], [0, 1, 1], [0, 1, 1]])
    >>> split_bases(x_y_z).tolist()
    [False, False, True, True]
    >>> split_bases(x_y_z[:, :2]) is None
    True
    """
    if checks.nnz == 0:
        return None
    columns = checks.tocsc()
    groups = _finest_groups(columns)
    second = _opposite_groups(_touched(columns, groups))[groups]
    seen = second[np.diff(checks.indptr) > 0]
    return second if _LEAST_SHARE < seen.mean() < 1 - _LEAST_SHARE else None


def fingerprints(detectors: int) -> NDArray[np.uint64]:
    """A fixed random number for each detector. Their sum, which wraps, identifies a set of them."""
    return np.random.PCG64(0).random_raw(detectors)


def _finest_groups(columns: "csc_matrix[np.uint8]") -> Labels:
    """Join the groups of each error that does not fall into other errors, until all do.

    The lightest go first, so that a Y error is judged only once both of its halves have settled.
    """
    count, sizes = columns.shape[0], np.diff(columns.indptr)
    numbers = fingerprints(count)
    known = np.sort(columns.T.astype(np.uint64) @ numbers)
    groups, size = np.arange(count), 2
    while size <= sizes.max():
        light = columns[:, (sizes > 1) & (sizes <= size)]
        members = csr_matrix((numbers, (groups, np.arange(count))), shape=(count, count))
        pieces = (members @ light.astype(np.uint64)).tocoo()
        is_error = known[np.searchsorted(known, pieces.data) % len(known)] == pieces.data
        whole = np.unique(pieces.col[~is_error])
        if len(whole) == 0:
            size = sizes[sizes > size].min(initial=sizes.max() + 1)
            continue
        weights = np.diff(light.indptr)[whole]
        touched = _touched(light[:, whole[weights == weights.min()]], groups)
        groups = connected_components(touched @ touched.T, directed=False)[1][groups]
    return groups


def _touched(columns: "csc_matrix[np.uint8]", groups: Labels) -> "csr_matrix[np.int64]":
    """Entry (g, j) is 1 if error j flips a detector of group g."""
    entries = columns.tocoo()
    places, shape = (groups[entries.row], entries.col), (groups.max() + 1, columns.shape[1])
    return csr_matrix((np.ones(entries.nnz, dtype=np.int64), places), shape=shape).sign()


def _opposite_groups(touched: "csr_matrix[np.int64]") -> NDArray[np.bool_]:
    """Two-colour the spanning forest of groups whose links are the most numerous shared errors."""
    forest = minimum_spanning_tree(-(touched @ touched.T))
    roots = np.unique(connected_components(forest, directed=False)[1], return_index=True)[1]
    depths = dijkstra(abs(forest), directed=False, indices=roots, unweighted=True, min_only=True)
    return np.asarray(depths % 2 == 1)
