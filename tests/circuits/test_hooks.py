"""The bounds from hooks, against the exact solver on the circuit's own error model."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import candidates
from bbs_stim.circuits.schedules.hook_failures import Memory
from bbs_stim.circuits.schedules.hook_logicals import all_operators, some_operators
from bbs_stim.circuits.schedules.hooks import hooked_code
from bbs_stim.circuits.schedules.pattern_ranking import light_operators
from bbs_stim.circuits.schedules.validity import Gates, depth_of
from bbs_stim.codes.schedule import Schedule
from bbs_stim.distance.light_logicals import ENDLESS, every_logical
from tests.circuits.inspection import surface_code


def as_sets(words):
    return {frozenset(word) - {-1} for word in words.tolist()}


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
            lower, upper = Memory(gates, cycle, basis).bounds(d, ENDLESS)
            assert lower <= exact_distance(gates, cycle, basis, d + 1) <= upper
            seen.append((lower, upper))
    assert len(set(seen)) > 1
    assert sum(lower == upper for lower, upper in seen) >= 0.75 * len(seen)


def test_alternating_rounds_save_a_surface_code_from_its_worst_hooks():
    gates = Gates(surface_code(5))
    *_, worst = candidates(gates)
    assert Memory(gates, worst[None], "Z").bounds(5, ENDLESS) == (3, 3)
    assert Memory(gates, np.array([worst, 3 - worst]), "Z").bounds(5, ENDLESS) == (4, 4)


def test_too_little_patience_gives_honest_bounds():
    gates = Gates(bbs.load_code("78,8,6"))
    layers = next(candidates(gates))
    lower, upper = Memory(gates, layers[None], "X").bounds(6, 300)
    assert lower < exact_distance(gates, [layers], "X", 6) <= upper


def test_splitting_columns_recovers_every_operator():
    gates = Gates(bbs.load_code("42,6,4"))
    for layers in islice(candidates(gates), 0, 200, 99):
        hooked = hooked_code(gates, layers, "Z")
        words, reach = all_operators(hooked, 5, ENDLESS)
        plain, complete = every_logical(hooked.checks, hooked.logicals, 5)
        checks = hooked.checks.toarray().astype(int)
        assert (reach, complete) == (5, True)
        assert as_sets(words) >= {word for word in as_sets(plain) if is_minimal(checks, word)}
        assert not any((checks[:, list(word)].sum(axis=1) % 2).any() for word in as_sets(words))


def is_minimal(checks, word):
    subsets = np.arange(1, 2 ** len(word) - 1) >> np.arange(len(word))[:, None] & 1
    return (checks[:, list(word)] @ subsets % 2).any(axis=0).all()


def test_sampling_finds_nearly_all_that_there_is():
    gates = Gates(bbs.load_code("78,8,6"))
    hooked = hooked_code(gates, next(candidates(gates)), "X")
    everything = as_sets(all_operators(hooked, 5, ENDLESS)[0])
    sample = as_sets(some_operators(hooked, light_operators(gates.code, "X"), 5, 300, seed=0))
    assert sample <= everything
    assert len(sample) > 0.9 * len(everything) > 0


def test_a_hook_keeps_its_key_when_the_order_is_reversed():
    gates = Gates(bbs.load_code("42,6,4"))
    layers = next(candidates(gates))
    forward, backward = (hooked_code(gates, each, "X").keys for each in (layers, 6 - layers))
    assert sorted(forward) == sorted(backward) == sorted(set(forward))
