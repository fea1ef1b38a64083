"""Splitting a model's detectors into two bases, from its check matrix alone.

In a CSS circuit, an error that flips both X and Z detectors, such as a Y error, is the sum of two
others that each flip one kind. So we look for the finest groups of detectors such that every
error, cut down to a group, is nothing or again an error. Coordinates play no part, and neither do
the gates: a circuit of CZ gates or an XZZX code splits just as well.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, csc_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

Labels = NDArray[np.intp]
Mask = NDArray[np.bool_]
Keys = NDArray[np.uint64]

_MOST_PASSES = 16
_LEAST_SHARE = 0.1
"""A few detectors on a boundary can form a group. A basis holds more than this share of all."""


def split_bases(checks: "csr_matrix[np.uint8]") -> Mask | None:
    """Which detectors belong to the second basis, or None if no errors join two bases.

    There can be more than two groups: separate patches have their own, and so may a flag. They are
    shared out so that many errors are sums of two. Which basis is X is not known.

    >>> x_y_z = csr_matrix([[1, 1, 0], [1, 1, 0], [0, 1, 1], [0, 1, 1]])
    >>> split_bases(x_y_z).tolist()
    [False, False, True, True]
    >>> split_bases(x_y_z[:, :2]) is None
    True
    """
    if checks.nnz == 0:
        return None
    columns = checks.tocsc()
    known = np.unique(_pieces(columns, np.zeros(checks.shape[0], np.intp)).data)
    groups = _finest_groups(columns, known)
    sides = _opposite_groups(_touched(columns, groups))
    second = _improved_sides(_pieces(columns, groups), known, sides)[groups]
    seen = second[np.diff(checks.indptr) > 0]
    return second if _LEAST_SHARE < seen.mean() < 1 - _LEAST_SHARE else None


def fingerprints(matrix: "csr_matrix[np.uint8]", rows: Mask | None = None) -> Keys:
    """A random number for each column's set of ones, within these rows. The empty set has 0."""
    numbers = _random_keys(matrix.shape[0]) * (True if rows is None else rows)
    return np.asarray(matrix.T.astype(np.uint64) @ numbers, dtype=np.uint64)


def _random_keys(count: int) -> Keys:
    """A fixed random number for each row. Their sum, which wraps, identifies a set of rows."""
    return np.random.PCG64(0).random_raw(count)


def _pieces(columns: "csc_matrix[np.uint8]", groups: Labels) -> "coo_matrix[np.uint64]":
    """Entry (g, j) is the fingerprint of error j, cut down to group g."""
    members = csr_matrix((_random_keys(len(groups)), (groups, np.arange(len(groups)))))
    return coo_matrix(members @ columns.astype(np.uint64))


def _among(keys: Keys, known: Keys) -> Mask:
    return np.asarray(known[np.searchsorted(known, keys) % len(known)] == keys)


def _finest_groups(columns: "csc_matrix[np.uint8]", known: Keys) -> Labels:
    """Join the groups of each error that does not fall into other errors, until all do.

    The lightest go first, so that a Y error is judged only once both of its halves have settled.
    """
    sizes = np.diff(columns.indptr)
    groups: Labels = np.arange(columns.shape[0])
    for size in np.unique(sizes[sizes > 1]):
        light = columns[:, (sizes > 1) & (sizes <= size)]
        while True:
            pieces = _pieces(light, groups)
            whole = np.unique(pieces.col[~_among(pieces.data, known)])
            if len(whole) == 0:
                break
            weights = np.diff(light.indptr)[whole]
            touched = _touched(light[:, whole[weights == weights.min()]], groups)
            joined = connected_components(touched @ touched.T, directed=False)[1]
            groups = joined[groups].astype(np.intp)
    return groups


def _touched(columns: "csc_matrix[np.uint8]", groups: Labels) -> "csr_matrix[np.int64]":
    """Entry (g, j) is 1 if error j flips a detector of group g."""
    entries = columns.tocoo()
    places, shape = (groups[entries.row], entries.col), (groups.max() + 1, columns.shape[1])
    return csr_matrix((np.ones(entries.nnz, dtype=np.int64), places), shape=shape).sign()


def _opposite_groups(touched: "csr_matrix[np.int64]") -> Mask:
    """Two-colour the spanning forest of groups whose links are the most numerous shared errors."""
    forest = minimum_spanning_tree(-(touched @ touched.T))
    roots = np.unique(connected_components(forest, directed=False)[1], return_index=True)[1]
    depths = dijkstra(abs(forest), directed=False, indices=roots, unweighted=True, min_only=True)
    return np.asarray(depths % 2 == 1)


def _improved_sides(pieces: "coo_matrix[np.uint64]", known: Keys, sides: Mask) -> Mask:
    """Move groups to the other basis wherever that makes more errors the sum of two.

    Neighbours that moved together could undo each other's gain, so only a random half may move.
    """
    groups, errors, keys = pieces.row, pieces.col, pieces.data
    for chances in _random_keys(_MOST_PASSES * len(sides)).reshape(_MOST_PASSES, -1):
        side = sides[groups].astype(np.intp)
        halves = np.zeros((2, pieces.shape[1]), np.uint64)
        np.add.at(halves, (side, errors), keys)
        own, other = halves[side, errors], halves[1 - side, errors]
        before = _among(own, known) & _among(other, known)
        after = _among(own - keys, known) & _among(other + keys, known)
        gaining = np.bincount(groups, after.astype(float) - before, len(sides)) > 0
        if not gaining.any():
            break
        sides = sides ^ (gaining & (chances % 2 == 1))
    return sides
