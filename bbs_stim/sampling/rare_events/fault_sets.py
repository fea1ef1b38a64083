"""Batches of fault sets, and the random operations on them that keep a Poisson distribution.

Each fault happens a Poisson number of times, at its own rate. So deleting faults at random gives
the same distribution at lower rates, and joining two sets gives it at the sum of their rates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class FaultSets:
    """`count` sets of faults. Entry i puts `faults[i]` in set `owners[i]`; the owners ascend.

    Of the entries that a set has in one noise channel, only that of the lowest rank takes effect.
    """

    count: int
    owners: Integers
    faults: Integers
    ranks: Integers

    @classmethod
    def of(cls, count: int, owners: Integers, faults: Integers, random: Generator) -> "FaultSets":
        """These entries, with random ranks."""
        return cls(count, owners, faults, random.integers(2**62, size=len(faults)))

    @classmethod
    def drawn(cls, rates: Floats, scales: Floats, random: Generator) -> "FaultSets":
        """A set for each scale, drawn at that multiple of the rates."""
        totals = np.cumsum(rates)
        owners = np.repeat(np.arange(len(scales)), random.poisson(totals[-1] * scales))
        faults = np.searchsorted(totals, random.random(len(owners)) * totals[-1])
        return cls.of(len(scales), owners, faults, random)

    @classmethod
    def stacked(cls, batches: Sequence["FaultSets"]) -> "FaultSets":
        """The sets of several batches, one batch after another."""
        starts = np.cumsum([0, *(batch.count for batch in batches)])
        return cls(
            int(starts[-1]),
            np.concatenate([b.owners + start for b, start in zip(batches, starts, strict=False)]),
            np.concatenate([batch.faults for batch in batches]),
            np.concatenate([batch.ranks for batch in batches]),
        )

    @cached_property
    def starts(self) -> Integers:
        """Set i has the entries from `starts[i]` up to `starts[i + 1]`."""
        return np.append(0, np.cumsum(np.bincount(self.owners, minlength=self.count)))

    def entries(self, chosen: Flags | Integers) -> "FaultSets":
        """The same number of sets, with only the chosen entries."""
        return FaultSets(self.count, self.owners[chosen], self.faults[chosen], self.ranks[chosen])

    def __getitem__(self, chosen: Integers) -> "FaultSets":
        """The sets with these numbers, which may repeat."""
        owners, at = list_entries(self.starts, chosen)
        return FaultSets(len(chosen), owners, self.faults[at], self.ranks[at])

    def __or__(self, other: "FaultSets") -> "FaultSets":
        """Each set joined with the same set of another batch."""
        both, owners = self.stacked([self, other]), np.append(self.owners, other.owners)
        order = np.argsort(owners, kind="stable")
        return FaultSets(self.count, owners[order], both.faults[order], both.ranks[order])


def list_entries(starts: NDArray[np.integer], lists: Integers) -> tuple[Integers, Integers]:
    """For each entry of some lists: its list's place among them, and its own index.

    >>> [each.tolist() for each in list_entries(np.array([0, 2, 5]), np.array([1, 0]))]
    [[0, 0, 0, 1, 1], [2, 3, 4, 0, 1]]
    """
    sizes = starts[lists + 1] - starts[lists]
    places = np.repeat(np.arange(len(lists)), sizes)
    return places, np.arange(len(places)) + (starts[lists] - np.cumsum(sizes) + sizes)[places]


def random_keys(count: int) -> NDArray[np.uint64]:
    """Fixed random numbers. The sum of some of them, which wraps, tells their set from others."""
    return np.random.PCG64(0).random_raw(count)


class RowSampler:
    """Draws a column from given rows of a matrix, in proportion to the row's entries."""

    def __init__(self, weights: "csr_matrix[np.float64]") -> None:
        self.totals: Floats = np.asarray(weights.sum(axis=1)).ravel()
        self._starts, self._columns = weights.indptr, weights.indices.astype(np.int64)
        shares = weights.data / np.repeat(self.totals, np.diff(weights.indptr))
        self._bounds = np.append(0, np.cumsum(shares))

    def draw(self, rows: Integers, random: Generator) -> Integers:
        """A column of each of these rows, none of which may be empty."""
        first, end = self._starts[rows], self._starts[rows + 1]
        found = np.searchsorted(self._bounds, self._bounds[first] + random.random(len(rows))) - 1
        return np.asarray(self._columns[np.clip(found, first, end - 1)])
