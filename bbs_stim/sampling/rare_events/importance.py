"""Importance sampling from a mixture, each part of which adds a few chosen faults to a plain shot.

A part is a list of groups of faults, such as the classes that make up a logical operator. With the
chance c, each group gains one fault, drawn by rate. If a set has n faults in a group whose total
rate is R, that makes it 1 - c + c n / R times as likely, so the likelihood ratio is exact.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_matrix
from scipy.special import logsumexp

from bbs_stim.compiled import compiled
from bbs_stim.distance.tanner import Supports
from bbs_stim.sampling.rare_events.fault_sets import (
    FaultSets,
    Floats,
    Integers,
    RowSampler,
    list_entries,
)


class Family:
    """Parts of the mixture that have the same groups and chance.

    Args:
        rates: Each fault's rate.
        groups: Each fault's group.
        parts: The groups of a part in each row, padded with -1.
        log_weights: How often each part is drawn, up to a common factor.
        chance: The chance that a part adds a fault to one of its groups. It is below 1.
    """

    def __init__(
        self, rates: Floats, groups: Integers, parts: Supports, log_weights: Floats, chance: float
    ) -> None:
        self._groups, self._chance = groups, chance
        self._members = RowSampler(csr_matrix((rates, (groups, np.arange(len(rates))))))
        used, count = parts >= 0, len(self._members.totals)
        entries = np.ones(used.sum()), parts[used], np.append(0, np.cumsum(used.sum(axis=1)))
        self._parts = csr_matrix(entries, shape=(len(parts), count))
        holders = self._parts.tocsc()
        self._holders = holders.indptr.astype(np.int64), holders.indices.astype(np.int64)
        log_weights = log_weights - logsumexp(log_weights)
        self._totals = np.cumsum(np.exp(log_weights))
        self._idle = np.exp(log_weights) * (1 - chance) ** used.sum(axis=1)  # drawn, but adds none

    def added(self, count: int, random: Generator) -> FaultSets:
        """The faults that `count` random parts add."""
        parts = np.searchsorted(self._totals, random.random(count) * self._totals[-1])
        owners, at = list_entries(self._parts.indptr, parts)
        chosen = random.random(len(at)) < self._chance
        faults = self._members.draw(self._parts.indices[at[chosen]].astype(np.int64), random)
        return FaultSets.of(count, owners[chosen], faults, random)

    def ratios(self, sets: FaultSets) -> Floats:
        """How many times as likely the family makes each set as the real noise does."""
        gains = self._chance / (1 - self._chance) / self._members.totals
        groups, ratios = self._groups[sets.faults], np.empty(sets.count)
        _sum_ratios(ratios, sets.starts, groups, gains, *self._holders, self._idle)
        return ratios


@compiled()
def _sum_ratios(
    ratios: Floats,
    set_starts: Integers,
    groups: Integers,
    gains: Floats,
    starts: Integers,
    holders: Integers,
    idle: Floats,
) -> None:
    """For each set, the sum over parts of `idle` times the product of 1 + n `gains` over groups."""
    terms, counts, base = idle.copy(), np.zeros(len(gains)), idle.sum()
    for row in range(len(ratios)):
        ratios[row], own = base, groups[set_starts[row] : set_starts[row + 1]]
        for group in own:
            growth, total = gains[group] / (1 + counts[group] * gains[group]), 0.0
            counts[group] += 1
            for part in holders[starts[group] : starts[group + 1]]:
                total += terms[part]
                terms[part] *= 1 + growth
            ratios[row] += total * growth
        for group in own:
            counts[group] = 0
            for part in holders[starts[group] : starts[group + 1]]:
                terms[part] = idle[part]


class Mixture:
    """Families, each with a share of the samples. With none, it makes no set any likelier."""

    def __init__(self, rates: Floats, families: Sequence[tuple[float, Family]]) -> None:
        self._rates = rates
        total = sum(share for share, _ in families)
        self.families = [(share / total, family) for share, family in families]

    def draw(self, count: int, random: Generator) -> FaultSets:
        """Independent fault sets from the mixture, which must have a family."""
        counts = random.multinomial(count, [share for share, _ in self.families])
        added = [f.added(n, random) for n, (_, f) in zip(counts, self.families, strict=True)]
        return FaultSets.stacked(added) | FaultSets.drawn(self._rates, np.ones(count), random)

    def ratios(self, sets: FaultSets) -> Floats:
        """How many times as likely the mixture makes each set as the real noise does."""
        return sum((s * family.ratios(sets) for s, family in self.families), np.zeros(sets.count))
