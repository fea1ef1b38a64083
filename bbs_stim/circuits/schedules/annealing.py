"""Simulated annealing over valid gate orders, against a list of known failures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.kempe_moves import OrderState, try_move, undo
from bbs_stim.compiled import compiled

Floats = NDArray[np.float64]


class Costs(NamedTuple):
    """The terms of the cost. Hook h has the key `keys[h]`; one more stands for all unknown hooks.

    Attributes:
        gate_hashes: A random integer for each gate, from which hooks' keys are made.
        keys: The sorted keys of the known hooks.
        hook_costs: The cost of having each hook.
        starts, failures: Hook h is needed by the known `failures[starts[h] : starts[h + 1]]`.
        sizes: The number of hooks that each failure needs.
        failure_costs: The cost of having all of a failure's hooks.
        spread: The cost of each layer between a qubit's first and last gate of one type. Faults
            there become hooks, or are seen in two rounds, and so are harder to decode.
        last_layer: The cost of each qubit that has a gate in the last layer.
    """

    gate_hashes: Integers
    keys: Integers
    hook_costs: Floats
    starts: Integers
    failures: Integers
    sizes: Integers
    failure_costs: Floats
    spread: float = 0.0
    last_layer: float = 0.0


class _CostCache(NamedTuple):
    """The parts of the current cost, so that a move recomputes only those that it changes."""

    timing: Floats  # for each vertex, the cost of its spread and last layer
    check_hooks: Integers  # for each check, its hooks in turn
    copies: Integers  # for each hook, how many times the order has it
    missing: Integers  # for each failure, how many of its hooks the order lacks


@compiled()
def anneal(
    state: OrderState, costs: Costs, proposals: Integers, moves: int, temperature: float, seed: int
) -> Integers:
    """Cool from `temperature` to zero, and return the cheapest layers met.

    Each move starts from one of the gates in `proposals`, which may list a gate many times.
    """
    np.random.seed(seed)
    vertices, depth = state.slots.shape
    hooks, copies = np.full((vertices, depth), -1), np.zeros(len(costs.hook_costs), np.int64)
    cache, cost = _CostCache(np.zeros(vertices), hooks, copies, costs.sizes.copy()), 0.0
    for gate in range(len(state.layers)):
        cost += _update_cost(state, gate, costs, cache)
    best, lowest = state.layers.copy(), cost
    for step in range(moves):
        gate, layer = proposals[np.random.randint(len(proposals))], np.random.randint(depth)
        changes = try_move(state, gate, layer) if layer != state.layers[gate] else 0
        for undoing in (False, True):
            rise = 0.0
            for index in range(changes):
                rise += _update_cost(state, state.undo_log[index, 0], costs, cache)
            cost += rise
            cooled = temperature * (1 - step / moves)
            if undoing or rise <= 0 or rise < np.random.exponential(cooled):
                break
            undo(state, changes)
        if changes and cost <= lowest + 1e-9:
            lowest = cost
            for index in range(len(best)):
                best[index] = state.layers[index]
    return best


@compiled(forceinline=True)
def _update_cost(state: OrderState, gate: int, costs: Costs, cache: _CostCache) -> float:
    """Bring the cache up to date at both ends of a gate, and return the rise in cost."""
    rise = _update_hooks(state, state.ends[gate, 1], costs, cache)
    for side in range(2):
        vertex, cost = state.ends[gate, side], 0.0
        last_x = last_z = -1
        for layer in range(state.slots.shape[1]):
            if state.slots[vertex, layer] >= state.x_gates:
                cost, last_z = cost + costs.spread * (layer - last_z) * (last_z >= 0), layer
            elif state.slots[vertex, layer] >= 0:
                cost, last_x = cost + costs.spread * (layer - last_x) * (last_x >= 0), layer
        cost += costs.last_layer * (state.slots[vertex, -1] >= 0)
        rise, cache.timing[vertex] = rise + cost - cache.timing[vertex], cost
    return rise


@compiled(forceinline=True)
def _update_hooks(state: OrderState, check: int, costs: Costs, cache: _CostCache) -> float:
    """Recompute a check's hooks: the XOR of its first gates' hashes gives each one's key."""
    rise = 0.0
    whole = weight = part = done = 0
    for layer in range(state.slots.shape[1]):
        gate = state.slots[check, layer]
        if gate >= 0:
            whole, weight = whole ^ costs.gate_hashes[gate], weight + 1
    for layer in range(state.slots.shape[1]):
        gate = state.slots[check, layer]
        if gate >= 0:
            part, done = part ^ costs.gate_hashes[gate], done + 1
        if gate < 0 or not 2 <= done <= weight - 2:
            continue
        key, old = min(part, part ^ whole), cache.check_hooks[check, done]
        if not 0 <= old < len(costs.keys) or costs.keys[old] != key:
            hook = cache.check_hooks[check, done] = _hook_with_key(costs.keys, key)
            rise += _count_hook(hook, 1, costs, cache)
            rise += _count_hook(old, -1, costs, cache) if old >= 0 else 0
    return rise


@compiled()
def _hook_with_key(keys: Integers, key: int) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low if low < len(keys) and keys[low] == key else len(keys)


@compiled()
def _count_hook(hook: int, change: int, costs: Costs, cache: _CostCache) -> float:
    """Gain or lose one copy of a hook, and return the rise in cost."""
    rise, copies, missing = change * costs.hook_costs[hook], cache.copies, cache.missing
    copies[hook] += change
    if copies[hook] == (change > 0):
        for entry in range(costs.starts[hook], costs.starts[hook + 1]):
            failure = costs.failures[entry]
            missing[failure] -= change
            if missing[failure] == (change < 0):
                rise += change * costs.failure_costs[failure]
    return float(rise)
