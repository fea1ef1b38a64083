"""The cluster search over larger fields. It grows supports, so its cost ignores the field's size.

The support of a lightest logical operator is a minimal dependent set of columns. So a check that
meets a proper part of it exactly once meets the rest too; and if there is no such check while the
part is still independent, one of its checks meets the rest.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from bbs_stim.algebra.echelon import Row, inner_product, row_space
from bbs_stim.algebra.fields import Field
from bbs_stim.algebra.matrices import Matrix, rows_of
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.light_logicals import central_order
from bbs_stim.distance.tanner import tanner_graph


class QuditSolver:
    """Raises `lower` by one at a time, in plain Python on one thread."""

    def __init__(self, checks: Matrix, logicals: Matrix, field: Field) -> None:
        self.lower = 1
        self._field, self._logicals = field, rows_of(logicals)
        self._columns = rows_of(checks.T.tocsr())
        self._checks = [frozenset(row) for row in rows_of(checks)]
        self._order = central_order(tanner_graph(checks, logicals)).tolist()
        self._random = np.random.default_rng(0)
        self._seeds: list[int] = []

    def first_witness(self, budget: Budget) -> Row | None:
        """Some logical operator, or None if there is none or no time."""
        words = self._codewords(self._order, budget)
        found = {column: word for column, word in words if self._flips(word)}
        self._seeds = list(found)[::-1]
        return min(found.values(), key=len, default=None)

    def advance(self, upper: int, budget: Budget) -> Row | None:
        """Do one piece of work: return a witness lighter than `upper`, or try to raise `lower`."""
        for _ in range(self.lower):
            for _, word in self._codewords(self._random.permutation(self._order).tolist(), budget):
                if len(word) < upper and self._flips(word):
                    return word
        found = self._branch([], self._seeds, set(), budget)
        if not found and not budget.spent:
            self.lower += 1
        return found

    def _branch(
        self, support: list[int], options: Sequence[int], excluded: set[int], budget: Budget
    ) -> Row | None:
        """A logical of weight `lower` that holds `support`, an option and nothing excluded."""
        excluded = set(excluded)
        for column in options:
            if budget.spent:
                break
            excluded.add(column)
            if found := self._grow([*support, column], excluded, budget):
                return found
        return None

    def _grow(self, support: list[int], excluded: set[int], budget: Budget) -> Row | None:
        left = self.lower - len(support)
        overlaps = Counter(check for column in support for check in self._columns[column])
        met_once = [self._checks[c] - excluded for c, count in overlaps.items() if count == 1]
        if not met_once:
            for _, word in self._codewords(support, budget):
                return word if self._flips(word) else None
            met_once = [frozenset().union(*(self._checks[check] for check in overlaps)) - excluded]
        packed: set[int] = set()
        for options in reversed(met_once):
            if packed.isdisjoint(options):
                left -= 1
                packed |= options
        if left < 0:
            return None
        fewest = min(met_once, key=len)
        return self._branch(support, sorted(fewest), excluded, budget)

    def _codewords(self, order: Sequence[int], budget: Budget) -> Iterator[tuple[int, Row]]:
        """Each column that depends on those before it, with its codeword, while time lasts."""
        space = row_space(self._field)
        for place, column in enumerate(order):
            if budget.spent:
                return
            syndrome = {len(order) + check: v for check, v in self._columns[column].items()}
            if space.add({place: 1} | syndrome) == place:
                yield column, {order[index]: value for index, value in space.row(place).items()}

    def _flips(self, word: Row) -> bool:
        return any(inner_product(word, logical, self._field) for logical in self._logicals)
