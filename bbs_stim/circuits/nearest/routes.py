"""What a walk must do for a code, and what a walk is.

The qubits form four sublattices: 0 holds the X ancillas, 1 the Z ancillas, 2 the horizontal data
and 3 the vertical data. A *term* of the X checks (or of the Z checks) is a data sublattice and a
step between cells at which some check has a qubit. A walk must bring the ancillas to each term.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from bbs_stim.algebra.frames import Vector, opposite
from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.layout.placement import coupler_ends, lattice_sites
from bbs_stim.codes.code import Code, Lattice

_SUBLATTICE_OF_PARITY = np.array([[0, 3], [2, 1]])


class Term(NamedTuple):
    sublattice: int
    step: Vector


Meeting = tuple[Term, Term]


@dataclass(frozen=True)
class Errands:
    """The terms to touch, and the constraints on their order. Size plays no part in them.

    A meeting is an X term and a Z term that share a qubit, so one ancilla gets there first. An X
    check must be first at an even number of the qubits that it shares with any Z check. So the
    meetings are grouped into *races*, and one side must win every meeting of a race.
    """

    x_terms: tuple[Term, ...]
    z_terms: tuple[Term, ...]
    races: tuple[tuple[Meeting, ...], ...]

    @property
    def tiles(self) -> list[list[Vector]]:
        """The steps of the terms, for each kind of check and data sublattice that has any."""
        tiles = (
            [term.step for term in terms if term.sublattice == sublattice]
            for terms, sublattice in product((self.x_terms, self.z_terms), (2, 3))
        )
        return [tile for tile in tiles if tile]


class Move(NamedTuple):
    """Every qubit of sublattice `mover` acts on its neighbour one `step` away, of `partner`.

    It touches that neighbour with its check's CNOT if `term` numbers a term, and it may swap.
    """

    mover: int
    partner: int
    step: Vector
    term: int | None
    swaps: bool


@dataclass(frozen=True)
class Walk:
    """One round, for a lattice without end.

    Cell c's qubit of sublattice s starts on the chip site `chart @ c + origins[s]`.
    """

    chart: tuple[Vector, Vector]
    origins: tuple[Vector, ...]
    moves: tuple[Move, ...]

    @property
    def itinerary(self) -> Hashable:
        """The chart and the orders of the X and Z terms, the same for a walk and its reverse."""
        x, z = (
            tuple(move.term for move in self.moves if move.mover == kind and move.term is not None)
            for kind in (0, 1)
        )
        return self.chart, min((x, z), (x[::-1], z[::-1]))


def cells_and_sublattices(lattice: Lattice) -> tuple[Integers, Integers]:
    """The cell and the sublattice of each data qubit, X check and Z check."""
    cells, parities = np.divmod(lattice_sites(lattice), 2)
    return cells, _SUBLATTICE_OF_PARITY[parities[:, 0], parities[:, 1]]


def errands_of(code: Code, lattice: Lattice) -> Errands:
    """Read the terms and races off the code's own checks, so that odd ones are served too."""
    cells, sublattices = cells_and_sublattices(lattice)
    ancillas, qubits = coupler_ends(code)
    steps = (cells[qubits] - cells[ancillas]).tolist()
    terms = [Term(s, (i, j)) for s, (i, j) in zip(sublattices[qubits].tolist(), steps, strict=True)]
    visitors: list[tuple[list[tuple[int, Term]], ...]] = [([], []) for _ in range(code.n)]
    for ancilla, qubit, term in zip(ancillas.tolist(), qubits.tolist(), terms, strict=True):
        visitors[qubit][sublattices[ancilla]].append((ancilla, term))
    overlaps = defaultdict(set)
    for x_visitors, z_visitors in visitors:
        for x_check, x_term in x_visitors:
            for z_check, z_term in z_visitors:
                overlaps[x_check, z_check].add((x_term, z_term))
    return Errands(
        x_terms=tuple(sorted(set(terms[: code.hx.nnz]))),
        z_terms=tuple(sorted(set(terms[code.hx.nnz :]))),
        races=_races({frozenset(overlap) for overlap in overlaps.values()}),
    )


def _races(overlaps: set[frozenset[Meeting]]) -> tuple[tuple[Meeting, ...], ...]:
    """Pair off each overlap's meetings, twins first, and merge the pairs that share one."""
    races = DisjointSet(meeting for overlap in overlaps for meeting in overlap)
    for overlap in overlaps:
        lonely = sorted(meeting for meeting in overlap if _twin(meeting) not in overlap)
        for first, second in zip(lonely[::2], lonely[1::2], strict=True):
            races.merge(first, second)
        for meeting in overlap.difference(lonely):
            races.merge(meeting, _twin(meeting))
    return tuple(sorted(tuple(sorted(race)) for race in races.subsets()))


def _twin(meeting: Meeting) -> Meeting:
    """The meeting on the other data sublattice that ab = ba pairs with this one."""
    x_term, z_term = meeting
    other = 5 - x_term.sublattice
    return Term(other, opposite(z_term.step)), Term(other, opposite(x_term.step))
