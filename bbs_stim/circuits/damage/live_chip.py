"""Distances and paths on the live couplers of a chip."""

from collections.abc import Collection, Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from bbs_stim.algebra.matrices import Matrix

Coupler = tuple[int, int]


class LiveChip:
    """The sites that qubits can walk through: the largest piece that the dead parts leave.

    Attributes:
        blocked: The sites that are dead or cut off.
        neighbours: The sites that a live coupler joins to each site.
        distances: For a site, the couplers to cross to each other one. From a blocked site, a path
            leaves by any coupler of the healthy chip.
    """

    def __init__(
        self,
        sites: int,
        couplers: Collection[Coupler],
        live: Collection[Coupler],
        dead: Collection[int],
    ) -> None:
        self._healthy = _adjacency(sites, couplers)
        _, wholes = connected_components(self._healthy, directed=False)
        _, pieces = connected_components(_adjacency(sites, live), directed=False)
        sizes = np.bincount(pieces)
        by_size = sorted(set(range(sites)).difference(dead), key=lambda site: sizes[pieces[site]])
        largest = {wholes[site]: pieces[site] for site in by_size}
        self.blocked = {site for site in range(sites) if largest.get(wholes[site]) != pieces[site]}
        steps = [
            step for pair in live if pair[0] not in self.blocked for step in (pair, pair[::-1])
        ]
        self.neighbours: list[list[int]] = [[] for _ in range(sites)]
        for site, neighbour in steps:
            self.neighbours[site].append(neighbour)
        exits = [
            step for pair in couplers for step in (pair, pair[::-1]) if step[0] in self.blocked
        ]
        self._steps = _adjacency(sites, steps + exits)
        self.distances = cache(self._distances)

    def healthy_distances(self, site: int) -> NDArray[np.float64]:
        """The couplers to cross from a site to each other one, if nothing were dead."""
        return np.asarray(dijkstra(self._healthy, directed=False, indices=[site])[0])

    def path(self, source: int, goal: int) -> list[int]:
        """The live sites of a shortest path from a site, which may be blocked, to a live one."""
        _, before = dijkstra(self._steps, indices=[source], return_predecessors=True)
        path = [goal]
        while path[-1] != source:
            path.append(int(before[0, path[-1]]))
        return [site for site in reversed(path) if site not in self.blocked]

    def _distances(self, site: int) -> list[float]:
        return list(dijkstra(self._steps, indices=[site])[0].tolist())


def _adjacency(sites: int, steps: Iterable[Coupler]) -> Matrix:
    ends = np.array(list(steps), dtype=np.int64).reshape(-1, 2).T
    return csr_matrix((np.ones(ends.shape[1]), (ends[0], ends[1])), shape=(sites, sites))
