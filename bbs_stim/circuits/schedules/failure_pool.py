"""What the optimiser remembers: every light logical operator that it has met, and its cost."""

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.annealing import Floats, Prices
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.hook_logicals import first_of_each, padded, set_names
from bbs_stim.circuits.schedules.hooks import random_bits
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.distance.tanner import Supports

_LIGHTER_IS_WORSE = 12.0  # so many failures are as bad as a single one with a fault fewer
_FAMILIAR_DISCOUNT = 0.3
_HIGHEST_GRUDGE = 1e6
_ABSENT = -2


class Pool:
    """Operators of up to `horizon` columns, numbered so as to outlast any one gate order.

    The data qubits come first, and then the hooks in the order in which they were first met.
    An operator's cost halves each time that timing saves it. It grows each time that it is seen
    to fail, so that a stubborn failure is in the end removed even at the price of others; but not
    `at_ceiling`, once the horizon has reached the code's distance and some failures must stay.
    """

    def __init__(self, gates: Gates, horizon: int) -> None:
        self.horizon = horizon
        self.at_ceiling = False
        self._gates = gates
        self._hooks: dict[int, int] = {}
        self._words = {basis: np.empty((0, horizon), np.int32) for basis in "XZ"}
        self._costs = {basis: np.empty(0) for basis in "XZ"}

    def review(self, memory: Memory, found: Supports) -> tuple[Supports, Integers]:
        """Learn `found`, and return the memory's known failures with their least weights."""
        n, basis, keys = self._gates.code.n, memory.basis, memory.hooked.keys.tolist()
        hooks = [n + self._hooks.setdefault(key, len(self._hooks)) for key in keys]
        lasting = np.array([*range(n), *hooks, -1], np.int32)
        current = np.full(n + len(self._hooks) + 1, _ABSENT, np.int32)
        current[lasting] = [*range(n + len(hooks)), -1]

        words = np.vstack([self._words[basis], lasting[padded(found, self.horizon)]])
        costs = np.append(self._costs[basis], np.zeros(len(found)))
        absent = (current[words] == _ABSENT).any(axis=1)
        present = np.flatnonzero(~absent)[first_of_each(words[~absent])]
        faults = memory.least_faults(current[words[present]], self.horizon)
        fails = faults <= self.horizon
        self.at_ceiling |= bool((words[present].max(axis=1) < n).any())
        grudges = 0 if self.at_ceiling else np.minimum(1.2 * costs[present], _HIGHEST_GRUDGE)
        costs[present] = np.where(fails, grudges + self.cost(faults), costs[present] / 2)
        kept = np.append(np.flatnonzero(absent), present)
        self._words[basis], self._costs[basis] = words[kept], costs[kept]
        return current[words[present[fails]]], faults[fails]

    def widen(self) -> None:
        """Raise the horizon by one."""
        self.horizon += 1
        for basis in "XZ":
            self._words[basis] = padded(self._words[basis], self.horizon)
            self._costs[basis] *= _LIGHTER_IS_WORSE

    def cost(self, faults: Integers) -> Floats:
        """The harm of failures of these weights: 1 at the horizon, and more below it."""
        return np.power(_LIGHTER_IS_WORSE, self.horizon - faults, dtype=np.float64)

    def prices(self, memories: list[Memory], novelty: float) -> Prices:
        """The known failures, for annealing. A hook that `memories` lack costs up to `novelty`."""
        keys = np.array(list(self._hooks), dtype=np.int64)
        places = np.append(np.argsort(np.argsort(keys)), -1)
        words, costs = np.vstack([*self._words.values()]), np.hstack([*self._costs.values()])
        hooks = places[np.maximum(words[costs > 0] - self._gates.code.n, -1)]
        _, firsts, groups = np.unique(set_names(hooks), return_index=True, return_inverse=True)
        hooks = hooks[firsts]
        failures, needed = np.nonzero(hooks >= 0)[0], hooks[hooks >= 0]
        by_hook = np.argsort(needed, kind="stable")
        keys.sort()
        held = np.concatenate([memory.hooked.keys for memory in memories])
        return Prices(
            random_bits(len(self._gates.check)),
            keys,
            novelty * np.append(_FAMILIAR_DISCOUNT * ~np.isin(keys, held), 1),
            np.searchsorted(needed[by_hook], np.arange(len(keys) + 2)),
            failures[by_hook],
            (hooks >= 0).sum(axis=1),
            np.bincount(groups, costs[costs > 0], minlength=len(hooks)).astype(np.float64),
        )
