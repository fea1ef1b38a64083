"""Reading the errors of a stim detector error model into sparse matrices.

The model's text holds every digit, and is many times faster to read than stim's target objects.
Each line is read once, however often a loop repeats it, and the loops are unrolled as arrays.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csc_matrix

from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_MODEL_SIZE


class UnrolledErrors(NamedTuple):
    """A column for each error or piece of one, with that error's probability and number."""

    checks: "csc_matrix[np.uint8]"
    observables: "csc_matrix[np.uint8]"
    priors: NDArray[np.float64]
    errors: NDArray[np.intp]


def unrolled_errors(dem: stim.DetectorErrorModel, *, split: bool) -> UnrolledErrors:
    """Read every possible error, in order. If `split`, each `^`-separated piece has a column."""
    _require_model(dem)
    pieces: list[tuple[float, str, bool]] = []
    (numbers, shifts), _ = _read_block(iter(str(dem.without_tags()).splitlines()), split, pieces)
    priors = np.array([probability for probability, _, _ in pieces], np.float64)
    firsts = np.array([first for _, _, first in pieces], bool)
    text = "".join(f"{targets} ;0 " for _, targets, _ in pieces).encode()
    del pieces
    checks, observables = _read_targets(text, dem.num_detectors, dem.num_observables)
    checks, observables = checks[:, numbers], observables[:, numbers]
    checks.indices += np.repeat(shifts.astype(checks.indices.dtype), np.diff(checks.indptr))
    return UnrolledErrors(checks, observables, priors[numbers], np.cumsum(firsts[numbers]) - 1)


def _require_model(dem: stim.DetectorErrorModel) -> None:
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


def _read_block(
    lines: Iterator[str], split: bool, pieces: list[tuple[float, str, bool]]
) -> tuple[NDArray[np.int64], int]:
    """Read up to the end of a block, and add what it spells out to `pieces`.

    A piece is a probability, some targets, and whether it is the first of its error. Return two
    rows, which hold each unrolled piece's number and detector shift, and the block's whole shift.
    """
    parts: list[Any] = []
    shifts: list[int] = []  # of the pieces since the last loop
    shift = 0

    def end_run() -> None:
        numbers = np.arange(len(pieces) - len(shifts), len(pieces))
        parts.append(np.array([numbers, shifts], np.int64))
        shifts.clear()

    for line in map(str.strip, lines):
        if line.startswith("error("):
            number, _, targets = line.removeprefix("error(").partition(")")
            if probability := float(number):
                for index, piece in enumerate(targets.split("^") if split else [targets]):
                    pieces.append((probability, piece, index == 0))
                    shifts.append(shift)
        elif line.startswith("shift_detectors"):
            shift = _capped(shift + int(line.rpartition(" ")[2]))
        elif line.startswith("repeat"):
            end_run()
            count, (body, step) = int(line.split()[1]), _read_block(lines, split, pieces)
            if body.size:
                parts.append(np.tile(body, count))
                parts[-1][1] += np.repeat(shift + step * np.arange(count), body.shape[1])
            shift = _capped(shift + step * count)
        elif line == "}":
            break
    end_run()
    return np.hstack(parts), shift


def _capped(shift: int) -> int:
    """No detector comes after a larger shift, so there is no need to let one overflow."""
    return min(shift, MAX_MODEL_SIZE)


def _read_targets(text: bytes, detectors: int, observables: int) -> list[Any]:
    """Turn text such as "D0 D3 L1 ;0 D2 ;0", where ";0" ends a column, into two matrices."""
    kinds = np.frombuffer(text.translate(None, b"0123456789^ "), "S1")
    numbers = np.fromstring(text.translate(None, b"DL;^"), np.int32, len(kinds), sep=" ")
    ends, matrices = np.flatnonzero(kinds == b";"), []
    for kind, height in ((b"D", detectors), (b"L", observables)):
        chosen = kinds == kind
        rows, starts = numbers[chosen], np.append(0, np.cumsum(chosen, dtype=np.int32)[ends])
        matrix = csc_matrix((np.ones(len(rows), np.uint8), rows, starts), (height, len(ends)))
        matrix.sum_duplicates()
        matrix.data &= 1  # a target that is named twice cancels
        matrix.eliminate_zeros()
        matrices.append(matrix)
    return matrices
