"""The shapes that a code can fill."""

from collections.abc import Iterator
from dataclasses import dataclass

from bbs_stim.algebra.frames import Vector, along, as_normal, cross, dot, dual
from bbs_stim.errors import InputError, require_integer
from bbs_stim.limits import MAX_QUBITS


@dataclass(frozen=True)
class Region:
    """The parallelogram in which a strip with smooth edges crosses one with rough edges.

    It holds the horizontal edges of the cells p with 0 <= smooth.p < l1 and
    offset <= rough.p < offset + l2; the polynomials decide which vertical edges balance them.

    Attributes:
        l1: The width of the smooth strip, which X-type logical operators must cross.
        l2: The width of the rough strip, which Z-type logical operators must cross.
        smooth: The smooth strip's normal.
        rough: The rough strip's normal.
        offset: Shifts the rough strip. Only its remainder modulo `period` changes the code.
    """

    l1: int
    l2: int
    smooth: Vector = (0, 1)
    rough: Vector = (1, 0)
    offset: int = 0

    def __post_init__(self) -> None:
        _set_fields(
            self,
            l1=require_integer("The width L1", self.l1, 1, MAX_QUBITS),
            l2=require_integer("The width L2", self.l2, 1, MAX_QUBITS),
            smooth=as_normal("smooth", self.smooth),
            rough=as_normal("rough", self.rough),
            offset=require_integer("offset", self.offset, -MAX_QUBITS, MAX_QUBITS),
        )
        if self.period == 0:
            raise InputError(
                f"The normals smooth={self.smooth} and rough={self.rough} are collinear, so their "
                "strips never close a region. Choose two directions, such as (0, 1) and (1, 0)."
            )
        _require_room(self, 2 * self.l1 * self.l2 // self.period)

    @property
    def period(self) -> int:
        """How far rough.p moves with one step along the smooth strip: |det| of the normals."""
        return abs(cross(self.smooth, self.rough))

    def __str__(self) -> str:
        offset = f", offset {self.offset}" if self.offset else ""
        return f"{self.l1}x{self.l2} region (smooth {self.smooth}, rough {self.rough}{offset})"


@dataclass(frozen=True)
class Torus:
    """The torus on which x^l1 = 1 and y^l2 = x^twist. Every lattice torus has this form.

    `Torus(l, 1)` is a ring, on which polynomials in x give a generalized-bicycle code.
    """

    l1: int
    l2: int
    twist: int = 0

    def __post_init__(self) -> None:
        _set_fields(
            self,
            l1=require_integer("The torus's length in x", self.l1, 1, MAX_QUBITS),
            l2=require_integer("The torus's length in y", self.l2, 1, MAX_QUBITS),
            twist=require_integer("twist", self.twist, -MAX_QUBITS, MAX_QUBITS),
        )
        _require_room(self, 2 * self.l1 * self.l2)

    def wrap(self, cell: Vector) -> Vector:
        """The equivalent cell with 0 <= i < l1 and 0 <= j < l2."""
        laps, j = divmod(cell[1], self.l2)
        return (cell[0] + laps * self.twist) % self.l1, j

    def __str__(self) -> str:
        return f"{self.l1}x{self.l2} torus" + (f" with twist {self.twist}" if self.twist else "")


def cells_between(
    first_normal: Vector, first: range, second_normal: Vector, second: range
) -> Iterator[Vector]:
    """Every cell p with first_normal.p in `first` and second_normal.p in `second`.

    >>> list(cells_between((1, 1), range(2), (1, -1), range(3)))
    [(0, 0), (1, -1), (1, 0)]
    """
    across, step = dual(first_normal), along(first_normal)
    if dot(second_normal, step) < 0:
        step = (-step[0], -step[1])
    stride = dot(second_normal, step)
    for level in first:
        start = level * dot(second_normal, across)
        for t in range(-((start - second.start) // stride), -((start - second.stop) // stride)):
            yield level * across[0] + t * step[0], level * across[1] + t * step[1]


def _set_fields(shape: Region | Torus, **checked: object) -> None:
    for name, value in checked.items():
        object.__setattr__(shape, name, value)


def _require_room(shape: Region | Torus, qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise InputError(
            f"The {shape} holds about {qubits:,} qubits; the limit is {MAX_QUBITS:,}. "
            "Choose a smaller size."
        )
