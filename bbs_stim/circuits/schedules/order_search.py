"""A search for gate orders that is guided by their own failures.

It lists the failures of at most `max_weight` faults, anneals the gate order against all those that
it has ever seen, and lists again. Whenever none is left, `max_weight` rises. At the code's
distance, failures remain for good, and the search goes on to make them fewer.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.annealing import anneal
from bbs_stim.circuits.schedules.failure_pool import FailurePool
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.kempe_moves import order_state
from bbs_stim.circuits.schedules.order_scores import QUICK_SAMPLES, FailureFinder, ScoredOrder
from bbs_stim.circuits.schedules.validity import Gates, depth_of

_MOVES_PER_GATE = 25
_TEMPERATURE = 0.4  # this and the next are in failures, while there are few
_SPREAD = 0.25
_FEW_FAILURES = 40
_NEW_HOOKS = 5
_HEAVIEST_COUNTED = 9  # heavier failures are sampled too thinly to compare their numbers
_REPAIRS = 4
_DEPTH_ATTEMPTS = 4


class OrderSearch:
    """One search, over orders of `depth` layers that every second round reverses if `alternate`.

    The order must suit all of `uses`: the same gates, of codes that differ in what they protect.
    """

    def __init__(
        self, uses: Sequence[Gates], depth: int, alternate: bool, budget: int, seed: int
    ) -> None:
        self._uses, self._gates, self._depth, self._alternate = uses, uses[0], depth, alternate
        self._random, self._hook_cost = np.random.default_rng(seed), 1.0
        self.finder = FailureFinder(self._gates, budget, self._random)

    def best(self, starts: list[Integers], steps: int, show: Callable[[str], None]) -> ScoredOrder:
        """The best order found in `steps` steps from the best of `starts`."""
        finder = self.finder
        orders = [finder.score(self._memories(layers)) for layers in starts]
        while failure_free := list(filter(finder.failure_free, orders)):
            orders = finder.raise_max_weight(failure_free)
        best = current = fallback = min(orders)
        for step in range(1, steps + 1):
            if not best.cost or (finder.pool.at_distance and best.lightest > _HEAVIEST_COUNTED):
                break
            best, current = self._compared(best, self._step(current))
            while finder.failure_free(best):
                fallback = best
                best = current = finder.raise_max_weight([best])[0]
            show(f"Step {step} of {steps}: the lightest failure seen has {best.lightest} faults")
        return self._confirmed(best, fallback, steps // _REPAIRS)

    def _compared(self, best: ScoredOrder, new: ScoredOrder) -> tuple[ScoredOrder, ScoredOrder]:
        """The best order now, and the one to go on from: the new one, unless it is far worse."""
        if not self.finder.exhaustive:
            best = self.finder.rescore(best)
            if new < best:
                new = self.finder.score(new.memories, 2 * QUICK_SAMPLES)
                best = self.finder.rescore(best)
        if new < best:
            return new, new
        return best, best if new.cost > 3 * best.cost + 10 else new

    def _confirmed(self, best: ScoredOrder, fallback: ScoredOrder, steps: int) -> ScoredOrder:
        """Sampling misses failures, so look harder below `max_weight` and repair any found."""
        max_weight = self.finder.pool.max_weight
        for _ in range(_REPAIRS):
            best = current = self.finder.score_thoroughly(best)
            if best.lightest >= max_weight:
                return best
            for _ in range(steps):
                current = self._step(current)
                best = min(best, current)
                if best.lightest >= max_weight:
                    break
        return min(map(self.finder.score_thoroughly, (best, fallback)))

    def _step(self, order: ScoredOrder) -> ScoredOrder:
        """Anneal once. The cost of untried hooks adapts so that only a few come in at a time."""
        scale = max(1.0, order.cost / _FEW_FAILURES)
        costs = self.finder.pool.annealing_costs(order.memories, scale * self._hook_cost)
        layers = anneal(
            order_state(self._gates, order.layers, self._depth),
            costs._replace(spread=_SPREAD * scale),
            _proposals(self._gates, order.failing_gates()),
            _MOVES_PER_GATE * len(order.layers),
            _TEMPERATURE * scale,
            int(self._random.integers(2**31)),
        )
        memories = self._memories(layers)
        new_hooks = sum(
            len(np.setdiff1d(after.hooked.keys, before.hooked.keys))
            for before, after in zip(order.memories, memories, strict=True)
        )
        if new_hooks > _NEW_HOOKS:
            self._hook_cost *= 1.3
        elif self._hook_cost > 0.1:
            self._hook_cost *= 0.8
        return self.finder.score(memories)

    def _memories(self, layers: Integers) -> list[Memory]:
        cycle = np.array([layers, self._depth - 1 - layers] if self._alternate else [layers])
        return [Memory(gates, cycle, basis) for gates in self._uses for basis in "XZ"]


def reduce_depth(gates: Gates, layers: Integers, effort: int) -> Integers:
    """The gate order in fewer layers, if that can be had, with its hooks changed little.

    It stops one above the least conceivable depth, since full layers leave no choice.
    """
    while depth_of(layers) > gates.least_depth + 1:
        if (shallower := _without_last_layer(gates, layers, _DEPTH_ATTEMPTS * effort)) is None:
            break
        layers = shallower
    return layers


def _without_last_layer(gates: Gates, layers: Integers, attempts: int) -> Integers | None:
    pool, memories = FailurePool(gates, 1), [Memory(gates, layers[None], basis) for basis in "XZ"]
    for memory in memories:
        pool.update(memory, np.empty((0, 1), np.int32))
    costs = pool.annealing_costs(memories, new_hook_cost=0.2)._replace(last_layer=2.5)
    depth, moves = depth_of(layers), 4 * _MOVES_PER_GATE * len(layers)
    for seed in range(attempts):
        proposals = _proposals(gates, np.flatnonzero(layers == depth - 1))
        layers = anneal(order_state(gates, layers, depth), costs, proposals, moves, 1.0, seed)
        if depth_of(layers) < depth:
            return layers
    return None


def _proposals(gates: Gates, focus: Integers) -> Integers:
    """Every gate, and as many again from those that share a qubit with the checks of `focus`."""
    qubits = gates.qubit[np.isin(gates.check, gates.check[focus])]
    near, everything = np.flatnonzero(np.isin(gates.qubit, qubits)), np.arange(len(gates.check))
    return np.append(everything, np.resize(near, len(everything)))
