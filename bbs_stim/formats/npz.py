"""NumPy files: one array (.npy), named dense arrays (.npz), or a matrix as scipy saves it (.npz).

Each array's header is tested before its data are unpacked, and nothing is ever unpickled.
"""

import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from itertools import islice
from tokenize import TokenError
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from bbs_stim.algebra.matrices import Integers, Matrix
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError, require_choice
from bbs_stim.formats.check_matrices import (
    MatrixFile,
    from_dense,
    from_entries,
    integers,
    major_indices,
    require_dense_room,
    require_shape,
)
from bbs_stim.formats.json_text import require_text
from bbs_stim.formats.matrix_names import check_names, plain_key
from bbs_stim.limits import MAX_FILE_BYTES

Arrays = dict[str, NDArray[Any]]

_SPARSE_PARTS = ("format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets")
_LAYOUTS = ("csr", "csc", "coo", "bsr", "dia")
_MOST_ARRAYS = 10_000
_ENCODINGS = {"<U": "utf-32-le", ">U": "utf-32-be", "|S": "ascii"}
_DAMAGE = (
    BadZipFile, EOFError, OSError, OverflowError, RuntimeError, SyntaxError, TokenError,
    TypeError, ValueError, zlib.error,
)  # fmt: skip


def write_npz(code: Code) -> bytes:
    """An archive for `numpy.load`, of hx, hz, lx, lz, field and name."""
    entry = np.min_scalar_type(code.field - 1)
    require_dense_room(code, bytes_each=entry.itemsize, most=MAX_FILE_BYTES * 9 // 10)
    arrays = {key: getattr(code, key).astype(entry).toarray() for key in ("hx", "hz", "lx", "lz")}
    buffer = BytesIO()
    np.savez_compressed(buffer, **arrays, field=code.field, name=code.name)
    return buffer.getvalue()


def read_npy(data: bytes) -> MatrixFile:
    """The matrix of a file from `numpy.save`."""
    with _reporting_damage(".npy array"):
        array = _read_array(BytesIO(data), len(data), "It")
    return MatrixFile({"": from_dense(array, "It")})


def read_npz(data: bytes) -> MatrixFile:
    """The matrices of an archive from `numpy.savez` or `scipy.sparse.save_npz`."""
    with _reporting_damage("npz archive"), ZipFile(BytesIO(data)) as archive:
        members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
        if not members:
            raise InputError(
                "It is a zip archive with no NumPy array in it. Unpack it or, if it is a "
                "spreadsheet, save the sheet of each matrix as CSV."
            )
        keys = {plain_key(name): name for name in members}
        if sparse := "format" in keys and "hx" not in keys:
            names = {key: keys[key] for key in _SPARSE_PARTS if key in keys}
        else:
            some = islice(members.items(), _MOST_ARRAYS)
            names = check_names({name: _shape(archive, member) for name, member in some})
        extras = {key: keys[key] for key in ("field", "name") if key in keys}
        wanted = {key: members[name] for key, name in (names | extras).items()}
        if (size := sum(member.file_size for member in wanted.values())) > MAX_FILE_BYTES:
            raise InputError(f"It unpacks to {size:,} bytes; the limit is {MAX_FILE_BYTES:,}.")
        arrays = {key: _read_member(archive, member) for key, member in wanted.items()}
    if sparse:
        matrices = {"": _sparse(arrays)}
    else:
        matrices = {key: from_dense(arrays[key], name) for key, name in names.items()}
    name = require_text("name", _scalar(arrays, "name", ""))
    return MatrixFile(matrices, _scalar(arrays, "field", 2), name)


@contextmanager
def _reporting_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"It is not a sound {kind} ({error}).") from None


def _sparse(arrays: Arrays) -> Matrix:
    layout = require_choice("Its format", _scalar(arrays, "format", ""), _LAYOUTS)
    shape = tuple(_integers(arrays, "shape").tolist())
    if len(shape) != 2:
        raise InputError(f"A matrix has two dimensions, but this has {len(shape)}.")
    require_shape(*shape)
    if layout == "dia":  # data[i, j] is in column j of the diagonal offsets[i], if that exists
        offsets = _integers(arrays, "offsets")
        (diagonals, columns), values = _nonzeros(arrays, 2, len(offsets))
        rows = columns - offsets[diagonals]
        inside = (rows >= 0) & (rows < shape[0]) & (columns < shape[1])
        return from_entries(shape, rows[inside], columns[inside], values[inside])
    if layout != "coo":
        minor = _integers(arrays, "indices")
        major = major_indices(_integers(arrays, "indptr"), len(minor))
        rows, columns = (minor, major) if layout == "csc" else (major, minor)
    elif "coords" in arrays and arrays["coords"].shape[:1] == (2,):
        rows, columns = (integers(axis, "coords") for axis in arrays["coords"])
    else:
        rows, columns = _integers(arrays, "row"), _integers(arrays, "col")
    if len(rows) != len(columns):
        raise InputError("Its arrays of rows and of columns differ in length.")
    if layout != "bsr":
        (places,), values = _nonzeros(arrays, 1, len(rows))
        return from_entries(shape, rows[places], columns[places], values)
    (blocks, down, across), values = _nonzeros(arrays, 3, len(rows))
    _, height, width = arrays["data"].shape
    return from_entries(
        shape, rows[blocks] * height + down, columns[blocks] * width + across, values
    )


def _nonzeros(arrays: Arrays, axes: int, length: int) -> tuple[tuple[Integers, ...], Integers]:
    """The places and values of the non-zeros of `data`, which has an item for each index."""
    data = arrays.get("data", np.empty(()))
    if data.ndim != axes or len(data) != length or data.dtype.kind not in "biuf":
        raise InputError("Its array data must hold real numbers, and match its indices in length.")
    require_shape(1, 1, int(np.count_nonzero(data)))
    places = np.nonzero(data)
    return places, integers(data[places], "data")


def _open(archive: ZipFile, member: ZipInfo) -> IO[bytes]:
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # others unpack without a bound
        raise InputError(f"{member.filename} is compressed in a way that numpy never uses.")
    return archive.open(member)


def _shape(archive: ZipFile, member: ZipInfo) -> tuple[int, ...]:
    """An array's shape, or none if it cannot be read: that matters only if it is then needed."""
    with suppress(*_DAMAGE), _open(archive, member) as file:
        return _read_header(file)[0]
    return ()


def _read_member(archive: ZipFile, member: ZipInfo) -> NDArray[Any]:
    with _open(archive, member) as file:
        return _read_array(file, member.file_size, member.filename)


def _read_array(file: IO[bytes], length: int, name: str) -> NDArray[Any]:
    shape, by_column, dtype = _read_header(file)
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled objects, which are unsafe to open. Save dense arrays with "
            "numpy.savez(path, hx=hx, hz=hz), or each sparse matrix with scipy.sparse.save_npz."
        )
    size = math.prod(shape) * dtype.itemsize
    if min(shape, default=0) < 0 or size != length - file.tell():
        raise InputError(f"{name} claims the shape {shape}, which its data belie.")
    return np.frombuffer(file.read(size), dtype).reshape(shape, order="F" if by_column else "C")


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    if npy.read_magic(file) != (1, 0):
        raise InputError("It holds an array whose header is not that of a plain matrix.")
    return npy.read_array_header_1_0(file)


def _scalar(arrays: Arrays, key: str, default: Any) -> Any:
    """The one value of an array, with any text decoded."""
    if (array := arrays.get(key)) is None:
        return default
    if array.size != 1:
        raise InputError(f"{key} must be one value, not an array of shape {array.shape}.")
    encoding = _ENCODINGS.get(array.dtype.str[:2])
    return array.tobytes().decode(encoding, "replace").rstrip("\0") if encoding else array.item()


def _integers(arrays: Arrays, key: str) -> Integers:
    return integers(arrays.get(key, np.empty(())), key)
