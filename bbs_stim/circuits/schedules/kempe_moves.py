"""Compiled random moves that take one valid gate order to another.

Layers colour the edges of the Tanner graph. Exchanging two layers along a whole path that
alternates between them (a Kempe chain) never uses a qubit twice, but may leave an X check and a Z
check interleaved wrongly. A move is one such exchange and a few more that try to mend those pairs.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.compiled import compiled

MAX_EXCHANGES = 6
_MAX_WRONG_PAIRS = 4


class Board(NamedTuple):
    """A gate order, with the tables that keep moves cheap. Vertices are qubits, then checks.

    Attributes:
        layers: The layer of each gate.
        x_gates: How many of the gates belong to X checks.
        ends: The data qubit and the check of each gate.
        slots: The gate of each vertex in each layer, or -1.
        crossing_starts, crossings: For each gate, rows of another gate, of the opposite type and
            on the same data qubit, and the number of the pair of checks that the two belong to.
        wrong: For each such pair, 0 if it interleaves properly, else its place in `wrong_gates`.
        wrong_gates: In row 0 the number of wrong pairs; then, for each, it and one of its gates.
        journal: The gates changed by the last move, in turn, each with the layer it had before.
    """

    layers: Integers
    x_gates: int
    ends: Integers
    slots: Integers
    crossing_starts: Integers
    crossings: Integers
    wrong: Integers
    wrong_gates: Integers
    journal: Integers


def new_board(gates: Gates, layers: Integers, depth: int) -> Board:
    """A board of `depth` layers that holds a copy of a valid gate order."""
    ends = np.column_stack([gates.qubit, gates.code.n + gates.check])
    slots = np.full((gates.code.n + len(gates.starts) - 1, depth), -1)
    slots[ends, layers[:, None]] = np.arange(len(layers))[:, None]
    others = slots[gates.qubit]
    is_x = np.arange(len(layers)) < gates.x_gates
    gate, layer = np.nonzero((others >= 0) & (is_x[others] != is_x[:, None]))
    other = others[gate, layer]
    checks = np.sort([gates.check[gate], gates.check[other]], axis=0)
    pairs = np.unique(checks[0] * len(gates.starts) + checks[1], return_inverse=True)[1]
    return Board(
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
def try_move(board: Board, gate: int, layer: int) -> int:
    """Send a gate to a layer, and mend. Returns the length of the journal, or 0 on failure."""
    changes = 0
    for _ in range(MAX_EXCHANGES):
        changes = _exchange(board, gate, layer, changes)
        wrong_pairs = board.wrong_gates[0, 0]
        if wrong_pairs == 0:
            return changes
        if wrong_pairs > _MAX_WRONG_PAIRS:
            break
        gate, layer = _mending_step(board, 1 + np.random.randint(wrong_pairs))
    undo(board, changes)
    return 0


@compiled()
def undo(board: Board, changes: int) -> None:
    """Take back the last move."""
    for index in range(changes - 1, -1, -1):
        _shift(board, board.journal[index, 0], board.journal[index, 1])
    _occupy(board, 0, changes)


@compiled()
def _mending_step(board: Board, place: int) -> tuple[int, int]:
    """A gate and a layer that would reverse a wrong pair's order on another of its qubits."""
    pair, culprit = board.wrong_gates[place]
    gate, other, seen = culprit, culprit, 0
    for candidate in board.slots[board.ends[culprit, 1]]:
        if candidate >= 0 and board.ends[candidate, 0] != board.ends[culprit, 0]:
            for entry in range(
                board.crossing_starts[candidate], board.crossing_starts[candidate + 1]
            ):
                seen += board.crossings[entry, 1] == pair
                if board.crossings[entry, 1] == pair and np.random.randint(seen) == 0:
                    gate, other = candidate, board.crossings[entry, 0]
    if np.random.randint(2):
        gate, other = other, gate
    if board.layers[gate] > board.layers[other]:
        return gate, np.random.randint(board.layers[other] + 1)
    return gate, np.random.randint(board.layers[other], board.slots.shape[1])


@compiled()
def _exchange(board: Board, gate: int, layer: int, changes: int) -> int:
    """Exchange the gate's layer with `layer` along their chain, extending the journal."""
    first, both = changes, board.layers[gate] + layer
    board.journal[changes, 0], board.journal[changes, 1] = gate, board.layers[gate]
    changes += 1
    for side in range(2):
        link = board.slots[board.ends[gate, side], layer]
        while link >= 0 and link != gate:
            board.journal[changes, 0], board.journal[changes, 1] = link, board.layers[link]
            changes, side = changes + 1, 1 - side
            link = board.slots[board.ends[link, side], both - board.layers[link]]
        if link == gate:
            break
    for index in range(first, changes):
        _shift(board, board.journal[index, 0], both - board.journal[index, 1])
    _occupy(board, first, changes)
    return changes


@compiled(forceinline=True)
def _shift(board: Board, gate: int, layer: int) -> None:
    """Lift a gate off its slots and give it a new layer. Ties go to the lower-numbered gate."""
    before, table = board.layers[gate], board.wrong_gates
    for side in range(2):
        if board.slots[board.ends[gate, side], before] == gate:
            board.slots[board.ends[gate, side], before] = -1
    board.layers[gate] = layer
    for entry in range(board.crossing_starts[gate], board.crossing_starts[gate + 1]):
        other, pair = board.crossings[entry, 0], board.crossings[entry, 1]
        limit = board.layers[other] + (gate < other)
        if (before < limit) != (layer < limit):
            place, last = board.wrong[pair], table[0, 0]
            if place:
                table[place, 0], table[place, 1] = table[last, 0], table[last, 1]
                board.wrong[table[place, 0]] = place
                board.wrong[pair], table[0, 0] = 0, last - 1
            else:
                table[last + 1, 0], table[last + 1, 1] = pair, gate
                board.wrong[pair] = table[0, 0] = last + 1


@compiled(forceinline=True)
def _occupy(board: Board, first: int, stop: int) -> None:
    for index in range(first, stop):
        gate = board.journal[index, 0]
        for side in range(2):
            board.slots[board.ends[gate, side], board.layers[gate]] = gate
