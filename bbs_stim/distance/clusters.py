"""The compiled connected-cluster search over GF(2).

A lightest logical operator has no proper part with zero syndrome, so it can be grown from any of
its columns by repeatedly adding a column of some unsatisfied check. The search branches on the
check with the fewest open (not excluded) columns, and excludes each branch's earlier siblings so
that no set is met twice. Unsatisfied checks that share no open column each need a column of their
own, so it backs up when a greedy packing of such checks outnumbers the columns left to add.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import inlined
from bbs_stim.distance.tanner import Indices, Supports, Tanner, Words

Flag = NDArray[np.uint8]


class _Stack(NamedTuple):
    """The search's state; two-dimensional arrays have one row for each depth."""

    excluded: NDArray[np.int32]  # for each column, how many reasons there are not to add it
    packed: NDArray[np.int64]  # for each column, the last step whose packing held a check of it
    unsatisfied: Flag  # for each check
    syndromes: Indices  # the unsatisfied checks, oldest first
    options: Indices  # the columns to branch on


def step_cost(graph: Tanner, weight: int) -> int:
    """The most entries that one step of a search up to this weight reads: a few ns each."""
    heaviest, widest = (
        int(np.diff(starts).max(initial=1)) for starts in (graph.column_starts, graph.check_starts)
    )
    return min(weight * heaviest, len(graph.check_starts)) * widest


@compiled()
def grow_clusters(
    graph: Tanner, seeds: Indices, first: int, found: Supports, max_steps: int, stop: Flag
) -> tuple[int, int, int]:
    """List the light logicals that hold one of `seeds[first:]` and none of `seeds[:first]`.

    Each goes in a row of `found`, whose width is the heaviest weight sought. The search ends
    early when `found` is full, after `max_steps` steps, or when another thread sets `stop[0]`.

    Returns:
        How many seeds are now searched in full, the rows filled, and the steps taken.
    """
    columns, weight = len(graph.labels), found.shape[1]
    heaviest, widest = _longest_list(graph.column_starts), _longest_list(graph.check_starts)
    stack = _Stack(
        np.zeros(columns, np.int32),
        np.zeros(columns, np.int64),
        np.zeros(len(graph.check_starts), np.uint8),
        np.empty((weight + 1, weight * heaviest + 1), np.uint32),
        np.empty((weight + 1, max(widest, len(seeds))), np.uint32),
    )
    sizes = np.zeros(weight + 1, np.int64)
    counts, tried = sizes.copy(), sizes.copy()
    cluster = np.empty(weight, np.uint32)
    for index, seed in enumerate(seeds):
        stack.options[0, index], stack.excluded[seed] = seed, index < first
    tried[0], counts[0] = first, len(seeds)
    depth = filled = step = int64(0)  # plain literals would compile every helper twice
    while depth > 0 or tried[0] < counts[0]:
        if tried[depth] == counts[depth]:
            for index in range(counts[depth]):
                stack.excluded[stack.options[depth, index]] -= 1
            depth -= 1
            _toggle(graph, stack, cluster[depth], int64(-1))
            continue
        column = cluster[depth] = stack.options[depth, tried[depth]]
        tried[depth] += 1
        step += 1
        if step > max_steps or stop[0] or filled == len(found):
            return tried[0] - 1, filled, step
        stack.excluded[column] += 1
        _toggle(graph, stack, column, int64(1))
        size = _write_syndrome(graph, stack, column, depth, sizes[depth])
        depth += 1
        sizes[depth], tried[depth], counts[depth] = size, 0, 0
        if size == 0:
            filled += _record_if_logical(cluster, depth, graph.labels, found, filled)
        elif size <= heaviest * (weight - depth):
            counts[depth] = _list_options(graph, stack, depth, size, weight - depth, step)
    return len(seeds), filled, step


@inlined
def _longest_list(starts: Indices) -> int:
    longest = 0
    for index in range(len(starts) - 1):
        longest = max(longest, int64(starts[index + 1] - starts[index]))
    return longest


@inlined
def _toggle(graph: Tanner, stack: _Stack, column: int, change: int) -> None:
    """Add a column to the cluster (change = 1), or take it out (-1)."""
    for entry in range(graph.column_starts[column], graph.column_starts[column + 1]):
        stack.unsatisfied[graph.column_checks[entry]] ^= 1
    for entry in range(graph.conflict_starts[column], graph.conflict_starts[column + 1]):
        stack.excluded[graph.conflicts[entry]] += change


@inlined
def _write_syndrome(graph: Tanner, stack: _Stack, column: int, depth: int, before: int) -> int:
    """Write the syndrome that adding `column` at `depth` leaves, and return its size."""
    size = 0
    for index in range(before):
        check = stack.syndromes[depth + 1, size] = stack.syndromes[depth, index]
        size += stack.unsatisfied[check]
    for entry in range(graph.column_starts[column], graph.column_starts[column + 1]):
        check = stack.syndromes[depth + 1, size] = graph.column_checks[entry]
        size += stack.unsatisfied[check]
    return size


@inlined
def _list_options(graph: Tanner, stack: _Stack, depth: int, size: int, left: int, step: int) -> int:
    """Write the columns to branch on and return their number: none, if `left` cannot suffice.

    Ties go to the oldest check, which keeps clusters compact and halves the steps. When the
    packing needs every column that is left, only columns of packed checks remain options.
    """
    fewest, best = len(stack.excluded), stack.syndromes[depth, 0]
    for index in range(size):
        check = stack.syndromes[depth, size - 1 - index]
        entries = range(graph.check_starts[check], graph.check_starts[check + 1])
        choices = shared = 0
        for entry in entries:
            column = graph.check_columns[entry]
            is_open = stack.excluded[column] == 0
            choices += is_open
            shared += is_open & (stack.packed[column] == step)
        if shared == 0:
            left -= 1
            if left < 0 or choices == 0:
                return 0
            for entry in entries:
                stack.packed[graph.check_columns[entry]] = step
        if choices <= fewest:
            fewest, best = choices, check
    count = 0
    for entry in range(graph.check_starts[best], graph.check_starts[best + 1]):
        column = stack.options[depth, count] = graph.check_columns[entry]
        count += (stack.excluded[column] == 0) & ((left > 0) | (stack.packed[column] == step))
    return count


@inlined
def _record_if_logical(
    cluster: Indices, size: int, labels: Words, found: Supports, row: int
) -> bool:
    for word in range(labels.shape[1]):
        flips = np.uint64(0)
        for index in range(size):
            flips ^= labels[cluster[index], word]
        if flips:
            for index in range(len(cluster)):
                found[row, index] = cluster[index] if index < size else -1
            return True
    return False
