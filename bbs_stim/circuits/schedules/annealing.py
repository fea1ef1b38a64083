"""Simulated annealing over valid gate orders, against a list of known failures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.kempe_moves import Board, try_move, undo
from bbs_stim.compiled import compiled

Floats = NDArray[np.float64]


class Prices(NamedTuple):
    """What a gate order costs. Hook h is the one named `keys[h]`; the last stands for all others.

    Attributes:
        salts: The bits of each gate, from which hooks' keys are made.
        keys: The sorted keys of the known hooks.
        hooks: The price of having each hook.
        starts, failures: For each hook, the known failures that need it.
        sizes: The number of hooks that each failure needs.
        costs: The price of having all of a failure's hooks.
        spread: The price of each layer between a qubit's first and last gate of one type. Faults
            there become hooks, or are seen in two rounds, and so are harder to decode.
        lateness: The price of each qubit that has a gate in the last layer.
    """

    salts: Integers
    keys: Integers
    hooks: Floats
    starts: Integers
    failures: Integers
    sizes: Integers
    costs: Floats
    spread: float = 0.0
    lateness: float = 0.0


class _Ledger(NamedTuple):
    """What the cost of the gate order was last worked out from."""

    timing: Floats  # for each vertex, the cost of its spread and lateness
    held: Integers  # for each check, its hooks in turn
    copies: Integers  # for each hook, how often it is held
    missing: Integers  # for each failure, how many of its hooks are not


@compiled()
def anneal(
    board: Board, prices: Prices, suspects: Integers, moves: int, heat: float, seed: int
) -> Integers:
    """Cool from the temperature `heat` to zero, and return the cheapest layers met.

    Each move starts from one of the gates in `suspects`, which may list a gate many times.
    """
    np.random.seed(seed)
    vertices, depth = board.slots.shape
    held, copies = np.full((vertices, depth), -1), np.zeros(len(prices.hooks), np.int64)
    ledger, cost = _Ledger(np.zeros(vertices), held, copies, prices.sizes.copy()), 0.0
    for gate in range(len(board.layers)):
        cost += _reprice(board, gate, prices, ledger)
    best, lowest = board.layers.copy(), cost
    for step in range(moves):
        gate, layer = suspects[np.random.randint(len(suspects))], np.random.randint(depth)
        changes = try_move(board, gate, layer) if layer != board.layers[gate] else 0
        for taking_back in (False, True):
            rise = 0.0
            for index in range(changes):
                rise += _reprice(board, board.journal[index, 0], prices, ledger)
            cost += rise
            if taking_back or rise <= 0 or rise < np.random.exponential(heat * (1 - step / moves)):
                break
            undo(board, changes)
        if changes and cost <= lowest + 1e-9:
            lowest = cost
            for index in range(len(best)):
                best[index] = board.layers[index]
    return best


@compiled(forceinline=True)
def _reprice(board: Board, gate: int, prices: Prices, ledger: _Ledger) -> float:
    """Bring the ledger up to date at both ends of a gate, and return the rise in cost."""
    rise = _reprice_hooks(board, board.ends[gate, 1], prices, ledger)
    for side in range(2):
        vertex, cost = board.ends[gate, side], 0.0
        last_x = last_z = -1
        for layer in range(board.slots.shape[1]):
            if board.slots[vertex, layer] >= board.x_gates:
                cost, last_z = cost + prices.spread * (layer - last_z) * (last_z >= 0), layer
            elif board.slots[vertex, layer] >= 0:
                cost, last_x = cost + prices.spread * (layer - last_x) * (last_x >= 0), layer
        cost += prices.lateness * (board.slots[vertex, -1] >= 0)
        rise, ledger.timing[vertex] = rise + cost - ledger.timing[vertex], cost
    return rise


@compiled(forceinline=True)
def _reprice_hooks(board: Board, check: int, prices: Prices, ledger: _Ledger) -> float:
    rise = 0.0
    whole = weight = part = done = 0
    for layer in range(board.slots.shape[1]):
        gate = board.slots[check, layer]
        if gate >= 0:
            whole, weight = whole ^ prices.salts[gate], weight + 1
    for layer in range(board.slots.shape[1]):
        gate = board.slots[check, layer]
        if gate >= 0:
            part, done = part ^ prices.salts[gate], done + 1
        if gate < 0 or not 2 <= done <= weight - 2:
            continue
        key, old = min(part, part ^ whole), ledger.held[check, done]
        if not 0 <= old < len(prices.keys) or prices.keys[old] != key:
            hook = ledger.held[check, done] = _hook_named(prices.keys, key)
            rise += _count(hook, 1, prices, ledger)
            rise += _count(old, -1, prices, ledger) if old >= 0 else 0
    return rise


@compiled()
def _hook_named(keys: Integers, key: int) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low if low < len(keys) and keys[low] == key else len(keys)


@compiled()
def _count(hook: int, change: int, prices: Prices, ledger: _Ledger) -> float:
    """Gain or lose one copy of a hook, and return the rise in cost."""
    rise, copies, missing = change * prices.hooks[hook], ledger.copies, ledger.missing
    copies[hook] += change
    if copies[hook] == (change > 0):
        for entry in range(prices.starts[hook], prices.starts[hook + 1]):
            failure = prices.failures[entry]
            missing[failure] -= change
            if missing[failure] == (change < 0):
                rise += change * prices.costs[failure]
    return float(rise)
