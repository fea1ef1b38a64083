"""The compiled inner loop of grafting: make every graft that no known logical operator forbids.

Proving the distance after each graft would cost milliseconds. Instead we keep a list of light
logicals of the ungrafted code and update them at each graft, which takes nanoseconds. A graft is
refused if it would bring one of them below the distance. Checks are numbered X first, then Z, and
a type is 0 for X and 1 for Z. Row i of `supports` is the qubits of the check that graft i deletes.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import bit_count, highest_bit, inlined
from bbs_stim.distance.tanner import Supports, Words

_ONE = np.uint64(1)


class CheckBits(NamedTuple):
    """A code as bit sets, 64 bits to a word, and the limits on its checks.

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


class KnownLogicals(NamedTuple):
    """`holds[type, qubit, i]` says whether logical i of that type has the qubit.

    Attributes:
        slack: For each type and logical, by how much its weight exceeds the distance.
        sizes: For each type, the number of logicals.
    """

    holds: NDArray[np.uint8]
    slack: NDArray[np.int16]
    sizes: NDArray[np.int64]


@compiled()
def graft_greedily(
    start: CheckBits,
    known: KnownLogicals,
    preferred: Supports,
    order: Supports,
    lightest: int,
    rotation: int,
) -> tuple[Supports, Supports, Words]:
    """Make the grafts in `preferred` that are allowed, and then others until none is.

    The others go by the check's weight, from `lightest` up, and then by `order`; `rotation` decides
    which of a check's qubits is tried first. The arguments are left as they were.

    Returns:
        The (check, qubit) of each graft, its check's qubits at the time, and the rows at the end.
    """
    checks = CheckBits(
        start.rows.copy(), start.columns.copy(), start.near, start.x_count, start.weight
    )
    logicals = KnownLogicals(known.holds, known.slack.copy(), known.sizes)
    moves = np.empty((len(order) + 1, 2), np.int32)
    supports = np.empty((len(order) + 1, checks.weight), np.int32)
    count = tried = place = int64(0)
    weight, stalled = lightest, True
    while weight <= checks.weight:
        check = preferred[tried, 0] if tried < len(preferred) else order[place]
        size = _list_qubits(checks.rows, check, supports, count)
        for index in range(size if size <= weight or tried < len(preferred) else 0):
            qubit = supports[count, (index + rotation + check) % size]
            if tried < len(preferred) and qubit != preferred[tried, 1]:
                continue
            if _fits(checks, check, qubit) and _keeps_distance(
                logicals, check < checks.x_count, qubit
            ):
                _graft(checks, check, qubit, supports, count)
                _update_logicals(logicals, check >= checks.x_count, qubit, supports, count)
                moves[count, 0], moves[count, 1] = check, qubit
                count, stalled = count + 1, stalled and tried < len(preferred)
                break
        tried, place = tried + 1, (place + (tried >= len(preferred))) % len(order)
        if place == 0 and tried > len(preferred):
            weight, stalled = weight + stalled, True
    for move in range(count - 1, -1, -1):  # each update is its own inverse
        _update_logicals(logicals, moves[move, 0] >= checks.x_count, moves[move, 1], supports, move)
    return moves[:count], supports[:count], checks.rows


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
def _fits(checks: CheckBits, check: int, qubit: int) -> bool:
    """Whether every check that the graft changes stays light and compact."""
    for word in range(checks.columns.shape[1]):
        bits = checks.columns[qubit, word]
        while bits:
            other = 64 * word + highest_bit(bits)
            bits ^= _ONE << np.uint64(highest_bit(bits))
            if (other < checks.x_count) == (check < checks.x_count):
                weight = 0
                for part in range(checks.rows.shape[1]):
                    weight += bit_count(checks.rows[other, part] ^ checks.rows[check, part])
                if weight > checks.weight or not _sum_is_compact(checks, check, other):
                    return False
    return True


@inlined
def _sum_is_compact(checks: CheckBits, check: int, other: int) -> bool:
    for word in range(checks.rows.shape[1]):
        gained = checks.rows[check, word] & ~checks.rows[other, word]
        while gained:
            qubit = 64 * word + highest_bit(gained)
            gained ^= _ONE << np.uint64(highest_bit(gained))
            for part in range(checks.rows.shape[1]):
                if checks.rows[other, part] & ~checks.rows[check, part] & ~checks.near[qubit, part]:
                    return False
    return True


@inlined
def _keeps_distance(logicals: KnownLogicals, is_z: bool, qubit: int) -> bool:
    """Whether every known logical of this type can do without the qubit."""
    holds, slack = logicals.holds[int64(is_z), qubit], logicals.slack[int64(is_z)]
    needed = False
    for index in range(logicals.sizes[int64(is_z)]):
        needed |= (holds[index] != 0) & (slack[index] <= 0)
    return not needed


@inlined
def _graft(checks: CheckBits, check: int, qubit: int, supports: Supports, move: int) -> None:
    """Change the checks. Adding the graft's check to itself deletes it."""
    for word in range(checks.columns.shape[1]):
        bits = checks.columns[qubit, word]
        while bits:
            other = 64 * word + highest_bit(bits)
            bit = _ONE << np.uint64(highest_bit(bits))
            bits ^= bit
            for index in range(supports.shape[1]):
                changed = supports[move, index]
                alike = (other < checks.x_count) == (check < checks.x_count)
                if changed == qubit or (alike and changed >= 0):
                    checks.rows[other, changed // 64] ^= _ONE << np.uint64(changed % 64)
                    checks.columns[changed, word] ^= bit


@inlined
def _update_logicals(
    logicals: KnownLogicals, is_z: bool, qubit: int, supports: Supports, move: int
) -> None:
    """Add the deleted check to its type's logicals on the qubit; the others lose the qubit."""
    own = int64(is_z)
    for kind in range(2):
        on_qubit, slack = logicals.holds[kind, qubit], logicals.slack[kind]
        for index in range(logicals.sizes[kind]):
            slack[index] -= on_qubit[index]
    on_qubit, slack = logicals.holds[own, qubit], logicals.slack[own]
    for changed in supports[move]:
        if changed >= 0 and changed != qubit:
            holds = logicals.holds[own, changed]
            for index in range(logicals.sizes[own]):
                slack[index] += np.int16(on_qubit[index]) - 2 * np.int16(
                    on_qubit[index] & holds[index]
                )
                holds[index] ^= on_qubit[index]
