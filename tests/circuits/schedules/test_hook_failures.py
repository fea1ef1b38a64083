"""The bounds from hooks, against the exact solver on the circuit's own error model."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import candidates
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.validity import Gates, depth_of
from bbs_stim.codes.schedule import Schedule
from bbs_stim.distance.light_logicals import NO_STEP_LIMIT
from tests.circuits.inspection import surface_code


def exact_distance(gates, cycle, basis, rounds):
    code = replace(gates.code, schedule=Schedule(tuple(map(gates.order, cycle))))
    circuit = bbs.memory_circuit(code, basis=basis, rounds=rounds, noise=bbs.Noise.uniform(0.001))
    return bbs.circuit_distance(circuit, workers=1).lower


@pytest.mark.parametrize("alternate", [False, True])
@pytest.mark.parametrize(("name", "stop", "step"), [("25,1,5", 16, 3), ("72,6,6", 160, 40)])
def test_bounds_hold_the_exact_circuit_distance(name, stop, step, alternate):
    gates, seen = Gates(bbs.load_code(name)), []
    d = gates.code.distance.upper
    for layers in islice(candidates(gates), 0, stop, step):
        cycle = np.array([layers, depth_of(layers) - 1 - layers][: 1 + alternate])
        for basis in "XZ":
            lower, upper = Memory(gates, cycle, basis).bounds(d, NO_STEP_LIMIT)
            assert lower <= exact_distance(gates, cycle, basis, d + 1) <= upper
            seen.append((lower, upper))
    assert len(set(seen)) > 1
    assert sum(lower == upper for lower, upper in seen) >= 0.75 * len(seen)


def test_alternating_rounds_save_a_surface_code_from_its_worst_hooks():
    gates = Gates(surface_code(5))
    *_, worst = candidates(gates)
    assert Memory(gates, worst[None], "Z").bounds(5, NO_STEP_LIMIT) == (3, 3)
    assert Memory(gates, np.array([worst, 3 - worst]), "Z").bounds(5, NO_STEP_LIMIT) == (4, 4)


def test_too_few_steps_give_honest_bounds():
    gates = Gates(bbs.load_code("78,8,6"))
    layers = next(candidates(gates))
    lower, upper = Memory(gates, layers[None], "X").bounds(6, 300)
    assert lower < exact_distance(gates, [layers], "X", 6) <= upper
