"""The compiled inner loop of the route search: every way to go on for one more layer.

Each of the four sublattices moves as a rigid whole, so a state needs only the chip site of each
one's cell (0, 0). A layer has at most two moves, on disjoint pairs of sublattices.

A state is one row of integers, with the columns named below. A move is `IDLE` or the integer
`(((term * 3 + kind) * 4 + direction) * 4 + partner) * 4 + mover`; see `Move`.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.nearest.routes import Move
from bbs_stim.compiled import compiled

EMBEDDING = 0  # an index into `ProblemArrays.embeddings`
SITES = 1  # x and y of each sublattice; the X ancillas' is kept at (0, 0)
DONE = 9  # for X and for Z, a bit for each term whose CNOT is done
WENT_FIRST = 11  # for X and for Z, a bit for each ordering constraint in which it went first
BUSY = 13  # a bit for each sublattice that is half way through a bare swap, of two layers
ORDER = 14  # for X and for Z, a hash of the order of the terms done, which sets the hook errors
GATES = 16  # two-qubit gates so far, for each cell
COLUMNS = 17

CX, CXSWAP, SWAP = 0, 1, 2  # the kinds of move
IDLE = -1
DIRECTIONS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_MOST_MOVES = 25
_MOST_CHILDREN = 100
_HASH_WEIGHTS = np.array([pow(6364136223846793005, column + 1, 2**63) for column in range(GATES)])


class ProblemArrays(NamedTuple):
    """A `RoutingProblem` as arrays. `ancilla` is 0 for X and 1 for Z.

    Attributes:
        embeddings: [embedding] is a 2 by 2 matrix from steps between cells to steps on the chip.
        counts: [ancilla] is its number of terms.
        sublattices: [ancilla, term] is the data sublattice, 2 or 3, that holds the term.
        offsets: [embedding, ancilla, term] is the step from that sublattice's site to the term.
        constraints: [ancilla, term, other type's term] is the bit of their constraint, or 0.
    """

    embeddings: Integers
    counts: Integers
    sublattices: Integers
    offsets: Integers
    constraints: Integers


def sites_of(states: Integers) -> Integers:
    """A view of the states' sites, indexed by state, sublattice and axis."""
    return states[:, SITES:DONE].reshape(-1, 4, 2)


def hashes_of(states: Integers) -> Integers:
    """A number for each state that depends on all but the gates spent."""
    return np.asarray(states[:, :GATES] @ _HASH_WEIGHTS)


def decode_move(move: int) -> Move:
    """The move that an integer other than `IDLE` stands for."""
    (term, kind), step = divmod(move >> 6, 3), DIRECTIONS[move >> 4 & 3]
    return Move(move & 3, move >> 2 & 3, step, None if kind == SWAP else term, kind != CX)


@compiled()
def children(arrays: ProblemArrays, states: Integers) -> tuple[Integers, Integers]:
    """The states one layer on, and for each the row of its parent and its two moves."""
    found = np.empty((len(states) * _MOST_CHILDREN, COLUMNS), dtype=np.int64)
    history = np.empty((len(found), 3), dtype=np.int64)
    moves = np.empty(_MOST_MOVES, dtype=np.int64)
    count = 0
    for parent in range(len(states)):
        for second in range(_list_moves(arrays, states[parent], moves)):
            for first in range(max(second, 1)):
                if second == 0 and states[parent, BUSY] == 0:
                    continue
                if _sublattice_bits(moves[first]) & _sublattice_bits(moves[second]):
                    continue
                child = found[count]
                for column in range(COLUMNS):
                    child[column] = states[parent, column]
                child[BUSY] = 0
                if _apply(arrays, child, moves[first]) and _apply(arrays, child, moves[second]):
                    history[count, 0] = parent
                    history[count, 1] = moves[first]
                    history[count, 2] = moves[second]
                    count += 1
    return found[:count], history[:count]


@compiled(inline="always")
def _sublattice_bits(move: int) -> int:
    return 0 if move == IDLE else 1 << (move & 3) | 1 << (move >> 2 & 3)


@compiled()
def _list_moves(arrays: ProblemArrays, state: Integers, moves: Integers) -> int:
    """Fill `moves` with `IDLE` and all that two idle neighbours could do; return how many."""
    matrix = arrays.embeddings[state[EMBEDDING]]
    moves[0] = IDLE
    count = 1
    for mover in range(3):
        for partner in range(mover + 1, 4):
            if state[BUSY] & (1 << mover | 1 << partner):
                continue
            for direction in range(4):
                dx, dy = DIRECTIONS[direction]
                x = state[SITES + 2 * mover] + dx - state[SITES + 2 * partner]
                y = state[SITES + 2 * mover + 1] + dy - state[SITES + 2 * partner + 1]
                if (matrix[1, 1] * x - matrix[0, 1] * y | matrix[0, 0] * y - matrix[1, 0] * x) & 3:
                    continue  # the neighbour in this direction is not of `partner`
                pairing = (direction * 4 + partner) * 4 + mover
                moves[count] = SWAP * 64 + pairing
                count += 1
                for term in range(arrays.counts[mover] if mover < 2 else 0):
                    offset = arrays.offsets[state[EMBEDDING], mover, term]
                    here = arrays.sublattices[mover, term] == partner
                    if here and offset[0] == x and offset[1] == y:
                        moves[count] = (term * 3 + CX) * 64 + pairing
                        moves[count + 1] = (term * 3 + CXSWAP) * 64 + pairing
                        count += 2
    return count


@compiled(inline="always")
def _apply(arrays: ProblemArrays, state: Integers, move: int) -> bool:
    """Make a move in place, unless it repeats a term or breaks an ordering constraint."""
    if move == IDLE:
        return True
    mover, partner, kind, term = move & 3, move >> 2 & 3, (move >> 6) % 3, (move >> 6) // 3
    if kind == SWAP:
        state[BUSY] |= _sublattice_bits(move)
        state[GATES] += 2
    else:
        opposite = 1 - mover
        for other in range(arrays.counts[opposite]):
            if not state[DONE + opposite] >> other & 1:
                state[WENT_FIRST + mover] |= arrays.constraints[mover, term, other]
        if state[DONE + mover] >> term & 1 or state[WENT_FIRST] & state[WENT_FIRST + 1]:
            return False
        state[DONE + mover] |= 1 << term
        state[ORDER + mover] = state[ORDER + mover] * 67 + term + 1
        state[GATES] += 1
    if kind != CX:
        for axis in range(2):
            step = DIRECTIONS[move >> 4 & 3][axis]
            state[SITES + 2 * mover + axis] += step
            state[SITES + 2 * partner + axis] -= step
            for sublattice in range(3, -1, -1):
                state[SITES + 2 * sublattice + axis] -= state[SITES + axis]
    return True


@compiled()
def remaining_layers(arrays: ProblemArrays, states: Integers, ancilla: int) -> Integers:
    """For each state, about twice the layers that one kind of ancilla still needs.

    A CXSWAP with a term takes one layer and a bare swap two, and either moves the ancillas 2 sites
    relative to the data. So a tour of length L through m terms takes L - m + 1 layers. The result
    adds two estimates: the greedy tour of all the terms left (`skipped` is 1), and a tour of each
    data sublattice on its own (`skipped` is the other one), as the two can slide apart.
    """
    estimate = np.zeros(len(states), dtype=np.int64)
    xs, ys = np.empty((2, arrays.counts[ancilla]), dtype=np.int64)
    for row in range(len(states)):
        matrix = states[row, EMBEDDING]
        for skipped in range(1, 4):
            left = 0
            for term in range(len(xs)):
                sublattice = arrays.sublattices[ancilla, term]
                if sublattice != skipped and not states[row, DONE + ancilla] >> term & 1:
                    column = SITES + 2 * sublattice
                    xs[left] = states[row, column] + arrays.offsets[matrix, ancilla, term, 0]
                    ys[left] = states[row, column + 1] + arrays.offsets[matrix, ancilla, term, 1]
                    left += 1
            if left:
                estimate[row] += 1 + (skipped == 1 and states[row, BUSY] >> ancilla & 1)
            x, y = states[row, SITES + 2 * ancilla], states[row, SITES + 2 * ancilla + 1]
            while left:
                nearest, gap = 0, 1 << 60
                for term in range(left):
                    length = abs(xs[term] - x) + abs(ys[term] - y)
                    if length < gap:
                        nearest, gap = term, length
                estimate[row] += gap - 1
                x, y, left = xs[nearest], ys[nearest], left - 1
                xs[nearest], ys[nearest] = xs[left], ys[left]
    return estimate
