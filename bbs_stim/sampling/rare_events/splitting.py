"""Splitting: a population of failing fault sets, carried from strong noise down to the real noise.

At a level, every rate is raised to a power below 1, while the decoder stays the same. Faults are
deleted at random to step down a level, and the sets that still fail carry on. Each is weighted by
the number of tries that it takes to fail again with new faults in place of the deleted ones, which
allows for sets that fail only without those. The product of the mean weights is then an unbiased
estimate, however poorly the moves mix, but for failures that survive under one such try in 64.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_matrix, hstack

from bbs_stim.sampling.rare_events.fault_sets import FaultSets, Floats, Integers, RowSampler
from bbs_stim.sampling.rare_events.trials import Trials

_HIGHEST_RATE = math.log(2)  # at the power 0, a fault is as likely as not
_TOP_FRACTION = 0.08  # of shots that should fail at the top level
_LEAST_TOP_FRACTION = 0.002
_SURVIVAL = 0.2  # the share of sets that should still fail after a step down
_MOVES = 8
_TRIES = 1, 7, 56
_MOST_LEVELS = 500


class Level(NamedTuple):
    """The power of the rates, and about how many faults of a failing set are needed there."""

    power: float
    needed: float


class Ladder(NamedTuple):
    """The levels from the top down to the power 1, and the share of shots that fail at the top."""

    levels: list[Level]
    top_fraction: float


class Splitting:
    """Populations of `size` failing sets of one circuit."""

    def __init__(self, trials: Trials, size: int, random: Generator) -> None:
        self._trials, self._size, self._random = trials, size, random
        self._rates = trials.model.rates
        checks = trials.model.basis_checks
        unseen = csr_matrix(checks.getnnz(axis=1)[:, np.newaxis] == 0, dtype=np.uint8)
        sites = csr_matrix(hstack([checks, unseen]), dtype=np.float64)  # one more site for those
        self._sites_of_faults = RowSampler(sites)
        self._faults_of_sites = sites.T.tocsr()

    def run(self, ladder: Ladder) -> tuple[float, FaultSets]:
        """An estimate of the rate, and equally weighted sets that fail at the real noise."""
        rate, sets = self._sample(ladder.levels[0].power, round(self._size / ladder.top_fraction))
        weights = np.ones(sets.count)
        for level, lower in zip(ladder.levels, [*ladder.levels[1:], None], strict=True):
            if not sets.count:
                break
            sets = self._moved(self._resampled(sets, weights), level)
            if lower:
                tried = sets.count
                sets, weights = self._stepped(sets, level.power, lower.power)
                rate *= float(weights.sum()) / tried
        return rate, sets

    def choose_ladder(self) -> tuple[Ladder, float] | None:
        """Levels that suit the circuit, and a rough rate. None if no noise makes it fail often."""
        if not len(self._rates) or (top := self._top()) is None:
            return None
        power, rate, sets = top
        ladder, weights, step = Ladder([Level(power, 5.0)], rate), np.ones(sets.count), 0.05
        while (level := ladder.levels[-1]).power < 1:
            moved = self._moved(self._resampled(sets, weights), level)
            survival = 0.0
            while survival < _SURVIVAL / 4:
                power = 1.0 if level.power + 1.2 * step > 1 else level.power + step
                if power - level.power < 1e-9 or len(ladder.levels) > _MOST_LEVELS:
                    return None
                sets, weights = self._stepped(moved, level.power, power)
                survival = sets.count / moved.count
                fall = -math.log(min(max(survival, 0.01), 0.6))
                step = (power - level.power) * -math.log(_SURVIVAL) / fall
            rate *= float(weights.sum()) / moved.count
            deleted = np.log(self._rates_at(level.power) / self._rates_at(power))[moved.faults]
            ladder.levels.append(Level(power, max(fall / max(float(deleted.mean()), 1e-3), 1.0)))
        return ladder, rate

    def _top(self) -> tuple[float, float, FaultSets] | None:
        """About the highest power at which shots often fail, with its rate and failing sets."""
        best, power = None, 1.0
        for _ in range(_MOST_LEVELS):
            rate, sets = self._sample(power, self._size)
            if rate >= _TOP_FRACTION / 2:
                rate, sets = self._sample(power, 4 * self._size)
            if rate >= _TOP_FRACTION:
                return power, rate, sets
            if rate >= (best[1] if best else _LEAST_TOP_FRACTION):
                best = power, rate, sets
            if power == 0:
                break
            rates = self._rates_at(power)  # the next has about a quarter more faults, or 1 more
            growth = rates @ np.log(self._rates_at(0) / self._rates) / rates.sum()
            wanted = math.log1p(0.25 + min(1 / rates.sum(), 10))
            power = max(power - wanted / growth, 0) if growth else 0
        return best

    def _rates_at(self, power: float) -> Floats:
        return self._rates * np.maximum(_HIGHEST_RATE / self._rates, 1) ** np.float64(1 - power)

    def _sample(self, power: float, shots: int) -> tuple[float, FaultSets]:
        """The share of shots that fail at a level, and their sets."""
        rates, found = self._rates_at(power), []
        for part in np.array_split(np.ones(shots), 1 + int(shots * rates.sum() // 2**20)):
            sets = FaultSets.drawn(rates, part, self._random)
            found.append(sets[np.flatnonzero(self._trials.failing(sets))])
        failing = FaultSets.stacked(found)
        return failing.count / shots, failing

    def _resampled(self, sets: FaultSets, weights: Floats) -> FaultSets:
        """Systematic resampling, in which each set's expected copies go as its weight."""
        totals = np.cumsum(weights)
        marks = (np.arange(self._size) + self._random.random()) / self._size * totals[-1]
        return sets[np.searchsorted(totals, marks)]

    def _moved(self, sets: FaultSets, level: Level) -> FaultSets:
        """Every second state of a Markov chain from each set.

        A move either shifts some faults to others that share a detector with them, or draws a
        share of the set afresh. Both are reversible, so a move is taken if the set still fails.
        """
        random, rates, states = self._random, self._rates_at(level.power), []
        weights = self._faults_of_sites.copy()
        weights.data = (rates / self._sites_of_faults.totals)[weights.indices]
        neighbours = RowSampler(weights)
        for move in range(_MOVES):
            shares = random.uniform(0.4, 1.6, sets.count) / (level.needed + 1)
            chosen = random.random(len(sets.faults)) < shares[sets.owners]
            if move % 2:
                proposed = sets.entries(~chosen) | FaultSets.drawn(rates, shares, random)
            else:
                faults = sets.faults.copy()
                sites = self._sites_of_faults.draw(faults[chosen], random)
                faults[chosen] = neighbours.draw(sites, random)
                proposed = replace(sets, faults=faults)
            taken = self._trials.failing(proposed)
            sets = FaultSets.stacked([sets, proposed])[np.arange(sets.count) + sets.count * taken]
            if move % 2:
                states.append(sets)
        return FaultSets.stacked(states)

    def _stepped(self, sets: FaultSets, power: float, lower: float) -> tuple[FaultSets, Floats]:
        """The sets that still fail at the weaker noise of `lower`, and their weights."""
        before, after = self._rates_at(power), self._rates_at(lower)
        sets = sets.entries(self._random.random(len(sets.faults)) < (after / before)[sets.faults])
        sets = sets[np.flatnonzero(self._trials.failing(sets))]
        weights, waiting = np.ones(sets.count), np.arange(sets.count, dtype=np.int64)
        for tries in _TRIES:
            if not len(waiting):
                break
            copies: Integers = np.repeat(waiting, tries)
            added = FaultSets.drawn(
                np.maximum(before - after, 0), np.ones(len(copies)), self._random
            )
            failures = self._trials.failing(sets[copies] | added).reshape(-1, tries).sum(axis=1)
            weights[waiting] += (tries - failures) / (failures + 1)  # mean wait for the first one
            waiting = waiting[failures == 0]
        return sets, weights
