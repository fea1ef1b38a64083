import numpy as np

import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import candidates
from bbs_stim.circuits.schedules.kempe_moves import order_state, try_move, undo
from bbs_stim.circuits.schedules.validity import Gates


def test_moves_keep_the_order_valid_and_can_be_taken_back():
    gates, random, made = Gates(bbs.load_code("42,6,4")), np.random.default_rng(0), 0
    state = order_state(gates, next(candidates(gates)), 8)
    for gate, shift in random.integers([0, 1], [len(state.layers), 8], (120, 2)).tolist():
        before = state.layers.copy()
        changes = try_move(state, gate, (int(before[gate]) + shift) % 8)
        assert len(gates.collisions(state.layers)) == len(gates.entangled(state.layers)) == 0
        made += changes > 0
        if gate % 2 or not changes:
            undo(state, changes)
            assert (state.layers == before).all()
        assert (state.slots == order_state(gates, state.layers, 8).slots).all()
    assert made > 10
