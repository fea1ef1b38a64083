"""Bounding the distance of a binary problem from both sides."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import bmat, csr_matrix
from scipy.sparse.csgraph import dijkstra

from bbs_stim.algebra.echelon import Row
from bbs_stim.algebra.matrices import Matrix
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.clusters import Flag, grow_clusters, step_cost
from bbs_stim.distance.information_sets import Codewords, eliminate, light_sums, logical_cut
from bbs_stim.distance.light_logicals import NO_STEP_LIMIT, NO_STOP, central_order
from bbs_stim.distance.tanner import Indices, Supports, tanner_graph, with_conflicts

_INLINE_STEPS = 200_000  # a search this short is over before threads would pay
_INLINE_WORK = 10**9  # and one of dense checks must not keep the clock and Ctrl-C waiting
_SMALL = 1_500  # columns that an information set takes whole, and tries in pairs
_CUT_WORK = 10**9  # checks x columns, up to which the seeds are chosen by elimination


class BinarySolver:
    """Raises `lower` by cluster search, and offers ever lighter witnesses."""

    def __init__(self, checks: Matrix, logicals: Matrix) -> None:
        self.lower = 1
        self._checks, self._logicals = checks, logicals
        self._graph = tanner_graph(checks, logicals)
        self._random = np.random.default_rng(0)
        self._flipping = np.unique(logicals.indices).astype(np.uint32)
        self._seeds: Indices | None = None
        self._best: Row = {}
        self._steps = 0  # of the last finished search, which sets how many information sets to try
        self._trials_due = 0
        self._window = 0  # how many columns an information set is drawn from

    def first_witness(self, budget: Budget) -> Row | None:
        """Some logical operator, or None if there is none or no time. Nearby columns go first."""
        width = len(self._graph.labels)
        if not len(self._flipping):
            return None
        order, size = self._order_around(self._flipping[:1]), _SMALL
        while not self._try(order[:size], budget) and size < width and not budget.spent:
            size *= 3
        self._window = min(size, width)
        return self._best or None

    def light_witness(self, trials: int, budget: Budget) -> Row | None:
        """The best of so many information sets after the first witness. It proves no bound."""
        if self.first_witness(budget) is None:
            return None
        self._seeds, self._trials_due = self._flipping, trials
        while self._trials_due > 0:
            self._trials_due -= 1
            self._try(self._random_order(), budget)
        return self._best

    def advance(self, upper: int, budget: Budget) -> Row | None:
        """Do one piece of work: return a witness lighter than `upper`, or try to raise `lower`."""
        while self._trials_due > 0 and not budget.spent:
            self._trials_due -= 1
            if self._try(self._random_order(), budget) and len(self._best) < upper:
                return self._best
        # Each weight costs a few times the last, so odd steps are skipped, ending at upper - 1.
        short_of_time = budget.deadline < float("inf") and self._steps > 10 * _INLINE_STEPS
        weight = self.lower if short_of_time else self.lower + (upper - 1 - self.lower) % 2
        return self._search(weight, budget)

    def _search(self, weight: int, budget: Budget) -> Row | None:
        seeds = self._choose_seeds(budget) if self._seeds is None else self._seeds
        if budget.spent:  # the seeds may then be incomplete
            return None
        self._seeds, found = seeds, np.empty((1, weight), np.int32)
        max_steps = min(_INLINE_STEPS, _INLINE_WORK // step_cost(self._graph, weight))
        searched, count, steps = grow_clusters(self._graph, seeds, 0, found, max_steps, NO_STOP)
        if count:
            return self._keep(found)
        if searched < len(seeds):
            if not len(self._graph.conflicts):
                self._graph = with_conflicts(
                    self._graph, self._checks, self._logicals, budget.deadline
                )

            def search_seed(index: int, stop: Flag) -> tuple[Supports, bool, int]:
                found = np.empty((1, weight), np.int32)
                end, count, steps = grow_clusters(
                    self._graph, seeds[: index + 1], index, found, NO_STEP_LIMIT, stop
                )
                return found[:count], end > index, steps

            with budget.threads(search_seed, range(searched, len(seeds))) as results:
                for found, finished, more in results:
                    if len(found) or not finished:
                        return self._keep(found) if len(found) else None
                    steps += more
        self.lower, self._steps = weight + 1, steps
        self._trials_due = steps // (self._window * (4 if self._window < _SMALL else 20))
        return None

    def _choose_seeds(self, budget: Budget) -> Indices:
        """Columns that every logical meets: the `central_cut`, unless that costs too much."""
        height, width = self._checks.shape
        if height * width > _CUT_WORK:
            return self._flipping
        return logical_cut(self._eliminate(central_order(self._graph), budget))

    def _eliminate(self, order: Indices, budget: Budget) -> Codewords:
        if len(order) <= 3 * _SMALL:
            return eliminate(self._graph, order, NO_STOP)
        return budget.run(lambda stop: eliminate(self._graph, order, stop))

    def _try(self, order: Indices, budget: Budget) -> bool:
        """Whether this order of elimination gives a witness no heavier than the best so far."""
        found = np.empty((1, len(self._best) or len(order)), np.int32)
        codewords = self._eliminate(order, budget)
        count = light_sums(codewords, found, len(order) < _SMALL, True)
        return count > 0 and bool(self._keep(found))

    def _keep(self, found: Supports) -> Row:
        self._best = dict.fromkeys(found[0, found[0] >= 0].tolist(), 1)
        return self._best

    def _random_order(self) -> Indices:
        """All columns at random if they are few; else those near the best witness or a seed."""
        if len(self._graph.labels) < _SMALL:
            return self._random.permutation(self._window).astype(np.uint32)
        if self._trials_due % 4 == 3 and self._seeds is not None:
            return self._order_around(self._random.choice(self._seeds, 1))[: self._window]
        centres = self._random.permutation(np.array(list(self._best), np.uint32))
        return self._order_around(centres[: 1 + len(centres) // 2])[: self._window]

    def _order_around(self, centres: Indices) -> Indices:
        """The columns by their distance from `centres`, when edges have random lengths."""
        width = len(self._graph.labels)
        if width < _SMALL:
            return np.arange(width, dtype=np.uint32)
        self._bipartite.data = self._random.random(self._bipartite.nnz)
        distances = dijkstra(self._bipartite, indices=centres, min_only=True)[:width]
        return np.argsort(distances * self._random.uniform(0.5, 1, width)).astype(np.uint32)

    @cached_property
    def _bipartite(self) -> Matrix:
        blocks: list[list[Any]] = [[None, self._checks.T], [self._checks, None]]
        return csr_matrix(bmat(blocks), dtype=float)
