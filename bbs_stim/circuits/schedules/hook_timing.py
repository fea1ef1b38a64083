"""Whether a logical operator of the hook-extended code can really happen unnoticed.

An error in mid-round is seen in that round by the checks that have yet to meet its qubit, and a
round later by the others. Where the errors of one operator cannot be timed so that each check sees
them together, measurement errors must bridge the gaps, and the circuit's failure is heavier than
the operator. This module finds the timing that needs the fewest.

Each check has a word of bits, one a round, that say when its result is wrong. An error that it
first sees in round r toggles the bits from r on; those left set are the measurement errors.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.hooks import HookedCode
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.compiled import compiled
from bbs_stim.distance.tanner import Supports

HEAVIEST_TIMED = 28
"""A failure spans no more rounds than it has faults, and the rounds must fit in 64 bits."""
_MIDDLE_ROUND = 30


class _Entries(NamedTuple):
    """When checks see errors. Column c has the entries from `starts[c]` to `starts[c + 1]`.

    Entry e is a check `checks[e]`, its gate `detecting[e]` on a qubit of the column, and the hook's
    gate `spreading[e]` on that qubit (-1 for a data error). `layers` is the cycle of gate orders.
    """

    starts: Integers
    checks: Integers
    detecting: Integers
    spreading: Integers
    layers: Integers


def measurement_errors(
    gates: Gates, cycle: Integers, basis: str, hooked: HookedCode, found: Supports, room: Integers
) -> Integers:
    """The fewest measurement errors that each operator `found` needs, or its `room` if less.

    `cycle` holds the layers of each round, which must all have the hooks of `hooked`.
    """
    n = gates.code.n
    detecting = np.flatnonzero((gates.check < gates.x_checks) == (basis == "X"))
    rows = gates.check[detecting] - (0 if basis == "X" else gates.x_checks)
    detecting = detecting[np.diff(hooked.checks.indptr)[rows] > 0]
    detecting = detecting[np.argsort(gates.qubit[detecting], kind="stable")]
    degrees = np.bincount(gates.qubit[detecting], minlength=n)
    qubits = np.append(np.arange(n), gates.qubit[hooked.members])
    ends = np.append(0, np.cumsum(degrees[qubits]))
    shifts = (np.cumsum(degrees) - degrees)[qubits] - ends[:-1]
    seen_by = detecting[np.arange(ends[-1]) + np.repeat(shifts, degrees[qubits])]
    entries = _Entries(
        ends[np.append(np.arange(n), n + hooked.starts)],
        gates.check[seen_by],
        seen_by,
        np.repeat(np.append(np.full(n, -1), hooked.members), degrees[qubits]),
        np.ascontiguousarray(cycle),
    )
    return _time_all(entries, np.ascontiguousarray(found), n, len(gates.starts), room)


@compiled()
def _time_all(entries: _Entries, found: Supports, n: int, checks: int, room: Integers) -> Integers:
    needed = np.zeros(len(found), np.int64)
    wrong, last = np.zeros(checks, np.int64), np.full(checks, -1)
    columns = np.empty(found.shape[1], np.int64)
    for row in range(len(found)):
        size = hooks = 0
        for column in found[row]:
            if column >= 0:
                columns[size] = column
                size, hooks = size + 1, hooks + (column >= n)
        if hooks and room[row]:
            _arrange(entries, columns[:size], last, n)
            needed[row] = _best_timing(entries, columns[:size], last, wrong, n, room[row])
            for column in columns[:size]:
                for entry in range(entries.starts[column], entries.starts[column + 1]):
                    last[entries.checks[entry]] = -1
    return needed


@compiled()
def _arrange(entries: _Entries, columns: Integers, last: Integers, n: int) -> None:
    """Put first the columns that are most constrained, and note each check's last entry."""
    for place in range(len(columns)):
        best, most = place, -1
        for index in range(place, len(columns)):
            column = columns[index]
            links = 1 if column >= n else 0
            for entry in range(entries.starts[column], entries.starts[column + 1]):
                links += 2 * (last[entries.checks[entry]] >= 0)
            if links > most:
                best, most = index, links
        columns[place], columns[best] = columns[best], columns[place]
        for entry in range(entries.starts[columns[place]], entries.starts[columns[place] + 1]):
            last[entries.checks[entry]] = entry


@compiled()
def _best_timing(
    entries: _Entries, columns: Integers, last: Integers, wrong: Integers, n: int, best: int
) -> int:
    """Branch and bound over each column's round and, for a data error, its moment in the round."""
    period = len(entries.layers)
    rounds = 2 * min(len(columns) + best, HEAVIEST_TIMED) + 1
    choices, spent = np.zeros(len(columns), np.int64), np.zeros(len(columns) + 1, np.int64)
    depth = 0
    while True:
        column = columns[depth]
        seen = entries.starts[column + 1] - entries.starts[column]
        moments = 1 if column >= n else max(seen, 1)
        if best > spent[depth] and choices[depth] < moments * (rounds if depth else period):
            cost = spent[depth] + _toggle(entries, column, choices[depth], n, last, wrong)
            if cost < best and depth + 1 < len(columns):
                depth += 1
                choices[depth], spent[depth] = 0, cost
                continue
            best = min(best, cost)
        elif depth == 0:
            return best
        else:
            depth -= 1
        _toggle(entries, columns[depth], choices[depth], n, last, wrong)
        choices[depth] += 1


@compiled(forceinline=True)
def _toggle(
    entries: _Entries, column: int, choice: int, n: int, last: Integers, wrong: Integers
) -> int:
    """Add or remove a timed error, and count the measurement errors on the checks it completes."""
    starts, checks, detecting, spreading, layers = entries
    first, stop = starts[column], starts[column + 1]
    step, moment = divmod(choice, 1 if column >= n else max(stop - first, 1))
    round_ = _MIDDLE_ROUND + ((step + 1) // 2 if step % 2 else -(step // 2))
    phase, cost = round_ % len(layers), 0
    for entry in range(first, stop):
        when = layers[phase, spreading[entry] if column >= n else detecting[first + moment]]
        wrong[checks[entry]] ^= -1 << (round_ + (layers[phase, detecting[entry]] < when))
        if last[checks[entry]] == entry:
            bits = wrong[checks[entry]]
            while bits:
                bits, cost = bits & (bits - 1), cost + 1
    return cost
