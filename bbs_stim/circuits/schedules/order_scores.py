"""Judging gate orders by their failures up to some weight, the horizon."""

from dataclasses import dataclass

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.failure_pool import Pool
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.hook_logicals import some_operators
from bbs_stim.circuits.schedules.pattern_ranking import light_operators
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.distance.tanner import Supports

QUICK_SAMPLES = 150
_CAREFUL_SAMPLES = 1_500
_QUICK_PATIENCE = 150_000


@dataclass(frozen=True, eq=False)
class Trial:
    """A gate order, with the failures known in its X memory and in its Z memory.

    Attributes:
        lightest: The least weight of those failures, or one above the horizon if there is none.
        harm: The cost of those of them that involve a hook, which another order might avoid.
    """

    memories: list[Memory]
    failures: list[Supports]
    lightest: int
    harm: float

    @property
    def layers(self) -> Integers:
        return self.memories[0].cycle[0]  # type: ignore[no-any-return]

    @property
    def badness(self) -> tuple[int, float]:
        return -self.lightest, self.harm

    def guilty_gates(self) -> Integers:
        """A gate of each hook that takes part in a failure."""
        n, gates = self.memories[0].gates.code.n, []
        for memory, words in zip(self.memories, self.failures, strict=True):
            hooks = np.unique(words[words >= n]) - n
            gates.append(memory.hooked.members[memory.hooked.starts[hooks]])
        return np.concatenate(gates)


class Examiner:
    """Finds failures, and keeps them in a pool. `patience` limits the steps of each proof.

    While `exhaustive`, it lists all failures up to the horizon. Once that is slow, it samples.
    """

    def __init__(self, gates: Gates, patience: int, random: np.random.Generator) -> None:
        self.pool, self.exhaustive = Pool(gates, 1), True
        self._code, self._patience, self._random = gates.code, patience, random

    def examine(self, memories: list[Memory], samples: int = QUICK_SAMPLES) -> Trial:
        """Look for failures up to the horizon."""
        found, horizon = [], self.pool.horizon
        for memory in memories:
            if self.exhaustive:
                words, reach = memory.operators(horizon, _QUICK_PATIENCE)
                self.exhaustive = reach == horizon
            found.append(words if self.exhaustive else self._sample(memory, horizon, samples))
        return self._judge(memories, found)

    def recall(self, trial: Trial) -> Trial:
        """Judge again by the pool, which other orders' samples may have added to."""
        return self._judge(trial.memories, trial.failures)

    def scrutinise(self, trial: Trial) -> Trial:
        """Look as hard as can be afforded for failures below the horizon."""
        weight, found = max(self.pool.horizon - 1, 1), []
        for memory in trial.memories:
            words, reach = memory.operators(weight, self._patience)
            more = [] if reach == weight else [self._sample(memory, weight, _CAREFUL_SAMPLES)]
            found.append(np.vstack([words, *more]))
        return self._judge(trial.memories, found)

    def raise_horizon(self, trials: list[Trial]) -> list[Trial]:
        """Move on with those of these spotless trials that a second look confirms, if any."""
        if not self.exhaustive:
            trials = [self.examine(trial.memories, _CAREFUL_SAMPLES // 2) for trial in trials]
            if not any(map(self.spotless, trials)):
                return trials
        confirmed = list(filter(self.spotless, trials))
        self.pool.widen()
        return [self.examine(trial.memories) for trial in confirmed]

    def spotless(self, trial: Trial) -> bool:
        """Whether no failure is known up to the horizon."""
        return trial.lightest > self.pool.horizon

    def bounds(self, memory: Memory, failures: Supports) -> tuple[int, int]:
        """Proved bounds on the circuit distance of a memory with these known failures."""
        upper = int(light_operators(self._code, memory.basis).sum(axis=1).min())
        if (distance := self._code.distance) is not None:
            upper = min(upper, (distance.z if memory.basis == "X" else distance.x).upper)
        upper = memory.lightest_failure(failures, upper)
        if upper > self.pool.horizon:
            upper = memory.lightest_failure(
                self._sample(memory, upper - 1, _CAREFUL_SAMPLES), upper
            )
        return memory.bounds(upper, self._patience)

    def _sample(self, memory: Memory, weight: int, samples: int) -> Supports:
        centres, seed = light_operators(self._code, memory.basis), int(self._random.integers(2**31))
        return some_operators(memory.hooked, centres, weight, samples, seed)

    def _judge(self, memories: list[Memory], found: list[Supports]) -> Trial:
        failures, weights = zip(*map(self.pool.review, memories, found), strict=True)
        faults = np.concatenate(weights)
        hooked = np.vstack(failures).max(axis=1) >= self._code.n
        lightest = int(faults.min(initial=self.pool.horizon + 1))
        return Trial(
            memories, list(failures), lightest, float(self.pool.cost(faults[hooked]).sum())
        )
