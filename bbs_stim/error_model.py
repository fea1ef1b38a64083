"""A stim detector error model as matrices over GF(2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, csr_matrix

from bbs_stim.error_model_text import unrolled_errors

Indices = NDArray[np.intp]


class Symptom(NamedTuple):
    """The detectors and observables that an error flips, each in increasing order."""

    detectors: tuple[int, ...]
    observables: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class ErrorMatrices:
    """Independent errors, one a column.

    Error j happens with probability `priors[j]`. It flips detector i when `checks[i, j]` is 1,
    and observable i when `observables[i, j]` is 1.
    """

    checks: "csr_matrix[np.uint8]"
    observables: "csr_matrix[np.uint8]"
    priors: NDArray[np.float64]

    def take(self, columns: NDArray[np.integer]) -> "ErrorMatrices":
        """Some of the errors, in the given order."""
        checks, observables = self.checks[:, columns], self.observables[:, columns]
        return ErrorMatrices(checks, observables, self.priors[columns])


def error_matrices(dem: stim.DetectorErrorModel) -> ErrorMatrices:
    """Return one column for each distinct symptom that the model can produce.

    Loops are unrolled and `^` separators ignored. Errors merge only when both their detectors and
    their observables agree, and an error that flips an observable unseen keeps its column. Columns
    are sorted by symptom, so the order of the model's lines does not matter.

    >>> model = error_matrices(stim.DetectorErrorModel('''
    ...     error(0.25) D0 D1 ^ D1 D2 L0
    ...     error(0.25) D0 D2 L0
    ...     error(0.125) D1
    ... '''))
    >>> model.checks.toarray().tolist(), model.observables.toarray().tolist()
    ([[1, 0], [0, 1], [1, 0]], [[1, 0]])
    >>> model.priors.tolist()
    [0.375, 0.125]
    """
    checks, observables, priors, _ = unrolled_errors(dem, split=False)
    return _merged(checks, observables, priors)[0]


def error_pieces(dem: stim.DetectorErrorModel) -> tuple[ErrorMatrices, Indices]:
    """Return a column for each `^`-separated piece, and the number of the error that it is from."""
    checks, observables, priors, errors = unrolled_errors(dem, split=True)
    return ErrorMatrices(checks.tocsr(), observables.tocsr(), priors), errors


def tabulate(
    errors: Iterable[tuple[float, Symptom]], num_detectors: int, num_observables: int
) -> ErrorMatrices:
    """Merge errors of equal symptom into sorted columns, leaving out those with no effect."""
    return merged(as_matrices(errors, num_detectors, num_observables))[0]


def as_matrices(
    errors: Iterable[tuple[float, Symptom]], num_detectors: int, num_observables: int
) -> ErrorMatrices:
    """Return one column for each error, in order."""
    listed = list(errors)
    return ErrorMatrices(
        checks=_from_columns([symptom.detectors for _, symptom in listed], num_detectors),
        observables=_from_columns([symptom.observables for _, symptom in listed], num_observables),
        priors=np.array([probability for probability, _ in listed], dtype=np.float64),
    )


def merged(model: ErrorMatrices) -> tuple[ErrorMatrices, Indices]:
    """Merge errors as `tabulate` does. Return the new column of each too, or -1 if it has none."""
    return _merged(model.checks.tocsc(), model.observables.tocsc(), model.priors)


def symptoms_of(model: ErrorMatrices) -> list[Symptom]:
    """Return the symptom of each column."""
    detectors, observables = (_to_columns(matrix) for matrix in (model.checks, model.observables))
    return list(map(Symptom, detectors, observables))


def combined(pieces: Iterable[Symptom]) -> Symptom:
    """Return the symptom of all the pieces happening together."""
    detectors, observables = set[int](), set[int]()
    for piece in pieces:
        detectors.symmetric_difference_update(piece.detectors)
        observables.symmetric_difference_update(piece.observables)
    return Symptom(tuple(sorted(detectors)), tuple(sorted(observables)))


def exactly_one(p: Any, q: Any) -> Any:
    """Return the probability that one of two independent errors happens, but not both."""
    return p * (1 - q) + q * (1 - p)


def column_classes(*matrices: Any) -> Indices:
    """Number the distinct columns of stacked sparse matrices, in the order of their lists of rows.

    It is a radix sort, in which a column drops out once it is alone in its class.

    >>> column_classes(csr_matrix([[0, 1, 1, 0], [1, 1, 0, 1]])).tolist()
    [2, 1, 0, 2]
    """
    ranks = np.zeros(matrices[0].shape[1], np.intp)  # how many columns are known to come earlier
    for matrix in matrices:
        columns = matrix.tocsc()
        rows, lengths = np.append(columns.indices + 1, 0), np.diff(columns.indptr)
        tied, place = np.flatnonzero(np.bincount(ranks)[ranks] > 1), 0
        while len(tied):
            entries = rows[np.where(place < lengths[tied], columns.indptr[tied] + place, -1)]
            keys = ranks[tied] * (matrix.shape[0] + 1) + entries
            order = np.argsort(keys, kind="stable")
            tied, keys = tied[order], keys[order]
            ranks[tied] += _run_starts(keys) - _run_starts(ranks[tied])
            same = keys[1:] == keys[:-1]
            tied = tied[(np.append(same, False) | np.append(False, same)) & (entries[order] > 0)]
            place += 1
    return (np.cumsum(np.bincount(ranks) > 0) - 1)[ranks]


def class_priors(classes: Indices, priors: NDArray[np.float64]) -> tuple[Indices, Any]:
    """Return each class's first error, and the probability that an odd number of its errors happen.

    Errors are added in order, one at a time, which fixes the rounding.
    """
    order, sizes = np.argsort(classes, kind="stable"), np.bincount(classes)
    sizes = sizes[sizes > 0]
    starts = np.cumsum(sizes) - sizes
    totals, growing, place = priors[order[starts]], np.flatnonzero(sizes > 1), 1
    while len(growing):
        totals[growing] = exactly_one(totals[growing], priors[order[starts[growing] + place]])
        place += 1
        growing = growing[sizes[growing] > place]
    return order[starts], totals


def column_sums(matrix: Any, groups: Indices, count: int) -> "csr_matrix[np.uint8]":
    """Add up, over GF(2), the columns that have the same number in `groups`."""
    entries = matrix.tocoo()
    sums = csr_matrix((entries.data, (entries.row, groups[entries.col])), (matrix.shape[0], count))
    sums.data &= 1
    sums.eliminate_zeros()
    return sums


def _merged(checks: Any, observables: Any, priors: Any) -> tuple[ErrorMatrices, Indices]:
    classes = column_classes(checks, observables)
    firsts, totals = class_priors(classes, priors)
    effects = np.diff(checks.indptr) + np.diff(observables.indptr)
    kept = (totals > 0) & (effects[firsts] > 0)
    firsts = firsts[kept]
    model = ErrorMatrices(checks[:, firsts].tocsr(), observables[:, firsts].tocsr(), totals[kept])
    return model, np.where(kept, np.cumsum(kept) - 1, -1)[classes]


def _run_starts(values: Indices) -> Indices:
    """For each of some sorted values, the index of the first that equals it."""
    return np.maximum.accumulate(np.arange(len(values)) * (np.diff(values, prepend=-1) != 0))


def _to_columns(matrix: "csr_matrix[np.uint8]") -> list[tuple[int, ...]]:
    columns = matrix.tocsc()
    rows = columns.indices.tolist()
    return [tuple(rows[start:stop]) for start, stop in pairwise(columns.indptr.tolist())]


def _from_columns(columns: list[tuple[int, ...]], height: int) -> "csr_matrix[np.uint8]":
    starts = np.cumsum([0, *map(len, columns)])
    rows = np.fromiter(chain.from_iterable(columns), dtype=np.int32)
    ones = np.ones(len(rows), dtype=np.uint8)
    return csc_matrix((ones, rows, starts), shape=(height, len(columns))).tocsr()
