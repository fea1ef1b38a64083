"""Sites for a code that has no lattice: a heuristic that draws coupled qubits together."""

from collections.abc import Iterator
from math import ceil, isqrt

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from bbs_stim.algebra.matrices import Integers

_PASSES = 12
_SUBDIVISIONS = 1024


def packed_sites(data: int, x_checks: int, z_checks: int, ends: Integers) -> Iterator[Integers]:
    """Successive packings of the data qubits and ancillas into one square.

    The first follows distances in the Tanner graph. Each later one moves every qubit to the
    middle of those it is coupled to, and packs again. All arithmetic is on whole numbers, so
    every machine gets the same sites.
    """
    count = data + x_checks + z_checks
    graph = csr_matrix((np.ones(ends.shape[1], dtype=np.int64), tuple(ends)), shape=(count, count))
    graph = (graph + graph.T).tocsr()
    degrees = np.diff(graph.indptr)[:, None]
    side = isqrt(max(ceil(data / 2), x_checks, z_checks) - 1) + 1
    grid = np.indices((2 * side, 2 * side)).reshape(2, -1).T
    odd = grid % 2
    slots = [grid[odd.sum(axis=1) == kind] for kind in (1, 0, 2)]
    targets = _graph_coordinates(graph)
    for _ in range(_PASSES):
        groups = np.split(targets, [data, data + x_checks])
        sites = np.concatenate([_packed(*pair) for pair in zip(groups, slots, strict=True)])
        yield sites
        targets = _SUBDIVISIONS * (graph @ sites + sites) // (degrees + 1)


def _graph_coordinates(graph: csr_matrix) -> Integers:
    """Two coordinates, each the difference of the distances to two far-apart qubits."""

    def distances(source: np.intp | int) -> Integers:
        found = dijkstra(graph, indices=[int(source)], unweighted=True)[0]
        return np.asarray(np.where(np.isfinite(found), found, -1), dtype=np.int64)

    first = distances(distances(0).argmax())
    second = distances(first.argmax())
    third = distances(np.minimum(first, second).argmax())
    fourth = distances(np.minimum.reduce([first, second, third]).argmax())
    along, across = first - second, third - fourth
    return np.column_stack([along + across, along - across])


def _packed(targets: Integers, slots: Integers) -> Integers:
    """A slot for each target position: its x picks the column, and its y the place in that."""
    chosen = slots[np.arange(len(targets)) * len(slots) // max(len(targets), 1)]
    by_x = np.lexsort((targets[:, 1], targets[:, 0]))
    sites = np.empty_like(targets)
    sites[by_x[np.lexsort((targets[by_x, 1], chosen[:, 0]))]] = chosen
    return sites
