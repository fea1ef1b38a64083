"""The routing problem that a code poses, and the routes that solve it.

The qubits form four sublattices, with one qubit of each in a unit cell: 0 holds the X ancillas,
1 the Z ancillas, 2 the horizontal data and 3 the vertical data. A *term* is one CNOT of every X
check (or every Z check), as a monomial of a or b is: the sublattice of its data qubit, and the step
from the ancilla's cell to that qubit's. A route must bring the ancillas beside each of their terms.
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


TermPair = tuple[Term, Term]


@dataclass(frozen=True)
class RoutingProblem:
    """The terms to reach, and the constraints on their order. The code's size plays no part.

    A `TermPair` is an X term and a Z term that act on the same qubit, one of them first. An X check
    must be first on an even number of the qubits that it shares with any Z check. Each constraint
    ensures this for a group of pairs: X must be first in all of them, or Z in all of them.
    """

    x_terms: tuple[Term, ...]
    z_terms: tuple[Term, ...]
    constraints: tuple[tuple[TermPair, ...], ...]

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

    The gate is the CNOT of the mover's term number `term`, unless that is None, and a swap if
    `swaps`. A swap with no CNOT is called bare.
    """

    mover: int
    partner: int
    step: Vector
    term: int | None
    swaps: bool


@dataclass(frozen=True)
class Route:
    """One round on an infinite lattice, as moves in the order of time.

    Cell c's qubit of sublattice s starts on the chip site `embedding @ c + origins[s]`. The matrix
    has determinant 4 or -4, so the four sublattices fill the chip.
    """

    embedding: tuple[Vector, Vector]
    origins: tuple[Vector, ...]
    moves: tuple[Move, ...]

    @property
    def signature(self) -> Hashable:
        """The embedding and the orders of the X and Z terms, shared by a route and its reverse."""
        x, z = (
            tuple(move.term for move in self.moves if move.mover == kind and move.term is not None)
            for kind in (0, 1)
        )
        return self.embedding, min((x, z), (x[::-1], z[::-1]))


def cells_and_sublattices(lattice: Lattice) -> tuple[Integers, Integers]:
    """The cell and the sublattice of each data qubit, X check and Z check."""
    cells, parities = np.divmod(lattice_sites(lattice), 2)
    return cells, _SUBLATTICE_OF_PARITY[parities[:, 0], parities[:, 1]]


def routing_problem(code: Code, lattice: Lattice) -> RoutingProblem:
    """Read the problem off the code's own checks, so that irregular ones are served too."""
    cells, sublattices = cells_and_sublattices(lattice)
    ancillas, qubits = coupler_ends(code)
    steps = (cells[qubits] - cells[ancillas]).tolist()
    terms = [Term(s, (i, j)) for s, (i, j) in zip(sublattices[qubits].tolist(), steps, strict=True)]
    checks_on: list[tuple[list[tuple[int, Term]], ...]] = [([], []) for _ in range(code.n)]
    for ancilla, qubit, term in zip(ancillas.tolist(), qubits.tolist(), terms, strict=True):
        checks_on[qubit][sublattices[ancilla]].append((ancilla, term))
    overlaps = defaultdict(set)
    for x_checks, z_checks in checks_on:
        for x_check, x_term in x_checks:
            for z_check, z_term in z_checks:
                overlaps[x_check, z_check].add((x_term, z_term))
    return RoutingProblem(
        x_terms=tuple(sorted(set(terms[: code.hx.nnz]))),
        z_terms=tuple(sorted(set(terms[code.hx.nnz :]))),
        constraints=_constraints({frozenset(overlap) for overlap in overlaps.values()}),
    )


def _constraints(overlaps: set[frozenset[TermPair]]) -> tuple[tuple[TermPair, ...], ...]:
    """Tie the term pairs of each two overlapping checks in twos, mirror images where possible."""
    constraints = DisjointSet(pair for overlap in overlaps for pair in overlap)
    for overlap in overlaps:
        unmatched = sorted(pair for pair in overlap if _mirrored(pair) not in overlap)
        for first, second in zip(unmatched[::2], unmatched[1::2], strict=True):
            constraints.merge(first, second)
        for pair in overlap.difference(unmatched):
            constraints.merge(pair, _mirrored(pair))
    return tuple(sorted(tuple(sorted(constraint)) for constraint in constraints.subsets()))


def _mirrored(pair: TermPair) -> TermPair:
    """The term pair on the other data sublattice that cancels this one in ab + ba = 0."""
    x_term, z_term = pair
    other = 5 - x_term.sublattice
    return Term(other, opposite(z_term.step)), Term(other, opposite(x_term.step))
