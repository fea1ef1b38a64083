"""From a binary CSS code's checks to its light logicals without leaving compiled code.

The search for codes and the grafting of them each ask this of millions of small codes. Compiled
code sees neither the clock nor Ctrl-C, so a call gets a few milliseconds on the calling thread.
The few that need more go on in a thread that can be stopped.
"""

import numpy as np
from numba import boolean, int64

from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import highest_bit, inlined
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.clusters import Flag, grow_clusters
from bbs_stim.distance.information_sets import Codewords, eliminate, light_sums, logical_cut
from bbs_stim.distance.light_logicals import NO_STEP_LIMIT, NO_STOP, central_order
from bbs_stim.distance.tanner import Indices, Supports, Tanner, Words

UNLIMITED = Budget()

_ONE = np.uint64(1)
_INLINE_STEPS = 200_000  # of the cluster search, in each turn
_INLINE_SAMPLING = 10**7  # information sets x n^2
_UNDECIDED = -2

_Problem = tuple[Supports, Supports, int, int, bool, Supports]  # see `light_css_logicals`


class OutOfTimeError(Exception):
    """The budget was spent before there was an answer."""


def light_css_logicals(
    x_checks: Supports,
    z_checks: Supports,
    n: int,
    k: int,
    z_first: bool,
    found: Supports,
    budget: Budget = UNLIMITED,
) -> tuple[int, bool]:
    """Put in `found` some logicals that fit there, all of one type.

    Returns:
        Their number, and whether they are of Z type. The number is 0 if it is proved that there is
        none of either type, and -1 if the code does not have `k` logical qubits.

    Raises:
        OutOfTimeError: If the answer takes more than milliseconds, and `budget` is spent first.
    """
    problem = x_checks, z_checks, n, k, z_first, found
    count, is_z, turn = _search_both_types(problem, 0, True, NO_STOP)
    if count == _UNDECIDED:
        count, is_z, _ = budget.run(lambda stop: _search_both_types(problem, turn, False, stop))
        if count == _UNDECIDED:
            raise OutOfTimeError
    return count, is_z


@compiled()
def _search_both_types(
    problem: _Problem, first_turn: int, briefly: bool, stop: Flag
) -> tuple[int, bool, int]:
    """Try the two types in turn, from `first_turn`: random information sets, then the two proofs.

    Every X-type logical has one form that avoids an information set of the X checks. So the
    codewords of the Z checks on the other columns are a basis of them. Each has one of k dependent
    columns, and the X checks' codewords of those k columns are a basis of the Z-type ones.

    Returns:
        The number found, whether they are of Z type, and the last turn. The number is `_UNDECIDED`
        if that turn was cut short, by `stop[0]` or because it is too long to take `briefly`.
    """
    x_checks, z_checks, n, k, z_first, found = problem
    no_stop, zero = np.zeros(1, np.uint8), int64(0)  # not literals
    max_steps = int64(_INLINE_STEPS if briefly else NO_STEP_LIMIT)
    z_problem, x_problem = _unlabelled(x_checks, n), _unlabelled(z_checks, n)
    columns = np.empty(n, np.uint32)
    for column in range(n):
        columns[column] = column
    z_words = eliminate(z_problem, columns, no_stop)
    x_words = eliminate(x_problem, z_words.dependent, no_stop)
    if len(x_words.dependent) != k:
        return -1, False, 0
    x_problem = Tanner(*x_problem[:-1], _labels(z_words, x_words.dependent, n))
    z_problem = Tanner(*z_problem[:-1], _labels(x_words, x_words.dependent, n))
    samples = 1 << min(found.shape[1] - 7, 9) if found.shape[1] > 7 else 0
    for turn in range(samples + 2):
        is_z, sampling = z_first != turn % 2, turn < samples
        graph = z_problem if is_z else x_problem
        order = _shuffled(columns, turn) if sampling else central_order(graph)
        if turn < first_turn:  # only now, since each shuffle starts from the last
            continue
        if stop[0] or (briefly and sampling and turn * n * n > _INLINE_SAMPLING):
            return _UNDECIDED, is_z, turn
        codewords = eliminate(graph, order, no_stop)
        count = light_sums(codewords, found, sampling, boolean(False))
        if not count and not sampling:
            seeds = logical_cut(codewords)
            searched, count, _ = grow_clusters(graph, seeds, zero, found, max_steps, stop)
            if searched < len(seeds) and count < len(found):
                return _UNDECIDED, is_z, turn
        if count:
            return count, is_z, turn
    return 0, False, samples + 1


@inlined
def _shuffled(columns: Indices, seed: int) -> Indices:
    """Shuffle in place, by Park and Miller's generator, so that no global state is touched."""
    for index in range(1, len(columns)):
        seed = (seed + 1) * 48_271 % 2_147_483_647
        other = seed % (index + 1)
        columns[index], columns[other] = columns[other], columns[index]
    return columns


@inlined
def _unlabelled(checks: Supports, n: int) -> Tanner:
    check_starts, column_starts = np.zeros(len(checks) + 1, np.uint32), np.zeros(n + 2, np.uint32)
    check_columns = np.zeros(checks.size, np.uint32)
    column_checks = np.zeros(checks.size, np.uint32)
    entries = 0
    for check in range(len(checks)):
        for column in checks[check]:
            if column >= 0:
                check_columns[entries] = column
                column_starts[column + 2] += 1
                entries += 1
        check_starts[check + 1] = entries
    for column in range(n):
        column_starts[column + 2] += column_starts[column + 1]
    for check in range(len(checks)):
        for entry in range(check_starts[check], check_starts[check + 1]):
            column_checks[column_starts[check_columns[entry] + 1]] = check
            column_starts[check_columns[entry] + 1] += 1
    no_conflicts, no_labels = np.zeros(n + 1, np.uint32), np.zeros((n, 0), np.uint64)
    starts = column_starts[:-1]
    return Tanner(
        starts, column_checks, check_starts, check_columns, no_conflicts, no_conflicts, no_labels
    )


@inlined
def _labels(codewords: Codewords, dependent: Indices, n: int) -> Words:
    """For each column, which of the codewords of the columns `dependent` (in order) hold it."""
    labels, number = np.zeros((n, len(dependent) // 64 + 1), np.uint64), 0
    for index, column in enumerate(codewords.dependent):
        if number < len(dependent) and column == dependent[number]:
            place, bit = number // 64, _ONE << np.uint64(number % 64)
            number += 1
            labels[column, place] |= bit
            for word, bits in enumerate(codewords.coefficients[index]):
                while bits:
                    labels[codewords.information[64 * word + highest_bit(bits)], place] |= bit
                    bits ^= _ONE << np.uint64(highest_bit(bits))
    return labels
