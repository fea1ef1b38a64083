"""Row spaces that grow one sparse row at a time.

Each stored row has its own pivot: its highest column. So the stored rows with pivots below c
span exactly the part of the space that vanishes from column c on, which is how codes are
shortened. Binary rows are packed into Python integers, which needs no compiler and suits the
banded matrices of planar codes.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from bbs_stim.algebra.fields import Field

Row = dict[int, int]  # column -> non-zero value
Packed = TypeVar("Packed")


class RowSpace(ABC, Generic[Packed]):
    """The span of the rows added so far."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._rows: dict[int, Packed] = {}

    @property
    def rank(self) -> int:
        """The dimension of the space."""
        return len(self._rows)

    @property
    def pivots(self) -> list[int]:
        """The pivot columns, in increasing order."""
        return sorted(self._rows)

    def row(self, pivot: int) -> Row:
        """The stored row with this pivot."""
        return self._unpack(self._rows[pivot])

    def rows_below(self, column: int) -> list[Row]:
        """A basis of the vectors that vanish on `column` and every higher one."""
        return [self.row(pivot) for pivot in self.pivots if pivot < column]

    def copy(self) -> "RowSpace[Packed]":
        """A space that can grow without changing this one."""
        space = type(self)(self.field)
        space._rows = dict(self._rows)
        return space

    def __contains__(self, row: Row) -> bool:
        return not self._remainder(row)

    @abstractmethod
    def add(self, row: Row) -> int | None:
        """Add a row; return the pivot that it brings, or None if the space held it already."""

    @abstractmethod
    def reduced_rows(self) -> list[Row]:
        """The basis in which each row is zero on the pivots of all the others."""

    @abstractmethod
    def null_vector(self, free_column: int) -> Row:
        """The vector orthogonal to the space that, off the pivots, is 1 on `free_column` alone."""

    @abstractmethod
    def _remainder(self, row: Row) -> Packed:
        """Subtract stored rows until the highest column is no pivot."""

    @abstractmethod
    def _unpack(self, packed: Packed) -> Row: ...


class _BinarySpace(RowSpace[int]):
    def add(self, row: Row) -> int | None:
        bits = self._remainder(row)
        if not bits:
            return None
        self._rows[bits.bit_length() - 1] = bits
        return bits.bit_length() - 1

    def reduced_rows(self) -> list[Row]:
        lower_pivots = 0
        for pivot in self.pivots:
            while clash := self._rows[pivot] & lower_pivots:
                self._rows[pivot] ^= self._rows[clash.bit_length() - 1]
            lower_pivots |= 1 << pivot
        return [self.row(pivot) for pivot in self.pivots]

    def null_vector(self, free_column: int) -> Row:
        bits = 1 << free_column
        for pivot in self.pivots:
            if (self._rows[pivot] & bits).bit_count() & 1:
                bits |= 1 << pivot
        return self._unpack(bits)

    def _remainder(self, row: Row) -> int:
        bits = sum(1 << column for column in row)
        while stored := self._rows.get(bits.bit_length() - 1):
            bits ^= stored
        return bits

    def _unpack(self, packed: int) -> Row:
        row = {}
        while packed:
            column = packed.bit_length() - 1
            row[column] = 1
            packed ^= 1 << column
        return row


class _FieldSpace(RowSpace[Row]):
    """Stored rows are scaled to be 1 on their pivots."""

    def add(self, row: Row) -> int | None:
        row = self._remainder(row)
        if not row:
            return None
        pivot = max(row)
        scale = self.field.inv(row[pivot])
        self._rows[pivot] = {column: self.field.mul(scale, value) for column, value in row.items()}
        return pivot

    def reduced_rows(self) -> list[Row]:
        for pivot in self.pivots:
            row = self._rows[pivot] = self.row(pivot)
            for column in [c for c in row if c != pivot and c in self._rows]:
                self._clear(row, column)
        return [self.row(pivot) for pivot in self.pivots]

    def null_vector(self, free_column: int) -> Row:
        vector = {free_column: 1}
        for pivot in self.pivots:
            if overlap := inner_product(self._rows[pivot], vector, self.field):
                vector[pivot] = self.field.neg(overlap)
        return vector

    def _remainder(self, row: Row) -> Row:
        row = dict(row)
        while row and (pivot := max(row)) in self._rows:
            self._clear(row, pivot)
        return row

    def _clear(self, row: Row, pivot: int) -> None:
        add_multiple(row, self.field.neg(row[pivot]), self._rows[pivot], self.field)

    def _unpack(self, packed: Row) -> Row:
        return dict(packed)


def row_space(field: Field, rows: Iterable[Row] = ()) -> RowSpace[Any]:
    """The span of `rows`, ready to take more."""
    space: RowSpace[Any] = _BinarySpace(field) if field.order == 2 else _FieldSpace(field)
    for row in rows:
        space.add(row)
    return space


def add_multiple(row: Row, factor: int, other: Row, field: Field) -> None:
    """Add a multiple of `other` to `row`, in place."""
    p, prime = field.characteristic, field.degree == 1
    for column, value in other.items():
        old = row.pop(column, 0)
        new = (old + factor * value) % p if prime else field.add(old, field.mul(factor, value))
        if new:
            row[column] = new


def inner_product(u: Row, v: Row, field: Field) -> int:
    """The sum of u[c] v[c] over all columns."""
    total = 0
    for column in u.keys() & v.keys():
        total = field.add(total, field.mul(u[column], v[column]))
    return total


def null_rows(rows: Iterable[Row], width: int, field: Field) -> list[Row]:
    """A basis of the vectors of length `width` that are orthogonal to every row."""
    space = row_space(field, rows)
    return [space.null_vector(c) for c in sorted(set(range(width)).difference(space.pivots))]
