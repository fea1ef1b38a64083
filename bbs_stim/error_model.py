"""A stim detector error model as matrices over GF(2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, csr_matrix

from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_MODEL_SIZE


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
    errors = ((probability, combined(pieces)) for probability, pieces in decomposed_errors(dem))
    return tabulate(errors, dem.num_detectors, dem.num_observables)


def decomposed_errors(dem: stim.DetectorErrorModel) -> Iterator[tuple[float, list[Symptom]]]:
    """Yield each possible error's probability and its `^`-separated pieces, loops unrolled."""
    if not isinstance(dem, stim.DetectorErrorModel):
        raise InputError(
            f"Expected a stim.DetectorErrorModel, not a {type(dem).__name__}. "
            "A circuit gives one with circuit.detector_error_model()."
        )
    if max(dem.num_errors, dem.num_detectors, dem.num_observables) > MAX_MODEL_SIZE:
        raise InputError(
            f"The error model has {dem.num_errors:,} errors, {dem.num_detectors:,} detectors and "
            f"{dem.num_observables:,} observables; the limit on each is {MAX_MODEL_SIZE:,}. "
            "Use fewer rounds or a smaller code."
        )
    # The text holds every digit, and is several times faster to read than stim's target objects.
    for line in str(dem.without_tags().flattened()).splitlines():
        if line.startswith("error("):
            number, _, targets = line.removeprefix("error(").partition(")")
            if probability := float(number):
                yield probability, [_read_symptom(piece.split()) for piece in targets.split("^")]


def combined(pieces: Sequence[Symptom]) -> Symptom:
    """Return the symptom of all the pieces happening together."""
    if len(pieces) == 1:
        return pieces[0]
    return Symptom(
        _odd_ones([index for piece in pieces for index in piece.detectors]),
        _odd_ones([index for piece in pieces for index in piece.observables]),
    )


def tabulate(
    errors: Iterable[tuple[float, Symptom]], num_detectors: int, num_observables: int
) -> ErrorMatrices:
    """Merge errors of equal symptom into sorted columns, leaving out those with no effect."""
    merged: dict[Symptom, float] = {}
    for probability, symptom in errors:
        merged[symptom] = exactly_one(probability, merged.get(symptom, 0.0))
    symptoms = sorted(symptom for symptom in merged if merged[symptom] and any(symptom))
    return ErrorMatrices(
        checks=_from_columns([symptom.detectors for symptom in symptoms], num_detectors),
        observables=_from_columns([symptom.observables for symptom in symptoms], num_observables),
        priors=np.array([merged[symptom] for symptom in symptoms], dtype=np.float64),
    )


def symptoms_of(model: ErrorMatrices) -> list[Symptom]:
    """Return the symptom of each column."""
    detectors, observables = (_to_columns(matrix) for matrix in (model.checks, model.observables))
    return list(map(Symptom, detectors, observables))


def exactly_one(p: float, q: float) -> float:
    """Return the probability that one of two independent errors happens, but not both."""
    return p * (1 - q) + q * (1 - p)


def _read_symptom(targets: list[str]) -> Symptom:
    return Symptom(
        _odd_ones([int(target[1:]) for target in targets if target[0] == "D"]),
        _odd_ones([int(target[1:]) for target in targets if target[0] == "L"]),
    )


def _odd_ones(indices: list[int]) -> tuple[int, ...]:
    odd = set(indices)
    if len(odd) < len(indices):
        odd = {index for index in odd if indices.count(index) % 2}
    return tuple(sorted(odd))


def _to_columns(matrix: "csr_matrix[np.uint8]") -> list[tuple[int, ...]]:
    columns = matrix.tocsc()
    rows = columns.indices.tolist()
    return [tuple(rows[start:stop]) for start, stop in pairwise(columns.indptr.tolist())]


def _from_columns(columns: list[tuple[int, ...]], height: int) -> "csr_matrix[np.uint8]":
    starts = np.cumsum([0, *map(len, columns)])
    rows = np.fromiter(chain.from_iterable(columns), dtype=np.int32)
    ones = np.ones(len(rows), dtype=np.uint8)
    return csc_matrix((ones, rows, starts), shape=(height, len(columns))).tocsr()
