"""MATLAB's .mat files, up to version 7: dense and sparse variables, alone or in a struct.

`scipy.io.loadmat` unpacks without a bound, and its compiled reader trusts a file's type codes and
sizes, so only version 4, which it reads in plain Python, is left to it. Later files are a header
of 128 bytes and then elements: each a type, a size and data. A variable is an element that holds
further ones: flags, shape, name and values.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.errors import InputError
from bbs_stim.formats.check_matrices import (
    MatrixFile,
    from_dense,
    from_entries,
    integers,
    major_indices,
)
from bbs_stim.formats.matrix_names import check_names, plain_key
from bbs_stim.limits import MAX_FILE_BYTES

_SAVE_AGAIN = "Save the checks again with save('code.mat', 'Hx', 'Hz', '-v7')."
_Element = tuple[int, memoryview]
_NUMBER_TYPES = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
}  # fmt: skip
_VARIABLE, _COMPRESSED = 14, 15  # types of element
_STRUCT, _SPARSE, _DENSE = 2, 5, range(6, 16)  # classes of variable
_LOGICAL, _COMPLEX = 0x200, 0x800  # flags
_MOST_VARIABLES = 10_000
_DAMAGE = (ArithmeticError, LookupError, TypeError, ValueError, struct.error, zlib.error)


def read_matlab(data: bytes) -> MatrixFile:
    """The check matrices among a file's variables. A variable `field` gives the field's order."""
    if data.startswith((b"MATLAB 7.", b"\x89HDF")):
        raise InputError(f"It is in MATLAB's format 7.3 (HDF5), which is not read. {_SAVE_AGAIN}")
    if data.startswith(b"# Created by Octave"):
        raise InputError(f"It is in Octave's own text format, which is not read. {_SAVE_AGAIN}")
    try:
        variables = _version_4(data) if 0 in data[:4] else _version_5(data)
        shapes = {name: value.shape for name, value in variables.items()}
        matrices = {
            key: _matrix(variables[name], name) for key, name in check_names(shapes).items()
        }
        fields = [value for name, value in variables.items() if plain_key(name) == "field"]
        order = _matrix(fields[0], "field")[0, 0] if fields and fields[0].shape == (1, 1) else 2
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"It is not a sound MATLAB file ({error}). {_SAVE_AGAIN}") from None
    return MatrixFile(matrices, int(order))


class _Variable:
    """A variable whose values are not yet read."""

    def __init__(self, content: memoryview, order: str) -> None:
        self.order, self.rest = order, _elements(content, order)
        flags, shape, name = islice(self.rest, 3)
        self.flags = int(self.numbers(flags)[0])
        self.kind = self.flags & 0xFF
        self.name = bytes(name[1][:100]).decode("ascii", "replace")
        known = self.kind in (_STRUCT, _SPARSE, *_DENSE)
        self.shape = tuple(self.numbers(shape)[:32].tolist()) if known else ()

    def numbers(self, element: _Element) -> NDArray[Any]:
        return np.frombuffer(element[1], self.order + _NUMBER_TYPES[element[0]])

    def members(self) -> Iterator[tuple[str, "_Variable"]]:
        """The variable itself if it holds numbers, or those of a single struct."""
        if self.kind == _STRUCT and self.shape == (1, 1):
            length, (_, names) = islice(self.rest, 2)
            step = int(self.numbers(length)[0])
            for start, (_, content) in zip(range(0, len(names), step), self.rest, strict=False):
                if content and (member := _Variable(content, self.order)).kind != _STRUCT:
                    name = bytes(names[start : start + step]).partition(b"\0")[0]
                    yield f"{self.name}.{name.decode('ascii', 'replace')}", member
        elif self.kind != _STRUCT and self.name:  # MATLAB's own tables have no name
            yield self.name, self

    def matrix(self, name: str) -> Matrix:
        if self.flags & _COMPLEX:
            raise InputError(f"{name} is complex. Save the X and Z checks as real Hx and Hz.")
        if not self.shape:
            raise InputError(f"{name} is not a matrix of numbers. Save it as a plain array.")
        if self.kind != _SPARSE:
            (values,) = self.rest
            return from_dense(self.numbers(values).reshape(self.shape, order="F"), name)
        rows, starts, (value_type, content) = self.rest
        column_starts = integers(self.numbers(starts), name)
        count = int(column_starts[-1])
        if self.flags & _LOGICAL and len(content) < 8 * count:
            value_type = 2  # MATLAB writes these as bytes, whatever type it gives
        entries = integers(self.numbers((value_type, content))[:count], name)
        checks = integers(self.numbers(rows)[:count], name)
        height, width = self.shape
        return from_entries(
            (height, width), checks, major_indices(column_starts, len(checks)), entries
        )


def _matrix(value: Any, name: str) -> Matrix:
    if isinstance(value, _Variable):
        return value.matrix(name)
    if isinstance(value, np.ndarray):
        return from_dense(value, name)
    entries = value.tocoo()
    parts = (integers(part, name) for part in (entries.row, entries.col, entries.data))
    return from_entries(entries.shape, *parts)


def _version_4(data: bytes) -> dict[str, Any]:
    from scipy.io.matlab import MatReadError, loadmat

    with warnings.catch_warnings(action="error"):
        try:
            return dict(loadmat(BytesIO(data)))  # type: ignore[arg-type]
        except (MatReadError, OSError, Warning) as error:
            raise ValueError(error) from None


def _version_5(data: bytes) -> dict[str, Any]:
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    if order is None:
        raise ValueError("its header is cut short or damaged")
    variables: dict[str, Any] = {}
    room = MAX_FILE_BYTES
    for count, (kind, content) in enumerate(_elements(memoryview(data)[128:], order)):
        if kind == _COMPRESSED:
            _, size = struct.unpack(order + "II", zlib.decompressobj().decompress(content, 8))
            if (room := room - size) < 0:
                raise InputError(f"It unpacks to over {MAX_FILE_BYTES:,} bytes. {_SAVE_AGAIN}")
            unpacker = zlib.decompressobj()
            unpacked = unpacker.decompress(content, size + 16)
            if not unpacker.eof:
                raise ValueError("a variable is not of the size that it gives")
            ((kind, content),) = _elements(memoryview(unpacked), order)
        if kind != _VARIABLE:
            raise ValueError(f"an element of type {kind} stands where a variable should")
        variables.update(islice(_Variable(content, order).members(), _MOST_VARIABLES))
        if max(count, len(variables)) >= _MOST_VARIABLES:
            raise InputError(f"It holds {_MOST_VARIABLES:,} variables or more. {_SAVE_AGAIN}")
    return variables


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # up to four bytes share eight with their type and size
            kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            start = position + 8
            end = start + (size if kind == _COMPRESSED else 8 * math.ceil(size / 8))
        if start + size > min(end, len(data)):
            raise ValueError("it is cut short")
        yield kind, data[start : start + size]
        position = end
