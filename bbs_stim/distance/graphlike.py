"""Problems in which no column has more than two checks, such as surface codes.

Columns are then the edges of a graph on the checks and one boundary node, and a lightest logical
is a shortest cycle that flips some logical row: a shortest path between a node's two copies in the
double cover that changes sheet on the flipping edges.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from bbs_stim.algebra.echelon import Row
from bbs_stim.algebra.matrices import Matrix
from bbs_stim.distance.budget import Budget


class GraphlikeSolver:
    """Finds the distance in polynomial time, one possible point of the cycle after another."""

    def __init__(self, checks: Matrix, logicals: Matrix) -> None:
        self.lower = 1
        self._logicals, self._nodes = logicals, checks.shape[0] + 1
        entries = checks.tocsc().tocoo()
        second = np.append(False, np.diff(entries.col) == 0)[: entries.nnz]
        self._ends = np.full((2, checks.shape[1]), checks.shape[0])
        self._ends[second.astype(int), entries.col] = entries.row
        rows, columns = logicals.nonzero()
        sources = self._ends.max(axis=0)[columns]  # the boundary, for every edge that meets it
        self._pending = np.unique(rows.astype(np.int64) * self._nodes + sources).tolist()
        self._cover: tuple[int, Matrix] | None = None

    def first_witness(self, budget: Budget) -> Row | None:
        """Some logical operator, or None if there is none or no time."""
        while self._pending and not budget.spent:
            if cycle := self._next_cycle(2 * self._nodes):
                return cycle
        return None

    def advance(self, upper: int, budget: Budget) -> Row | None:
        """Return a witness lighter than `upper`, or prove that there is none."""
        while self._pending and not budget.spent:
            if cycle := self._next_cycle(upper - 1):
                return cycle
        if not self._pending:
            self.lower = upper
        return None

    def _next_cycle(self, longest: int) -> Row:
        """The odd part of the shortest flipping walk from the next source, if it is that short."""
        row, source = divmod(self._pending.pop(), self._nodes)
        if self._cover is None or self._cover[0] != row:
            self._cover = row, self._double_cover(row)
        cover = self._cover[1]
        _, parents = dijkstra(
            cover, indices=source, unweighted=True, limit=longest, return_predecessors=True
        )
        path = [source + self._nodes]
        while parents[path[-1]] >= 0:
            path.append(parents[path[-1]])
        if len(path) == 1:
            return {}
        columns, uses = np.unique(np.ravel(cover[path[:-1], path[1:]]) - 1, return_counts=True)
        return dict.fromkeys(columns[uses % 2 == 1].tolist(), 1)

    def _double_cover(self, row: int) -> Matrix:
        """The cover's adjacency matrix, whose entries are column numbers counted from 1."""
        shift = self._logicals[row].toarray().ravel().astype(int) * self._nodes
        u, v = self._ends
        tails = np.concatenate([u, u + self._nodes, v, v + self._nodes])
        heads = np.concatenate(
            [v + shift, v + self._nodes - shift, u + shift, u + self._nodes - shift]
        )
        size = 2 * self._nodes
        _, distinct = np.unique(tails * size + heads, return_index=True)
        return csr_matrix((distinct % len(u) + 1, (tails[distinct], heads[distinct])), (size, size))
