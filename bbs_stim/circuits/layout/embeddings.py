"""The ways to lay a code's two tiles on the square lattice, best first.

A unimodular change of basis U and two shifts h and v put cell c's X ancilla at 2Uc, its two
data qubits at 2Uc + h and 2Uc + v, and its Z ancilla at 2Uc + h + v. With h = (odd, even) and
v = (even, odd) these are a vertex, two edges and a plaquette, so no two qubits share a site.
The couplers of an X check are then h - 2Us for each term s of a, and v - 2Us for each term of
b, and those of a Z check are the same reversed. Moving the Z ancillas on their own gains
nothing, since h already suits a and v suits b.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import sqrt

import numpy as np

from bbs_stim.algebra.frames import Vector
from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.layout.lattice_bases import candidate_bases

OBJECTIVES = ("neighbours", "reach")

_WINDOW = np.array(sorted(product(range(-2, 3), repeat=2), key=np.linalg.norm), dtype=np.int64)
_FORBIDDEN = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Embedding:
    """A change of basis, the two shifts, and what one whole check's couplers then cost.

    Attributes:
        neighbours: How many couplers have length 1.
        reach: The squared length of the longest.
        wiring: The sum of their squared lengths.
    """

    basis: tuple[Vector, Vector]
    horizontal: Vector
    vertical: Vector
    neighbours: int
    reach: int
    wiring: int

    def sites(self, lattice_sites: Integers) -> Integers:
        """Move sites of a code's own lattice, one a row, to the chip."""
        cells, parities = np.divmod(lattice_sites, 2)
        shifts = np.array([self.horizontal, self.vertical])
        return np.asarray(2 * cells @ np.array(self.basis).T + parities @ shifts)


def cost(objective: str, neighbours: int, reach: int, wiring: int) -> tuple[int, int, int]:
    """What the objective minimises, most important first."""
    return (reach, -neighbours, wiring) if objective == "reach" else (-neighbours, reach, wiring)


def longest_coupler(a: Sequence[Vector], b: Sequence[Vector], objective: str = "reach") -> float:
    """The length of the longest coupler that planar codes with these two supports need.

    >>> longest_coupler([(0, 0), (1, 0)], [(0, 0), (0, 1)])
    1.0
    """
    return sqrt(embeddings(tuple(a), tuple(b), objective)[0].reach)


@lru_cache(maxsize=256)
def embeddings(
    a: tuple[Vector, ...], b: tuple[Vector, ...], objective: str
) -> tuple[Embedding, ...]:
    """Each candidate basis with its best shifts, from the best to the worst."""
    bases = candidate_bases(a, b)
    tiles = [_Shifts(bases, a, (1, 0)), _Shifts(bases, b, (0, 1))]
    allowed = [tile.allowed_reach(objective) for tile in tiles]
    cap = np.maximum(*(reach.min(axis=1, keepdims=True) for reach in allowed))
    first, second = (tile.best(reach <= cap) for tile, reach in zip(tiles, allowed, strict=True))
    found = [
        Embedding(
            basis=(tuple(basis[0]), tuple(basis[1])),
            horizontal=(h[0], h[1]),
            vertical=(v[0], v[1]),
            neighbours=h[2] + v[2],
            reach=max(h[3], v[3]),
            wiring=h[4] + v[4],
        )
        for basis, h, v in zip(bases.tolist(), first, second, strict=True)
    ]
    distinct = dict.fromkeys(found)
    return tuple(sorted(distinct, key=lambda e: cost(objective, e.neighbours, e.reach, e.wiring)))


class _Shifts:
    """The shifts to try for one tile, and their costs, indexed by basis and then by shift.

    They are the shifts that put the ancilla near the tile's middle, or beside one of its terms.
    """

    def __init__(self, bases: Integers, tile: Sequence[Vector], parity: Vector) -> None:
        terms = np.array(tile, dtype=np.int64) @ bases.transpose(0, 2, 1)
        middle = (terms.min(axis=1, keepdims=True) + terms.max(axis=1, keepdims=True)) // 2
        beside = terms[:, : len(_WINDOW)]
        self.shifts = 2 * np.hstack([middle + _WINDOW, beside, beside - parity]) + parity
        squares = ((self.shifts[:, :, None] - 2 * terms[:, None]) ** 2).sum(axis=3)
        self.neighbours = (squares == 1).sum(axis=2)
        self.reach = squares.max(axis=2)
        self.wiring = squares.sum(axis=2)

    def allowed_reach(self, objective: str) -> Integers:
        """The reach of each shift, or `_FORBIDDEN` if the objective wants more neighbours."""
        most = self.neighbours == self.neighbours.max(axis=1, keepdims=True)
        return np.where(most | (objective == "reach"), self.reach, _FORBIDDEN)

    def best(self, allowed: Integers) -> list[list[int]]:
        """For each basis, the best allowed shift's x, y, neighbours, reach and wiring."""
        choice = np.lexsort((self.wiring, -self.neighbours, ~allowed))[:, 0]
        table = np.dstack([self.shifts, self.neighbours, self.reach, self.wiring])
        return list(table[np.arange(len(choice)), choice].tolist())
