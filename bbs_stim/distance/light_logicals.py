"""Where to seed the cluster search, and the list of light logicals that it gives."""

import numpy as np
from numpy.typing import NDArray

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import inlined
from bbs_stim.distance.clusters import grow_clusters
from bbs_stim.distance.information_sets import eliminate, light_sums, logical_cut
from bbs_stim.distance.tanner import Indices, Supports, Tanner, tanner_graph

NO_STEP_LIMIT = 2**62
NO_STOP = np.zeros(1, np.uint8)  # a stop flag that nobody sets

_SMOOTHING_PASSES = 3


def every_logical(
    checks: Matrix,
    logicals: Matrix,
    weight: int,
    *,
    limit: int = 100_000,
    max_steps: int = NO_STEP_LIMIT,
) -> tuple[Supports, bool]:
    """List logicals of at most `weight` columns; `limit=1` decides whether there is any.

    This is for inner loops. It trusts its matrices (binary CSR, storing no zeros), runs on the
    calling thread, and counts work in steps, so the same question always gets the same answer.

    Returns:
        The list, and whether neither `limit` rows nor `max_steps` steps cut it short. If so, it
        holds, once each, all those of which no proper part has zero syndrome.

    >>> from scipy.sparse import csr_matrix
    >>> found, complete = every_logical(csr_matrix([[1, 1, 1]]), csr_matrix([[1, 0, 0]]), 2)
    >>> sorted(map(sorted, found.tolist()))
    [[0, 1], [0, 2]]
    """
    graph, found = tanner_graph(checks, logicals), np.empty((limit, weight), np.int32)
    if weight == 0:
        return found[:0], True
    seeds = central_cut(graph)
    searched, count, _ = grow_clusters(graph, seeds, 0, found, max_steps, NO_STOP)
    return found[:count], searched == len(seeds)


def sampled_logicals(
    checks: Matrix, logicals: Matrix, weight: int, *, trials: int, seed: int
) -> Supports:
    """The distinct logicals of at most `weight` columns that random information sets meet."""
    graph, random = tanner_graph(checks, logicals), np.random.default_rng(seed)
    found = np.empty((10_000, weight), np.int32)
    batches = [found[:0]]
    for _ in range(trials):
        codewords = eliminate(graph, random.permutation(checks.shape[1]).astype(np.uint32), NO_STOP)
        batches.append(-np.sort(-found[: light_sums(codewords, found, True, False)]))
    return np.unique(np.concatenate(batches), axis=0)


def central_cut(graph: Tanner) -> Indices:
    """Columns that every logical meets, chosen as far from the boundaries as may be.

    A cluster seeded at a boundary has one loose end and a small syndrome, and one seeded in the
    middle has two, which the packing bound prunes about five times better.
    """
    return logical_cut(eliminate(graph, central_order(graph), NO_STOP))


@compiled()
def central_order(graph: Tanner) -> Indices:
    """The columns from the boundaries inwards: by weight, smoothed over their neighbours.

    `formats.version_1_distances` relies on this very order, to read old files with k > 53.
    """
    starts, checks = graph.column_starts, graph.column_checks
    depths = np.empty(len(graph.labels))
    for column in range(len(depths)):
        depths[column] = starts[column + 1] - starts[column]
    for _ in range(_SMOOTHING_PASSES):
        sums, sizes = np.zeros(len(graph.check_starts)), np.zeros(len(graph.check_starts))
        for column in range(len(depths)):
            for entry in range(starts[column], starts[column + 1]):
                sums[checks[entry]] += depths[column]
                sizes[checks[entry]] += 1
        for column in range(len(depths)):
            total = size = 0.0
            for entry in range(starts[column], starts[column + 1]):
                total += sums[checks[entry]]
                size += sizes[checks[entry]]
            depths[column] = total / max(size, 1.0)
    return _roughly_sorted(depths)


@inlined
def _roughly_sorted(values: NDArray[np.float64]) -> Indices:
    """A counting sort into 256 classes, which compiles and runs far faster than numba's argsort."""
    least, greatest = np.inf, -np.inf
    for value in values:
        least, greatest = min(least, value), max(greatest, value)
    scale = 255 / max(greatest - least, 1e-9)
    places, order = np.zeros(257, np.int64), np.empty(len(values), np.uint32)
    for value in values:
        places[int((value - least) * scale) + 1] += 1
    for rank in range(256):
        places[rank + 1] += places[rank]
    for index, value in enumerate(values):
        rank = int((value - least) * scale)
        order[places[rank]] = index
        places[rank] += 1
    return order
