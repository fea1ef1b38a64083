"""The compiled inner loop of the walk search: every way to go on for one more layer.

The four sublattices (X ancillas, Z ancillas, horizontal and vertical data) each move as a rigid
whole, so a state needs only the site of each one's cell (0, 0). A *chart* is the matrix, of
determinant 4 or -4, that takes a step between cells to a step on the chip.

A state is one row of integers, with the columns named below. A move is one integer,
`(((term * 3 + kind) * 4 + direction) * 4 + partner) * 4 + mover`, or `REST`.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.nearest.routes import Move
from bbs_stim.compiled import compiled

CHART = 0
SITES = 1  # x and y of each sublattice; the X ancillas' is kept at (0, 0)
DONE = 9  # for X and for Z, a bit for each term touched
FIRST = 11  # for X and for Z, a bit for each race that it has won
BUSY = 13  # a bit for each sublattice that is half way through a bare swap
ORDER = 14  # for X and for Z, a hash of the order of the terms touched, which sets the hook errors
GATES = 16
COLUMNS = 17

TOUCH, PASS, SWAP = 0, 1, 2
REST = -1
DIRECTIONS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_MOST_MOVES = 25
_MOST_CHILDREN = 100
_SALTS = np.array([pow(6364136223846793005, column + 1, 2**63) for column in range(GATES)])


class Course(NamedTuple):
    """What a walk must do, as arrays. `ancilla` is 0 for X and 1 for Z.

    Attributes:
        charts: [chart] is a 2 by 2 matrix.
        counts: [ancilla] is its number of terms.
        holders: [ancilla, term] is the data sublattice, 2 or 3, that holds the term.
        offsets: [chart, ancilla, term] is the step from that sublattice's site to the term.
        races: [ancilla, term, rival's term] is the bit of the race between the two, or 0.
    """

    charts: Integers
    counts: Integers
    holders: Integers
    offsets: Integers
    races: Integers


def sites_of(states: Integers) -> Integers:
    """A view of the states' sites, indexed by state, sublattice and axis."""
    return states[:, SITES:DONE].reshape(-1, 4, 2)


def hashes_of(states: Integers) -> Integers:
    """A number for each state that depends on all but the gates spent."""
    return np.asarray(states[:, :GATES] @ _SALTS)


def decoded(move: int) -> Move:
    """The move that an integer other than `REST` stands for."""
    (term, kind), step = divmod(move >> 6, 3), DIRECTIONS[move >> 4 & 3]
    return Move(move & 3, move >> 2 & 3, step, None if kind == SWAP else term, kind != TOUCH)


@compiled()
def children(course: Course, states: Integers) -> tuple[Integers, Integers]:
    """The states one layer on, and for each the row of its parent and its two moves."""
    found = np.empty((len(states) * _MOST_CHILDREN, COLUMNS), dtype=np.int64)
    history = np.empty((len(found), 3), dtype=np.int64)
    moves = np.empty(_MOST_MOVES, dtype=np.int64)
    count = 0
    for parent in range(len(states)):
        for second in range(_list_moves(course, states[parent], moves)):
            for first in range(max(second, 1)):
                if second == 0 and states[parent, BUSY] == 0:
                    continue
                if _movers(moves[first]) & _movers(moves[second]):
                    continue
                child = found[count]
                for column in range(COLUMNS):
                    child[column] = states[parent, column]
                child[BUSY] = 0
                if _make(course, child, moves[first]) and _make(course, child, moves[second]):
                    history[count, 0] = parent
                    history[count, 1] = moves[first]
                    history[count, 2] = moves[second]
                    count += 1
    return found[:count], history[:count]


@compiled(inline="always")
def _movers(move: int) -> int:
    return 0 if move == REST else 1 << (move & 3) | 1 << (move >> 2 & 3)


@compiled()
def _list_moves(course: Course, state: Integers, moves: Integers) -> int:
    """Fill `moves` with `REST` and all that two idle neighbours could do; return how many."""
    chart = course.charts[state[CHART]]
    moves[0] = REST
    count = 1
    for mover in range(3):
        for partner in range(mover + 1, 4):
            if state[BUSY] & (1 << mover | 1 << partner):
                continue
            for direction in range(4):
                dx, dy = DIRECTIONS[direction]
                x = state[SITES + 2 * mover] + dx - state[SITES + 2 * partner]
                y = state[SITES + 2 * mover + 1] + dy - state[SITES + 2 * partner + 1]
                if (chart[1, 1] * x - chart[0, 1] * y | chart[0, 0] * y - chart[1, 0] * x) & 3:
                    continue
                pairing = (direction * 4 + partner) * 4 + mover
                moves[count] = SWAP * 64 + pairing
                count += 1
                for term in range(course.counts[mover] if mover < 2 else 0):
                    offset = course.offsets[state[CHART], mover, term]
                    here = course.holders[mover, term] == partner
                    if here and offset[0] == x and offset[1] == y:
                        moves[count] = (term * 3 + TOUCH) * 64 + pairing
                        moves[count + 1] = (term * 3 + PASS) * 64 + pairing
                        count += 2
    return count


@compiled(inline="always")
def _make(course: Course, state: Integers, move: int) -> bool:
    """Make a move in place, unless it repeats a term or wins a race that is already lost."""
    if move == REST:
        return True
    mover, partner, kind, term = move & 3, move >> 2 & 3, (move >> 6) % 3, (move >> 6) // 3
    if kind == SWAP:
        state[BUSY] |= _movers(move)
        state[GATES] += 2
    else:
        rival = 1 - mover
        for other in range(course.counts[rival]):
            if not state[DONE + rival] >> other & 1:
                state[FIRST + mover] |= course.races[mover, term, other]
        if state[DONE + mover] >> term & 1 or state[FIRST] & state[FIRST + 1]:
            return False
        state[DONE + mover] |= 1 << term
        state[ORDER + mover] = state[ORDER + mover] * 67 + term + 1
        state[GATES] += 1
    if kind != TOUCH:
        for axis in range(2):
            step = DIRECTIONS[move >> 4 & 3][axis]
            state[SITES + 2 * mover + axis] += step
            state[SITES + 2 * partner + axis] -= step
            for sublattice in range(3, -1, -1):
                state[SITES + 2 * sublattice + axis] -= state[SITES + axis]
    return True


@compiled()
def toil_left(course: Course, states: Integers, ancilla: int) -> Integers:
    """For each state, about twice the layers that one kind of ancilla still needs.

    Passing a term takes one layer and a bare swap two, and either gains 2 on the data. So a tour
    of length L through m terms takes L - m + 1 layers. One estimate is the greedy tour of all the
    terms left. The other tours each data sublattice on its own, as the two can slide apart.
    """
    toil = np.zeros(len(states), dtype=np.int64)
    xs, ys = np.empty((2, course.counts[ancilla]), dtype=np.int64)
    for row in range(len(states)):
        chart = states[row, CHART]
        for left_out in range(1, 4):
            left = 0
            for term in range(len(xs)):
                holder = course.holders[ancilla, term]
                if holder != left_out and not states[row, DONE + ancilla] >> term & 1:
                    column = SITES + 2 * holder
                    xs[left] = states[row, column] + course.offsets[chart, ancilla, term, 0]
                    ys[left] = states[row, column + 1] + course.offsets[chart, ancilla, term, 1]
                    left += 1
            if left:
                toil[row] += 1 + (left_out == 1 and states[row, BUSY] >> ancilla & 1)
            x, y = states[row, SITES + 2 * ancilla], states[row, SITES + 2 * ancilla + 1]
            while left:
                nearest, gap = 0, 1 << 60
                for term in range(left):
                    length = abs(xs[term] - x) + abs(ys[term] - y)
                    if length < gap:
                        nearest, gap = term, length
                toil[row] += gap - 1
                x, y, left = xs[nearest], ys[nearest], left - 1
                xs[nearest], ys[nearest] = xs[left], ys[left]
    return toil
