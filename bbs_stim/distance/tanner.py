"""A binary distance problem in the form that the compiled loops read."""

import time
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, vstack

from bbs_stim.algebra.matrices import Matrix

Indices = NDArray[np.uint32]
Words = NDArray[np.uint64]
Supports = NDArray[np.int32]  # one operator a row: its columns, padded with -1

_MAX_PAIRS = 20_000_000
_PAIRS_AT_ONCE = 500_000


class Tanner(NamedTuple):
    """Adjacency lists, in which list i is `items[starts[i] : starts[i + 1]]`.

    Attributes:
        column_starts, column_checks: The checks on each column.
        check_starts, check_columns: The columns of each check.
        conflict_starts, conflicts: For each column, columns that no lightest logical holds with it.
        labels: For each column, the logical rows that it flips, packed 64 to a word.
    """

    column_starts: Indices
    column_checks: Indices
    check_starts: Indices
    check_columns: Indices
    conflict_starts: Indices
    conflicts: Indices
    labels: Words


def tanner_graph(checks: Matrix, logicals: Matrix) -> Tanner:
    """The graph of two binary matrices that store no zeros. It lists no conflicts."""
    width = checks.shape[1]
    rows = np.repeat(np.arange(logicals.shape[0], dtype=np.uint64), np.diff(logicals.indptr))
    labels = np.zeros((width, logicals.shape[0] // 64 + 1), np.uint64)
    np.bitwise_or.at(labels, (logicals.indices, rows // 64), np.uint64(1) << rows % 64)
    no_conflicts = np.zeros(width + 1, np.uint32), np.zeros(0, np.uint32)
    return Tanner(*_lists(checks.tocsc()), *_lists(checks), *no_conflicts, labels)


def with_conflicts(
    graph: Tanner, checks: Matrix, logicals: Matrix, deadline: float = inf
) -> Tanner:
    """Mark a conflict between any two columns whose sum is a third, which is a lighter choice.

    Circuits abound in such triples: two faults on a check's qubits often equal one hook error.
    Hashes propose the triples and the matrices confirm them. None is marked if the monotonic
    clock reaches `deadline` first.
    """
    if (np.diff(checks.indptr).astype(np.int64) ** 2).sum() > _MAX_PAIRS:
        return graph
    columns = csr_matrix(vstack([checks, logicals]).T, dtype=np.int8)
    salts = np.random.default_rng(0).integers(2**63, size=columns.shape[1])
    running = np.bitwise_xor.accumulate(np.append(0, salts[columns.indices]))
    hashes = running[columns.indptr[1:]] ^ running[columns.indptr[:-1]]
    neighbours = np.array((checks.T.astype(bool) @ checks.astype(bool)).nonzero())
    order, triples = np.argsort(hashes), []
    for first, second in np.array_split(neighbours, neighbours.shape[1] // _PAIRS_AT_ONCE + 1, 1):
        if time.monotonic() >= deadline:
            return graph
        sums = hashes[first] ^ hashes[second]
        third = order[np.searchsorted(hashes, sums, sorter=order) % len(order)]
        likely = np.array([first, second, third])[:, (hashes[third] == sums) & (first != second)]
        total = columns[likely[0]] + columns[likely[1]] + columns[likely[2]]
        total.data %= 2
        triples.append(likely[:, np.asarray(total.sum(axis=1)).ravel() == 0])
    first, second, third = np.hstack(triples)
    ends = np.tile(first, 2), np.append(second, third)
    starts, conflicts = _lists(csr_matrix((np.ones(len(ends[0])), ends), shape=(len(order),) * 2))
    return graph._replace(conflict_starts=starts, conflicts=conflicts)


def _lists(matrix: Any) -> tuple[Indices, Indices]:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
