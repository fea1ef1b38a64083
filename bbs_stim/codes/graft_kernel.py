"""The compiled inner loop of grafting: make every graft that no known logical operator forbids.

Proving the distance after each graft would cost milliseconds. Instead a pool of light logicals of
the ungrafted code is carried through the grafts, which takes nanoseconds, and a graft is refused if
it would bring one of them below the distance. Checks are numbered X first, then Z, and a check's
type is 0 for X and 1 for Z.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import bit_count, highest_bit, inlined
from bbs_stim.distance.tanner import Supports, Words

_ONE = np.uint64(1)


class Board(NamedTuple):
    """A code as bit sets, and the limits on its checks.

    Attributes:
        rows: For each check, its qubits.
        columns: For each qubit, its checks.
        near: For each qubit, those that may share a check with it.
        x_count: The number of X checks.
        weight: The heaviest that a check may be.
    """

    rows: Words
    columns: Words
    near: Words
    x_count: int
    weight: int


class Pool(NamedTuple):
    """Known logicals: `holds[type, qubit, i]` says whether logical i of that type has the qubit.

    Attributes:
        spare: For each logical, by how much its weight exceeds the distance.
        sizes: For each type, the number of logicals.
    """

    holds: NDArray[np.uint8]
    spare: NDArray[np.int16]
    sizes: NDArray[np.int64]


@compiled()
def graft_greedily(
    start: Board, known: Pool, wishes: Supports, order: Supports, lightest: int, turn: int
) -> tuple[Supports, Supports, Words]:
    """Make the grafts in `wishes` that are allowed, and then others until none is.

    The others go by the check's weight, from `lightest` up, and then by `order`; `turn` decides
    which of a check's qubits is tried first. The arguments are left as they were.

    Returns:
        The (check, qubit) of each graft, its check's qubits at the time, and the rows at the end.
    """
    board = Board(start.rows.copy(), start.columns.copy(), start.near, start.x_count, start.weight)
    pool = Pool(known.holds, known.spare.copy(), known.sizes)
    moves = np.empty((len(order) + 1, 2), np.int32)
    spent = np.empty((len(order) + 1, board.weight), np.int32)
    count = wish = place = int64(0)
    weight, stalled = lightest, True
    while weight <= board.weight:
        check = wishes[wish, 0] if wish < len(wishes) else order[place]
        size = _list_qubits(board.rows, check, spent, count)
        for index in range(size if size <= weight or wish < len(wishes) else 0):
            qubit = spent[count, (index + turn + check) % size]
            if wish < len(wishes) and qubit != wishes[wish, 1]:
                continue
            if _fits(board, check, qubit) and _spares(pool, check < board.x_count, qubit):
                _graft(board, check, qubit, spent, count)
                _carry(pool, check >= board.x_count, qubit, spent, count)
                moves[count, 0], moves[count, 1] = check, qubit
                count, stalled = count + 1, stalled and wish < len(wishes)
                break
        wish, place = wish + 1, (place + (wish >= len(wishes))) % len(order)
        if place == 0 and wish > len(wishes):
            weight, stalled = weight + stalled, True
    for move in range(count - 1, -1, -1):  # carrying is its own inverse
        _carry(pool, moves[move, 0] >= board.x_count, moves[move, 1], spent, move)
    return moves[:count], spent[:count], board.rows


@inlined
def _list_qubits(rows: Words, check: int, lists: Supports, row: int) -> int:
    size = 0
    for word in range(rows.shape[1]):
        bits = rows[check, word]
        while bits:
            lists[row, size] = 64 * word + highest_bit(bits)
            bits ^= _ONE << np.uint64(highest_bit(bits))
            size += 1
    for index in range(size, lists.shape[1]):
        lists[row, index] = -1
    return size


@inlined
def _fits(board: Board, check: int, qubit: int) -> bool:
    """Whether every check that the graft changes stays light and compact."""
    for word in range(board.columns.shape[1]):
        bits = board.columns[qubit, word]
        while bits:
            other = 64 * word + highest_bit(bits)
            bits ^= _ONE << np.uint64(highest_bit(bits))
            if (other < board.x_count) == (check < board.x_count):
                weight = 0
                for part in range(board.rows.shape[1]):
                    weight += bit_count(board.rows[other, part] ^ board.rows[check, part])
                if weight > board.weight or not _sum_is_compact(board, check, other):
                    return False
    return True


@inlined
def _sum_is_compact(board: Board, check: int, other: int) -> bool:
    for word in range(board.rows.shape[1]):
        gained = board.rows[check, word] & ~board.rows[other, word]
        while gained:
            qubit = 64 * word + highest_bit(gained)
            gained ^= _ONE << np.uint64(highest_bit(gained))
            for part in range(board.rows.shape[1]):
                if board.rows[other, part] & ~board.rows[check, part] & ~board.near[qubit, part]:
                    return False
    return True


@inlined
def _spares(pool: Pool, is_z: bool, qubit: int) -> bool:
    """Whether every known logical of this type can do without the qubit."""
    holds, spare = pool.holds[int64(is_z), qubit], pool.spare[int64(is_z)]
    needed = False
    for index in range(pool.sizes[int64(is_z)]):
        needed |= (holds[index] != 0) & (spare[index] <= 0)
    return not needed


@inlined
def _graft(board: Board, check: int, qubit: int, spent: Supports, move: int) -> None:
    """Change the checks. Adding the spent check to itself deletes it."""
    for word in range(board.columns.shape[1]):
        bits = board.columns[qubit, word]
        while bits:
            other = 64 * word + highest_bit(bits)
            bit = _ONE << np.uint64(highest_bit(bits))
            bits ^= bit
            for index in range(spent.shape[1]):
                changed = spent[move, index]
                alike = (other < board.x_count) == (check < board.x_count)
                if changed == qubit or (alike and changed >= 0):
                    board.rows[other, changed // 64] ^= _ONE << np.uint64(changed % 64)
                    board.columns[changed, word] ^= bit


@inlined
def _carry(pool: Pool, is_z: bool, qubit: int, spent: Supports, move: int) -> None:
    """Add the spent check to its type's logicals on the qubit; the others lose the qubit."""
    own = int64(is_z)
    for kind in range(2):
        movers, spare = pool.holds[kind, qubit], pool.spare[kind]
        for index in range(pool.sizes[kind]):
            spare[index] -= movers[index]
    movers, spare = pool.holds[own, qubit], pool.spare[own]
    for changed in spent[move]:
        if changed >= 0 and changed != qubit:
            holds = pool.holds[own, changed]
            for index in range(pool.sizes[own]):
                spare[index] += np.int16(movers[index]) - 2 * np.int16(movers[index] & holds[index])
                holds[index] ^= movers[index]
