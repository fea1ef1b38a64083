"""Scoring gate orders by their failures of at most `max_weight` faults, which the pool sets."""

from dataclasses import dataclass

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.failure_pool import FailurePool
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.hook_logicals import sampled_operators
from bbs_stim.circuits.schedules.pattern_ranking import light_operators
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.distance.tanner import Supports

QUICK_SAMPLES = 150
_CAREFUL_SAMPLES = 1_500
_QUICK_STEPS = 150_000


@dataclass(frozen=True, eq=False)
class ScoredOrder:
    """A gate order, with the failures known in its X memory and in its Z memory.

    Attributes:
        lightest: The least weight of those failures, or `max_weight` + 1 if there is none.
        cost: The total cost of those that involve a hook, which another order might avoid.
    """

    memories: list[Memory]
    failures: list[Supports]
    lightest: int
    cost: float

    @property
    def layers(self) -> Integers:
        return self.memories[0].cycle[0]  # type: ignore[no-any-return]

    def __lt__(self, other: "ScoredOrder") -> bool:
        """The lesser is the better: its lightest failure is heavier, or else its cost is lower."""
        return (-self.lightest, self.cost) < (-other.lightest, other.cost)

    def failing_gates(self) -> Integers:
        """A gate of each hook that takes part in a failure."""
        n, gates = self.memories[0].gates.code.n, []
        for memory, supports in zip(self.memories, self.failures, strict=True):
            hooks = np.unique(supports[supports >= n]) - n
            gates.append(memory.hooked.members[memory.hooked.starts[hooks]])
        return np.concatenate(gates)


class FailureFinder:
    """Finds failures, and keeps them in a pool. `max_steps` limits the steps of each proof.

    While `exhaustive`, it lists all failures up to `max_weight`. Once that is slow, it samples.
    """

    def __init__(self, gates: Gates, max_steps: int, random: np.random.Generator) -> None:
        self.pool, self.exhaustive = FailurePool(gates, 1), True
        self._code, self._max_steps, self._random = gates.code, max_steps, random

    def score(self, memories: list[Memory], samples: int = QUICK_SAMPLES) -> ScoredOrder:
        """Look for failures up to `max_weight`."""
        found, max_weight = [], self.pool.max_weight
        for memory in memories:
            if self.exhaustive:
                supports, reach = memory.operators(max_weight, _QUICK_STEPS)
                self.exhaustive = reach == max_weight
            found.append(supports if self.exhaustive else self._sample(memory, max_weight, samples))
        return self._scored(memories, found)

    def rescore(self, order: ScoredOrder) -> ScoredOrder:
        """Score again by the pool, which other orders' samples may have added to."""
        return self._scored(order.memories, order.failures)

    def score_thoroughly(self, order: ScoredOrder) -> ScoredOrder:
        """Look as hard as can be afforded for failures below `max_weight`."""
        weight, found = max(self.pool.max_weight - 1, 1), []
        for memory in order.memories:
            supports, reach = memory.operators(weight, self._max_steps)
            more = [] if reach == weight else [self._sample(memory, weight, _CAREFUL_SAMPLES)]
            found.append(np.vstack([supports, *more]))
        return self._scored(order.memories, found)

    def raise_max_weight(self, orders: list[ScoredOrder]) -> list[ScoredOrder]:
        """Go on with those of these failure-free orders that a larger sample confirms, if any."""
        if not self.exhaustive:
            orders = [self.score(order.memories, _CAREFUL_SAMPLES // 2) for order in orders]
            if not any(map(self.failure_free, orders)):
                return orders
        confirmed = list(filter(self.failure_free, orders))
        self.pool.raise_max_weight()
        return [self.score(order.memories) for order in confirmed]

    def failure_free(self, order: ScoredOrder) -> bool:
        """Whether no failure is known up to `max_weight`."""
        return order.lightest > self.pool.max_weight

    def bounds(self, memory: Memory, failures: Supports) -> tuple[int, int]:
        """Proved bounds on the circuit distance of a memory with these known failures."""
        upper = int(light_operators(self._code, memory.basis).sum(axis=1).min())
        if (distance := self._code.distance) is not None:
            upper = min(upper, (distance.z if memory.basis == "X" else distance.x).upper)
        upper = memory.lightest_failure(failures, upper)
        if upper > self.pool.max_weight:
            sample = self._sample(memory, upper - 1, _CAREFUL_SAMPLES)
            upper = memory.lightest_failure(sample, upper)
        return memory.bounds(upper, self._max_steps)

    def _sample(self, memory: Memory, weight: int, samples: int) -> Supports:
        centres = light_operators(memory.gates.code, memory.basis)
        seed = int(self._random.integers(2**31))
        return sampled_operators(memory.hooked, centres, weight, samples, seed)

    def _scored(self, memories: list[Memory], found: list[Supports]) -> ScoredOrder:
        failures, weights = zip(*map(self.pool.update, memories, found), strict=True)
        faults = np.concatenate(weights)
        hooked = np.vstack(failures).max(axis=1) >= self._code.n
        lightest = int(faults.min(initial=self.pool.max_weight + 1))
        cost = float(self.pool.cost(faults[hooked]).sum())
        return ScoredOrder(memories, list(failures), lightest, cost)
