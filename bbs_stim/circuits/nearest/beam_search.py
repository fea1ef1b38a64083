"""A beam search for shallow walks, over embeddings and moves together.

It is deterministic, and exhaustive only while the states fit in the beam: the depths that it
finds are upper bounds on the least possible.
"""

from collections.abc import Hashable, Iterator
from functools import lru_cache

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.nearest.beam_starts import MASK_BITS, course_of, starting_states
from bbs_stim.circuits.nearest.beam_steps import (
    BUSY,
    CHART,
    DONE,
    GATES,
    REST,
    Course,
    children,
    decoded,
    hashes_of,
    sites_of,
    toil_left,
)
from bbs_stim.circuits.nearest.routes import Errands, Walk

_MOST_LAYERS = 250
_WIDTH = 12_000
_X_STARTS = 1000
_NARROWEST = 200
_FULL_WIDTH_SIZE = 1600  # the score times the terms; beyond this the beam narrows, to save time
_SPARE_LAYERS = 1
_SHORTLIST = 12  # times the width: the states that are checked for repeats
_CROWDING = 3


@lru_cache(maxsize=64)
def shallow_walks(errands: Errands) -> tuple[Walk, ...]:
    """Walks that run the errands, by depth and then by gates; none if the search fails.

    Each has its own itinerary. Those one layer deeper than the best are included, since pruning
    may win that layer back, or their hook errors may be milder.
    """
    if not 0 < max(len(errands.x_terms), len(errands.z_terms)) <= MASK_BITS:
        return ()
    course = course_of(errands)
    starts = starting_states(course, _X_STARTS)
    size = int(_scores(course, starts).min() * course.counts.sum())
    width = max(_NARROWEST, _WIDTH * _FULL_WIDTH_SIZE**2 // max(size, _FULL_WIDTH_SIZE) ** 2)
    walks: dict[Hashable, Walk] = {}
    spare = _SPARE_LAYERS
    for finished in _layers(course, starts, width):
        for walk in sorted(finished, key=_gates_and_swaps):
            walks.setdefault(walk.itinerary, walk)
        spare -= bool(walks)
        if spare < 0:
            break
    return tuple(walks.values())


def _gates_and_swaps(walk: Walk) -> tuple[int, int]:
    bare = sum(move.term is None for move in walk.moves)
    return len(walk.moves) + bare, sum(move.swaps for move in walk.moves)


def _layers(course: Course, starts: Integers, width: int) -> Iterator[list[Walk]]:
    """The walks that finish in each layer."""
    states, history = starts, np.full((len(starts), 3), REST)
    history[:, 0] = np.arange(len(starts))
    histories: list[Integers] = []
    seen = np.zeros(1, dtype=np.int64)
    while len(states) and len(histories) <= _MOST_LAYERS:
        kept = _most_promising(course, states, seen, width)
        states, history = states[kept], history[kept]
        seen = np.sort(np.concatenate([seen, hashes_of(states)]), kind="stable")
        finished = (states[:, DONE : DONE + 2] == (1 << course.counts) - 1).all(axis=1)
        yield [_traced(course, starts, histories, ending) for ending in history[finished]]
        histories.append(history[~finished])
        states, history = children(course, states[~finished])


def _scores(course: Course, states: Integers) -> Integers:
    """Mostly the work left, and a little the gates spent. Lower is better."""
    return 2 * (toil_left(course, states, 0) + toil_left(course, states, 1)) + states[:, GATES]


def _most_promising(course: Course, states: Integers, seen: Integers, width: int) -> Integers:
    """The rows of up to `width` distinct states that no earlier layer had.

    A state is marked down by the logarithm of how many better ones share its chart and its
    unfinished swaps, so that no one idea fills the beam.
    """
    scores = _scores(course, states)
    rows = np.argsort(scores.astype(np.uint16), kind="stable")[: _SHORTLIST * width]
    hashes, firsts = np.unique(hashes_of(states[rows]), return_index=True)
    rows = rows[np.sort(firsts[seen[np.searchsorted(seen, hashes) % len(seen)] != hashes])]
    groups = (states[rows, CHART] * 16 + states[rows, BUSY]).astype(np.uint16)
    by_group = np.argsort(groups, kind="stable")
    ranks = np.empty_like(rows)
    ranks[by_group] = np.arange(len(rows)) - np.searchsorted(groups[by_group], groups[by_group])
    crowding: Integers = _CROWDING * np.frexp(ranks)[1]
    best: Integers = rows[np.argsort(scores[rows] + crowding, kind="stable")[:width]]
    return best


def _traced(course: Course, starts: Integers, histories: list[Integers], ending: Integers) -> Walk:
    """The walk whose last layer is `ending`: its parent's row, and its two moves."""
    row, *moves = ending.tolist()
    for history in reversed(histories):
        row, *earlier = history[row].tolist()
        moves[:0] = earlier
    (a, b), (c, d) = course.charts[starts[row, CHART]].tolist()
    return Walk(
        chart=((a, b), (c, d)),
        origins=tuple((x, y) for x, y in sites_of(starts)[row].tolist()),
        moves=tuple(decoded(move) for move in moves if move != REST),
    )
