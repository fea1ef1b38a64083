"""Compiled random moves that take one valid gate order to another.

Layers colour the edges of the Tanner graph. Exchanging two layers along a whole path that
alternates between them (a Kempe chain) never uses a qubit twice, but may leave an X check and a Z
check interleaved wrongly. A move is one such exchange and a few more to repair those pairs.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.compiled import compiled

MAX_EXCHANGES = 6
_MAX_INVALID_PAIRS = 4


class OrderState(NamedTuple):
    """A gate order, with the tables that keep moves cheap. Vertices are qubits, then checks.

    Attributes:
        layers: The layer of each gate.
        x_gates: How many of the gates belong to X checks.
        ends: The data qubit and the check of each gate.
        slots: The gate of each vertex in each layer, or -1.
        pair_starts, pairs: Gate g has the rows from `pair_starts[g]` to `pair_starts[g + 1]`: each
            a gate of the other type on its data qubit, and a number for the two gates' checks.
        list_row: For each such pair of checks, 0 if it is valid, else its row in `invalid`.
        invalid: In row 0 the number of invalid pairs; then, for each, it and one of its gates.
        undo_log: The gates changed by the last move, in turn, each with the layer it had before.
    """

    layers: Integers
    x_gates: int
    ends: Integers
    slots: Integers
    pair_starts: Integers
    pairs: Integers
    list_row: Integers
    invalid: Integers
    undo_log: Integers


def order_state(gates: Gates, layers: Integers, depth: int) -> OrderState:
    """A state of `depth` layers that holds a copy of a valid gate order."""
    ends = np.column_stack([gates.qubit, gates.code.n + gates.check])
    slots = np.full((gates.code.n + len(gates.starts) - 1, depth), -1)
    slots[ends, layers[:, None]] = np.arange(len(layers))[:, None]
    others = slots[gates.qubit]
    is_x = np.arange(len(layers)) < gates.x_gates
    gate, layer = np.nonzero((others >= 0) & (is_x[others] != is_x[:, None]))
    other = others[gate, layer]
    checks = np.sort([gates.check[gate], gates.check[other]], axis=0)
    pairs = np.unique(checks[0] * len(gates.starts) + checks[1], return_inverse=True)[1]
    return OrderState(
        layers.copy(),
        gates.x_gates,
        ends,
        slots,
        np.searchsorted(gate, np.arange(len(layers) + 1)),
        np.column_stack([other, pairs]),
        np.zeros(len(pairs), np.int64),
        np.zeros((len(pairs) + 1, 2), np.int64),
        np.zeros((MAX_EXCHANGES * len(layers), 2), np.int64),
    )


@compiled()
def try_move(state: OrderState, gate: int, layer: int) -> int:
    """Send a gate to a layer, and repair. Returns the length of the undo log, or 0 on failure."""
    changes = 0
    for _ in range(MAX_EXCHANGES):
        changes = _exchange(state, gate, layer, changes)
        invalid_pairs = state.invalid[0, 0]
        if invalid_pairs == 0:
            return changes
        if invalid_pairs > _MAX_INVALID_PAIRS:
            break
        gate, layer = _repair_step(state, 1 + np.random.randint(invalid_pairs))
    undo(state, changes)
    return 0


@compiled()
def undo(state: OrderState, changes: int) -> None:
    """Take back the last move."""
    for index in range(changes - 1, -1, -1):
        _shift(state, state.undo_log[index, 0], state.undo_log[index, 1])
    _occupy(state, 0, changes)


@compiled()
def _repair_step(state: OrderState, row: int) -> tuple[int, int]:
    """A gate and a layer that would reverse an invalid pair's order on another of its qubits."""
    pair, listed = state.invalid[row]
    gate, other, seen = listed, listed, 0
    for candidate in state.slots[state.ends[listed, 1]]:
        if candidate >= 0 and state.ends[candidate, 0] != state.ends[listed, 0]:
            for entry in range(state.pair_starts[candidate], state.pair_starts[candidate + 1]):
                seen += state.pairs[entry, 1] == pair
                if state.pairs[entry, 1] == pair and np.random.randint(seen) == 0:
                    gate, other = candidate, state.pairs[entry, 0]
    if np.random.randint(2):
        gate, other = other, gate
    if state.layers[gate] > state.layers[other]:
        return gate, np.random.randint(state.layers[other] + 1)
    return gate, np.random.randint(state.layers[other], state.slots.shape[1])


@compiled()
def _exchange(state: OrderState, gate: int, layer: int, changes: int) -> int:
    """Exchange the gate's layer with `layer` along their chain, extending the undo log."""
    first, both = changes, state.layers[gate] + layer
    state.undo_log[changes, 0], state.undo_log[changes, 1] = gate, state.layers[gate]
    changes += 1
    for side in range(2):
        link = state.slots[state.ends[gate, side], layer]
        while link >= 0 and link != gate:
            state.undo_log[changes, 0], state.undo_log[changes, 1] = link, state.layers[link]
            changes, side = changes + 1, 1 - side
            link = state.slots[state.ends[link, side], both - state.layers[link]]
        if link == gate:
            break
    for index in range(first, changes):
        _shift(state, state.undo_log[index, 0], both - state.undo_log[index, 1])
    _occupy(state, first, changes)
    return changes


@compiled(forceinline=True)
def _shift(state: OrderState, gate: int, layer: int) -> None:
    """Lift a gate off its slots and give it a new layer. Ties go to the lower-numbered gate."""
    before, table = state.layers[gate], state.invalid
    for side in range(2):
        if state.slots[state.ends[gate, side], before] == gate:
            state.slots[state.ends[gate, side], before] = -1
    state.layers[gate] = layer
    for entry in range(state.pair_starts[gate], state.pair_starts[gate + 1]):
        other, pair = state.pairs[entry, 0], state.pairs[entry, 1]
        limit = state.layers[other] + (gate < other)
        if (before < limit) != (layer < limit):
            row, last = state.list_row[pair], table[0, 0]
            if row:
                table[row, 0], table[row, 1] = table[last, 0], table[last, 1]
                state.list_row[table[row, 0]] = row
                state.list_row[pair], table[0, 0] = 0, last - 1
            else:
                table[last + 1, 0], table[last + 1, 1] = pair, gate
                state.list_row[pair] = table[0, 0] = last + 1


@compiled(forceinline=True)
def _occupy(state: OrderState, first: int, stop: int) -> None:
    for index in range(first, stop):
        gate = state.undo_log[index, 0]
        for side in range(2):
            state.slots[state.ends[gate, side], state.layers[gate]] = gate
