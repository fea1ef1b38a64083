from dataclasses import replace

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.schedules.validity import Gates, require_valid
from bbs_stim.codes.schedule import GateOrder, Schedule
from tests.circuits.inspection import surface_code


def test_the_rules_agree_with_stim_on_random_orders(monkeypatch):
    code, random, verdicts = (
        bbs.Code([[1, 1, 1, 1]], [[1, 1, 1, 1]]),
        np.random.default_rng(0),
        set(),
    )
    monkeypatch.setattr("bbs_stim.circuits.long_couplers.schedule_of", lambda code: code.schedule)
    for _ in range(20):
        layers = random.permutation(8)
        ordered = replace(code, schedule=Schedule((Gates(code).order(layers),)))
        samples = bbs.memory_circuit(ordered, rounds=2).compile_detector_sampler(seed=0).sample(64)
        assert bool(len(Gates(code).entangled(layers))) == samples.any()
        verdicts.add(samples.any())
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([], "it has no gate order"),
        ([((0, 1, 2), (4, 5, 6, 7))], "it orders 3 X and 4 Z gates"),
        ([((0, 1, 2, -1), (4, 5, 6, 7))], "-1 is not the number of a layer"),
        ([((0, 1, 2, 2), (4, 5, 6, 7))], "layer 2 uses data qubit 3, or the ancilla"),
        ([((0, 1, 2, 3), (0, 5, 6, 7))], "layer 0 uses data qubit 0"),
        ([((0, 1, 2, 3), (4, 5, 6, 7)), ((0, 1, 2, 3), (1, 2, 3, 0))], "both results random"),
    ],
)
def test_a_stored_schedule_is_checked_before_use(orders, message):
    schedule = Schedule(tuple(GateOrder(*order) for order in orders))
    with pytest.raises(bbs.InputError, match=message):
        bbs.memory_circuit(bbs.Code([[1] * 4], [[1] * 4], schedule=schedule), rounds=1)


def test_a_stored_schedule_of_absurd_depth_is_refused():
    code = surface_code(70)
    serial = Gates(code).order(np.arange(code.hx.nnz + code.hz.nnz))
    with pytest.raises(bbs.InputError, match="layers are too many"):
        require_valid(code, Schedule((serial,)))
