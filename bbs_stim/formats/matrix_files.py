"""A code from files of check matrices: one file with both, a pair, or one matrix for both types."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError
from bbs_stim.formats.alist import alist_code, read_alist
from bbs_stim.formats.check_matrices import BINARY_ADVICE, Checks, MatrixFile, imported_code
from bbs_stim.formats.file_pairs import Pair, find_pair, intended_pair, might_be_half, pair_for
from bbs_stim.formats.json_text import require_text
from bbs_stim.formats.matlab import read_matlab
from bbs_stim.formats.matrix_market import read_matrix_market
from bbs_stim.formats.matrix_text import read_plain_text
from bbs_stim.formats.npz import read_npy, read_npz
from bbs_stim.formats.text import decode_text, naming_in_errors, read_bytes

BINARY_READERS: dict[bytes, Callable[[bytes], MatrixFile]] = {
    b"PK\x03\x04": read_npz,
    b"\x93NUMPY": read_npy,
    b"MATLAB 5.": read_matlab,
    b"MATLAB 7.": read_matlab,
    b"\x89HDF": read_matlab,
    b"# Created by Octave": read_matlab,
}


def load_matrices(path: Path, data: bytes) -> Code:
    """The code of a file that exists, and holds these bytes."""
    found = _read(path, data)
    if len(found.matrices) == 2:
        with naming_in_errors(path):
            hx, hz = found.matrices["hx"], found.matrices["hz"]
            return _code(path, hx, hz, found.field, found.name or path.stem)
    if (pair := find_pair(path)) is None:
        return _same_for_both(path, found)
    if path not in pair:
        warnings.warn(
            f"{path} is taken to stand for {pair.x.name} and {pair.z.name}, and its own matrix is "
            "not used. Rename it if you mean that one.",
            stacklevel=3,
        )
    return load_pair(pair)


def load_pair(pair: Pair) -> Code:
    """The code whose X checks are in one file, and whose Z checks are in another."""
    x, z = _half(pair.x, "hx"), _half(pair.z, "hz")
    with naming_in_errors(f"{pair.x} with {pair.z.name}"):
        if x.field != z.field:
            raise InputError(f"One is over GF({x.field}), and the other over GF({z.field}).")
        return _code(pair.x, x.matrix, z.matrix, x.field, pair.name)


def _read(path: Path, data: bytes) -> MatrixFile:
    """Most formats are known by how they start, and the rest by their suffix."""
    suffix = path.suffix.lower()
    with naming_in_errors(path):
        read = next(
            (each for start, each in BINARY_READERS.items() if data.startswith(start)), None
        )
        if suffix == ".mat" and (data[126:128] in (b"IM", b"MI") or b"\0\0" in data[:4]):
            read = read or read_matlab
        found = read(data) if read else _read_text(decode_text(data, "It", lossy=True), suffix)
        for matrix in found.matrices.values():
            if found.field == 2 and (strays := matrix.data[matrix.data != 1]).size:
                raise InputError(f"It holds {strays[0]:g} where 0 or 1 should be. {BINARY_ADVICE}")
    return found


def _read_text(text: str, suffix: str) -> MatrixFile:
    if not text.strip():
        raise InputError("It is empty.")
    if suffix == ".alist":
        checks = read_alist(text)
    elif suffix in (".mtx", ".mmx") or text.lstrip()[:14].lower() == "%%matrixmarket":
        checks = read_matrix_market(text)
    else:
        return read_plain_text(text)
    return MatrixFile({"": checks.matrix}, checks.field)


def _half(path: Path, key: str) -> Checks:
    found = _read(path, read_bytes(path))
    for name in key, "":
        if name in found.matrices:
            return Checks(found.matrices[name], found.field)
    raise InputError(
        f"By its name {path} holds the {key[1].upper()} checks, but its matrix is named for the "
        "other type. Rename the file or the matrix."
    )


def _code(path: Path, hx: Matrix, hz: Matrix, field: int, name: str) -> Code:
    join = alist_code if path.suffix.lower() == ".alist" else imported_code
    return join(hx, hz, field, require_text("name", name))


def _same_for_both(path: Path, found: MatrixFile) -> Code:
    """The code with one matrix for both types, unless the other matrix seems to be missing."""
    ((key, matrix),) = found.matrices.items()
    if intended := intended_pair(path):
        missing = next(file for file in intended if file != path)
        raise InputError(
            f"{path} holds one matrix and is named as half of a pair, so it needs both "
            f"{intended.x.name} (the X checks) and {intended.z.name} (the Z checks) in its folder. "
            f"If the two types have the same checks, copy it to {missing.name}."
        )
    x, z = pair_for(path)
    as_pair = f"Save the X checks as {x.name} and the Z checks as {z.name}"
    with naming_in_errors(path):
        if key:
            raise InputError(
                f"It holds the {key[1].upper()} checks alone, but needs arrays named hx and hz. "
                "If the two types have the same checks, name the one matrix h."
            )
        stacked = "It has the form [X|Z] of a stabilizer matrix. " if _is_symplectic(matrix) else ""
        try:
            code = _code(path, matrix, matrix, found.field, found.name or path.stem)
        except InputError as error:
            raise InputError(
                f"Its one matrix cannot serve for both types of check: {error} {stacked}"
                f"{as_pair}, each with one column for every qubit."
            ) from None
    if stacked or might_be_half(path):
        warnings.warn(
            f"The one matrix of {path} is used for both types of check, on {code.n} qubits. "
            f"{stacked}{as_pair} if that is not what you mean.",
            stacklevel=4,
        )
    return code


def _is_symplectic(matrix: Matrix) -> bool:
    """Whether some rows lie in the left half of the columns, and all the others in the right."""
    half, odd = divmod(matrix.shape[1], 2)
    left, right = (np.diff(side.indptr) > 0 for side in (matrix[:, :half], matrix[:, half:]))
    return bool(not odd and left.any() and right.any() and not (left & right).any())
