"""Check matrices from outside, with their sizes tested before memory is spent on them."""

from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from bbs_stim.algebra.matrices import Integers, Matrix
from bbs_stim.codes.code import Code, require_code
from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_CHECKS, MAX_ENTRIES, MAX_OVERLAPS, MAX_QUBITS

BINARY_ADVICE = (
    "Reduce a binary code's checks modulo 2. For another field, use an npz or .mat file with a "
    "variable `field`, or Matrix Market."
)

_MOST_DENSE_BYTES = 2_000_000_000


class Checks(NamedTuple):
    """One check matrix, and the order of the field that its file names."""

    matrix: Matrix
    field: int = 2


class MatrixFile(NamedTuple):
    """A file's check matrices, under "hx", "hz", or "" if it does not say which type one is."""

    matrices: dict[str, Matrix]
    field: int = 2
    name: str = ""


def require_shape(rows: int, columns: int, entries: int = 0) -> None:
    """Refuse a check matrix that is past the limits."""
    if not (0 <= rows <= MAX_CHECKS and 1 <= columns <= MAX_QUBITS):
        raise InputError(
            f"A matrix of {rows:,} checks on {columns:,} qubits is outside the limits: "
            f"1 to {MAX_QUBITS:,} qubits, and at most {MAX_CHECKS:,} checks of each type."
        )
    if not 0 <= entries <= MAX_ENTRIES:
        raise InputError(f"A matrix may have 0 to {MAX_ENTRIES:,} entries, not {entries:,}.")


def require_sparse(hx: Matrix, hz: Matrix) -> None:
    """Refuse checks so dense that merely testing that they commute would exhaust the memory."""
    for matrix in hx, hz:
        require_shape(*matrix.shape, matrix.nnz)
    x_degrees, z_degrees = (np.bincount(m.indices, minlength=MAX_QUBITS) for m in (hx, hz))
    if (overlaps := int(x_degrees @ z_degrees)) > MAX_OVERLAPS:
        raise InputError(
            f"X and Z checks meet on a qubit {overlaps:,} times; the limit is {MAX_OVERLAPS:,}. "
            "Choose sparser generators."
        )


def imported_code(hx: Matrix, hz: Matrix, field: int, name: str) -> Code:
    """The code with these checks, which must commute."""
    require_sparse(hx, hz)
    return Code(hx, hz, field, name=name)


def from_entries(
    shape: tuple[int, int], rows: Integers, columns: Integers, values: Integers, *, first: int = 0
) -> Matrix:
    """The matrix with these entries, whose rows and columns are numbered from `first`."""
    require_shape(*shape, len(rows))
    if not len(rows) == len(columns) == len(values):
        raise InputError("Its arrays of indices and of values differ in length.")
    for noun, indices, count in ("check", rows, shape[0]), ("qubit", columns, shape[1]):
        strays = indices[(indices < first) | (indices >= first + count)]
        if strays.size:
            raise InputError(
                f"There is no {noun} {strays[0]}: the {count} {noun}s are numbered from {first}."
            )
    places, counts = np.unique((rows - first) * shape[1] + columns - first, return_counts=True)
    if len(places) < len(rows):
        row, column = divmod(places[counts.argmax()], shape[1])
        raise InputError(f"Check {row + first} lists qubit {column + first} more than once.")
    matrix = csr_matrix((values, (rows - first, columns - first)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def from_dense(array: NDArray[Any], name: str) -> Matrix:
    """The matrix of a dense array."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be a two-dimensional array of whole numbers, with a row for each check, "
            f"not one of shape {array.shape} and type {array.dtype.name}."
        )
    require_shape(array.shape[0], array.shape[1], int(np.count_nonzero(array)))
    rows, columns = np.nonzero(array)
    return csr_matrix((array[rows, columns].astype(np.float64), (rows, columns)), shape=array.shape)


def integers(array: NDArray[Any], name: str) -> Integers:
    """One of the arrays that make up a sparse matrix, as whole numbers."""
    if array.ndim != 1 or array.dtype.kind not in "biuf" or len(array) > MAX_ENTRIES:
        raise InputError(f"It needs an array {name} of at most {MAX_ENTRIES:,} whole numbers.")
    with np.errstate(invalid="ignore"):
        numbers = array.astype(np.float64)
        strays = numbers[~(abs(numbers) < 2**53) | (numbers != numbers.round())]
    if strays.size:
        raise InputError(f"{name} holds {strays[0]:g}, where a whole number should be.")
    return numbers.astype(np.int64)


def major_indices(starts: Integers, entries: int) -> Integers:
    """The row of each entry of a compressed matrix, given where each row starts."""
    if starts[:1].tolist() != [0] or starts[-1] != entries or (np.diff(starts) < 0).any():
        raise InputError("Its indptr does not run from 0 up to its number of entries.")
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def from_supports(name: str, supports: Any, n: int, values: Any = None) -> Matrix:
    """The matrix whose rows are non-zero on the listed qubits: 1, unless `values` has more."""
    lengths, columns = _flattened(name, supports)
    entries = np.ones_like(columns)
    if values is not None:
        value_lengths, entries = _flattened(f"The coefficients of {name}", values)
        if value_lengths != lengths or not entries.all():
            raise InputError(f"{name} needs one non-zero coefficient for each qubit it lists.")
    rows = np.repeat(np.arange(len(lengths)), np.array(lengths, dtype=np.int64))
    return from_entries((len(lengths), n), rows, columns, entries)


def supports_of(matrix: Matrix) -> list[list[int]]:
    """The qubits of each row, in ascending order."""
    return by_row(matrix, matrix.indices)


def by_row(matrix: Matrix, items: NDArray[Any]) -> list[list[int]]:
    """Split a list with one item for each non-zero entry into a list for each row."""
    flat = items.tolist()
    return [flat[start:stop] for start, stop in pairwise(matrix.indptr.tolist())]


def whole_numbers(text: str, most: int) -> Integers:
    """The numbers in a text, of which there may be no more than `most`.

    >>> whole_numbers("1 -2 3.0", 5).tolist()
    [1, -2, 3]
    """
    words = text.split(maxsplit=most)
    if len(words) > most:
        raise InputError(f"It holds more than the {most:,} numbers that there is room for.")
    return np.array([_whole_number(word) for word in words], dtype=np.int64)


def require_binary(code: Code, needer: str) -> None:
    """Refuse a code on qudits, on behalf of something that knows only qubits."""
    require_code(code)
    if code.field != 2:
        raise InputError(
            f"{needer} takes binary codes only, and {code.name!r} is over GF({code.field}). "
            "The json, npz and mtx formats take any field."
        )


def require_dense_room(code: Code, *, bytes_each: int, most: int = _MOST_DENSE_BYTES) -> None:
    """Refuse a code whose checks and logical operators are too large for dense arrays."""
    size = (code.hx.shape[0] + code.hz.shape[0] + 2 * code.k) * code.n * bytes_each
    if size > most:
        raise InputError(
            f"As dense arrays, {code.name!r} would take {size:,} bytes; the limit is {most:,}. "
            "The json, mtx and alist formats are sparse."
        )


def _whole_number(word: str) -> int:
    try:
        number = float(word)
    except ValueError:
        number = np.nan
    if not number.is_integer() or abs(number) >= 2**53:
        raise InputError(f"It has {word[:30]!r} where a whole number of a usable size should be.")
    return int(number)


def _flattened(name: str, lists: Any) -> tuple[list[int], Integers]:
    if not isinstance(lists, list) or not all(isinstance(row, list) for row in lists):
        raise InputError(f"{name} must be a list with one list of whole numbers for each check.")
    items = list(chain.from_iterable(lists))
    for item in items:
        if type(item) is not int or not 0 <= item < 2**31:
            raise InputError(f"{name} holds {item!r:.30}, where a number from 0 up should be.")
    return [len(row) for row in lists], np.array(items, dtype=np.int64)
