"""Finding many light logical operators of a hook-extended code: some quickly, or all of them.

`supports` has one operator a row: its columns, padded with -1. Work is counted, never timed.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import vstack

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.hooks import HookedCode, random_bits
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.clusters import grow_clusters
from bbs_stim.distance.information_sets import eliminate, light_sums
from bbs_stim.distance.light_logicals import NO_STOP, central_cut
from bbs_stim.distance.tanner import Supports, tanner_graph, with_conflicts

_MOST_LISTED = 200_000
_MOST_PER_TRIAL = 1_000
_WINDOW_PER_FAULT = 30
_HOOK_PREFERENCE = 0.1
_CLOSENESS_POWER = 4
_GROWTH_PER_FAULT = 6
_FEW_STEPS = 1_000_000  # a longer search runs in a thread, where Ctrl-C can stop it


def sampled_operators(
    hooked: HookedCode, centres: Integers, weight: int, trials: int, seed: int
) -> Supports:
    """Those of at most `weight` columns that information sets meet around `centres`.

    These are light logical operators of the code itself, as dense rows. A failure runs close to
    some such operator, so favouring the nearby columns finds it far sooner than chance would.
    """
    graph, random = tanner_graph(hooked.checks, hooked.logicals), np.random.default_rng(seed)
    n, checks = centres.shape[1], hooked.checks.astype(np.float64)
    data, chosen = checks[:, :n], random.permutation(centres)[:trials]
    closeness = (checks.T @ (data @ (data.T @ (data @ chosen.T)))).T + 0.5
    windows = np.argsort(-closeness, axis=1, kind="stable")[:, : _WINDOW_PER_FAULT * weight]
    preference = np.take_along_axis(closeness, windows, axis=1) ** _CLOSENESS_POWER
    preference[windows >= n] *= _HOOK_PREFERENCE
    found = np.empty((_MOST_PER_TRIAL, weight), np.int32)
    batches = [found[:0]]
    for centre in np.arange(trials) % len(chosen):
        order = np.argsort(random.exponential(size=windows.shape[1]) / preference[centre])
        codewords = eliminate(graph, windows[centre, order].astype(np.uint32), NO_STOP)
        batches.append(found[: light_sums(codewords, found, True, False)].copy())
    supports = np.vstack(batches)
    return supports[first_of_each(supports)]


def all_operators(hooked: HookedCode, weight: int, max_steps: int) -> tuple[Supports, int]:
    """Every minimal one up to `weight`, or up to the weight that `max_steps` steps allow.

    The search skips operators in which two columns add up to a third, which makes it several
    times faster. They are then recovered by splitting the columns of lighter operators.

    Returns:
        The operators, and the weight up to which they are complete.
    """
    reduced, reach = _reduced_operators(hooked, weight, max_steps)
    sizes = (reduced >= 0).sum(axis=1)
    levels = [reduced[:0]]
    for size in range(1, reach + 1):
        if len(levels[-1]) * size > _MOST_LISTED:
            return np.vstack(levels), size - 1
        level = np.vstack([reduced[sizes == size], *_splits(hooked, levels[-1], size - 1)])
        levels.append(level[first_of_each(level)])
    return np.vstack(levels), reach


def _reduced_operators(hooked: HookedCode, weight: int, max_steps: int) -> tuple[Supports, int]:
    """Search ever heavier, and stop before a weight that would clearly need too many steps."""
    graph = tanner_graph(hooked.checks, hooked.logicals)
    seeds, graph = central_cut(graph), with_conflicts(graph, hooked.checks, hooked.logicals)
    supports, reach = np.empty((0, 0), np.int32), 0
    while reach < weight:
        found = np.empty((_MOST_LISTED, reach + 1), np.int32)
        search = partial(grow_clusters, graph, seeds, 0, found, max_steps)
        searched, count, steps = (
            search(NO_STOP) if max_steps <= _FEW_STEPS else Budget().run(search)
        )
        if searched < len(seeds):
            break
        supports, reach = found[:count], reach + 1
        if steps * _GROWTH_PER_FAULT > max_steps:
            break
    return padded(supports, weight), reach


def _splits(hooked: HookedCode, supports: Supports, size: int) -> Iterator[Supports]:
    """Every way to replace one of the `size` columns of an operator by two that add up to it."""
    if not len(supports):
        return
    effects = vstack([hooked.checks, hooked.logicals]).tocoo()
    hashes = np.zeros(effects.shape[1], np.int64)
    np.bitwise_xor.at(hashes, effects.col, random_bits(effects.shape[0])[effects.row])
    alike: dict[int, list[int]] = {}
    for column, value in enumerate(hashes.tolist()):
        alike.setdefault(value, []).append(column)
    ordered = np.sort(hashes)
    for column in np.unique(supports[:, :size]).tolist():
        rows, places = np.nonzero(supports == column)
        rests = hashes ^ hashes[column]
        for first in np.flatnonzero(ordered[np.searchsorted(ordered[:-1], rests)] == rests):
            for second in (other for other in alike[rests[first]] if other > first):
                split = supports[rows]
                fresh = ((split != first) & (split != second)).all(axis=1)
                split[np.arange(len(rows)), places], split[:, size] = first, second
                yield split[fresh]


def padded(supports: Supports, width: int) -> Supports:
    """The same operators in wider rows."""
    return np.pad(supports, [(0, 0), (0, width - supports.shape[1])], constant_values=-1)


def set_hashes(rows: NDArray[np.integer]) -> Integers:
    """A hash of each row's set of columns, which ignores their order and the padding."""
    bits = random_bits(1 << int(rows.max(initial=0)).bit_length())
    return np.bitwise_xor.reduce(np.append(bits, 0)[rows], axis=1)  # type: ignore[no-any-return]


def first_of_each(rows: NDArray[np.integer]) -> Integers:
    """Where each distinct set of columns first appears."""
    return np.unique(set_hashes(rows), return_index=True)[1]
