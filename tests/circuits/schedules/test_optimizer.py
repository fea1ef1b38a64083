from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.codes.catalog import catalog_entries
from tests.circuits.inspection import assert_sound, surface_code

NOISE = bbs.Noise.uniform(0.001)


def fresh(name):
    return replace(bbs.load_code(name), schedule=None)


def assert_bounds_are_true(code, *, noise=NOISE):
    for basis, (lower, upper) in zip(
        "XZ", (code.schedule.x_memory, code.schedule.z_memory), strict=True
    ):
        circuit = bbs.memory_circuit(code, basis=basis, rounds=upper + 1, noise=noise)
        assert lower <= bbs.circuit_distance(circuit, workers=1).lower <= upper


def test_it_reaches_what_no_uniform_schedule_does():
    code = bbs.optimize_schedule(fresh("72,6,6"))
    assert (code.schedule.x_memory, code.schedule.z_memory) == ((6, 6), (6, 6))
    assert [order.depth for order in code.schedule.orders] == [7]
    assert_bounds_are_true(code)


def test_results_repeat():
    first, second = (bbs.optimize_schedule(fresh("42,6,4"), seed=np.int64(5)) for _ in range(2))
    assert first.schedule == second.schedule


def test_alternating_rounds_and_an_extra_layer():
    code = bbs.optimize_schedule(fresh("42,6,4"), alternate=True, extra_layers=1)
    forward, backward = code.schedule.orders
    assert forward.depth <= 8
    assert {a + b for a, b in zip(forward.x, backward.x, strict=True)} == {forward.depth - 1}
    assert_sound(bbs.memory_circuit(code, rounds=4, detectors="both"), code)
    assert_bounds_are_true(code)


def test_an_imported_code_gets_shallower():
    table = bbs.load_code("42,6,4")
    code = bbs.optimize_schedule(bbs.Code(table.hx, table.hz))
    assert code.schedule.orders[0].depth == 7
    assert_bounds_are_true(code)


def test_a_large_surface_code_is_proved_at_once():
    schedule = bbs.optimize_schedule(surface_code(5, 17)).schedule
    assert (schedule.z_memory, schedule.x_memory) == ((5, 5), (17, 17))


@pytest.mark.parametrize(
    ("hx", "hz", "bounds"),
    [
        (np.zeros((0, 3)), [[1, 1, 0], [0, 1, 1]], ((1, 1), (3, 3))),
        (np.zeros((0, 1)), np.zeros((0, 1)), ((1, 1), (1, 1))),
        ([[1] * 4], [[1] * 4], ((2, 2), (2, 2))),  # every hook is logical, and only timing helps
    ],
)
def test_degenerate_codes(hx, hz, bounds):
    code = bbs.optimize_schedule(bbs.Code(hx, hz))
    assert (code.schedule.x_memory, code.schedule.z_memory) == bounds
    assert_bounds_are_true(code)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bbs_stim.errors.CodeWarning")
def test_bounds_are_true_for_random_small_codes():
    random, tested = np.random.default_rng(0), 0
    while tested < 40:
        a, b = (random.integers(3, size=(random.integers(2, 5), 2)).tolist() for _ in "ab")
        shape = (bbs.Torus if tested % 4 == 0 else bbs.Region)(*random.integers(3, 7, 2))
        with suppress(bbs.InputError):
            code = bbs.build_code(a, b, shape)
            assert_sound(bbs.memory_circuit(code, rounds=2, detectors="both"), code)
            code = bbs.optimize_schedule(code, alternate=tested % 3 == 0)
            assert_bounds_are_true(code)
            tested += 1


def test_bad_requests_are_refused():
    for options in ({"effort": 0}, {"extra_layers": -1}, {"seed": 0.5}):
        with pytest.raises(bbs.InputError, match="must be a whole number"):
            bbs.optimize_schedule(surface_code(3), **options)
    with pytest.raises(bbs.InputError, match="quick schedule"):
        bbs.optimize_schedule(surface_code(46))


def test_table_codes_up_to_distance_nine_lose_at_most_one():
    for entry in catalog_entries():
        if entry.section == "paper" and entry.distance.upper <= 9:
            schedule = bbs.load_code(entry.name).schedule
            assert min(schedule.x_memory[0], schedule.z_memory[0]) >= entry.distance.upper - 1


@pytest.mark.parametrize("model", ["uniform", "ibm", "si1000"])
def test_the_shipped_bounds_are_true_under_every_circuit_noise(model):
    code = bbs.load_code("78,8,6")
    assert code.schedule.x_memory == code.schedule.z_memory == (6, 6)
    assert_bounds_are_true(code, noise=bbs.Noise.named(model, 0.001))


@pytest.mark.slow
@pytest.mark.parametrize("name", [e.name for e in catalog_entries() if e.distance.upper <= 6])
def test_the_shipped_bounds_of_small_codes_are_true(name):
    assert_bounds_are_true(bbs.load_code(name))
