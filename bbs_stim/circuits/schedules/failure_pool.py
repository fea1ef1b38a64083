"""What the optimiser remembers: every light logical operator that it has met, and its cost."""

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.annealing import Costs, Floats
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.hook_logicals import first_of_each, padded, set_hashes
from bbs_stim.circuits.schedules.hooks import random_bits
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.distance.tanner import Supports

_COST_RATIO = 12.0  # so many failures are as bad as a single one with a fault fewer
_KNOWN_HOOK_DISCOUNT = 0.3
_MOST_CARRIED = 1e6
_ABSENT = -2


class FailurePool:
    """Operators of up to `max_weight` columns, numbered so as to outlast any one gate order.

    The data qubits come first, and then the hooks in the order in which they were first met.
    An operator's cost halves each time that it needs too many measurement errors to count. It grows
    each time that it does count, so that a persistent failure is in the end removed even if others
    appear; but not `at_distance`, once a failure with no hook is known and so some must stay.
    """

    def __init__(self, gates: Gates, max_weight: int) -> None:
        self.max_weight = max_weight
        self.at_distance = False
        self._gates = gates
        self._hooks: dict[int, int] = {}
        self._supports: dict[tuple[Gates, str], Supports] = {}  # by a memory's gates and basis
        self._costs: dict[tuple[Gates, str], Floats] = {}

    def update(self, memory: Memory, found: Supports) -> tuple[Supports, Integers]:
        """Add `found`, and return the memory's known failures with their least weights."""
        n, own, keys = self._gates.code.n, (memory.gates, memory.basis), memory.hooked.keys.tolist()
        self._supports.setdefault(own, np.empty((0, self.max_weight), np.int32))
        self._costs.setdefault(own, np.empty(0))
        hooks = [n + self._hooks.setdefault(key, len(self._hooks)) for key in keys]
        to_pool = np.array([*range(n), *hooks, -1], np.int32)
        to_memory = np.full(n + len(self._hooks) + 1, _ABSENT, np.int32)
        to_memory[to_pool] = [*range(n + len(hooks)), -1]

        supports = np.vstack([self._supports[own], to_pool[padded(found, self.max_weight)]])
        costs = np.append(self._costs[own], np.zeros(len(found)))
        absent = (to_memory[supports] == _ABSENT).any(axis=1)
        present = np.flatnonzero(~absent)[first_of_each(supports[~absent])]
        faults = memory.least_faults(to_memory[supports[present]], self.max_weight)
        fails = faults <= self.max_weight
        self.at_distance |= bool((supports[present].max(axis=1) < n).any())
        carried = 0 if self.at_distance else np.minimum(1.2 * costs[present], _MOST_CARRIED)
        costs[present] = np.where(fails, carried + self.cost(faults), costs[present] / 2)
        kept = np.append(np.flatnonzero(absent), present)
        self._supports[own], self._costs[own] = supports[kept], costs[kept]
        return to_memory[supports[present[fails]]], faults[fails]

    def raise_max_weight(self) -> None:
        """Count failures of one more fault."""
        self.max_weight += 1
        for own in self._supports:
            self._supports[own] = padded(self._supports[own], self.max_weight)
            self._costs[own] *= _COST_RATIO

    def cost(self, faults: Integers) -> Floats:
        """The cost of failures of these weights: 1 at `max_weight`, and more below it."""
        return np.power(_COST_RATIO, self.max_weight - faults, dtype=np.float64)

    def annealing_costs(self, memories: list[Memory], new_hook_cost: float) -> Costs:
        """The failures as annealing costs. A hook not in `memories` costs up to `new_hook_cost`."""
        keys = np.array(list(self._hooks), dtype=np.int64)
        places = np.append(np.argsort(np.argsort(keys)), -1)
        supports, costs = np.vstack([*self._supports.values()]), np.hstack([*self._costs.values()])
        hooks = places[np.maximum(supports[costs > 0] - self._gates.code.n, -1)]
        _, firsts, groups = np.unique(set_hashes(hooks), return_index=True, return_inverse=True)
        hooks = hooks[firsts]
        failures, needed = np.nonzero(hooks >= 0)[0], hooks[hooks >= 0]
        by_hook = np.argsort(needed, kind="stable")
        keys.sort()
        held = np.concatenate([memory.hooked.keys for memory in memories])
        return Costs(
            random_bits(len(self._gates.check)),
            keys,
            new_hook_cost * np.append(_KNOWN_HOOK_DISCOUNT * ~np.isin(keys, held), 1),
            np.searchsorted(needed[by_hook], np.arange(len(keys) + 2)),
            failures[by_hook],
            (hooks >= 0).sum(axis=1),
            np.bincount(groups, costs[costs > 0], minlength=len(hooks)).astype(np.float64),
        )
