import json
from dataclasses import replace
from importlib.resources import files
from itertools import islice

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import candidates, schedule_of
from bbs_stim.circuits.schedules.tile_patterns import tile_terms
from bbs_stim.circuits.schedules.validity import Gates, layers_of, require_valid
from bbs_stim.codes.catalog import catalog_entries
from bbs_stim.codes.schedule import GateOrder, Schedule
from tests.circuits.inspection import assert_sound, gate_layers, surface_code

NOISE = bbs.Noise.uniform(0.001)


@pytest.mark.parametrize("rotated", [True, False])
@pytest.mark.parametrize(
    "size", [(2, 2), (3, 3), (4, 4), (5, 5), (8, 8), (3, 40), (9, 2), (18, 18)]
)
def test_surface_codes_get_four_layers_and_their_full_distance(size, rotated):
    code = surface_code(*size, rotated=rotated)
    for basis, distance in zip("ZX", size, strict=True):
        circuit = bbs.memory_circuit(code, basis=basis, rounds=2, noise=NOISE)
        assert gate_layers(circuit) == 2 * 4
        assert len(circuit.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == distance


def test_boundary_checks_follow_the_bulks_pattern():
    gates = Gates(replace(bbs.load_code("78,8,6"), schedule=None))
    terms, is_x = tile_terms(gates), gates.check < gates.x_checks
    layers = layers_of(schedule_of(gates.code).orders[0])
    assert len(set(zip(is_x, terms, layers, strict=True))) == 12


def test_stim_accepts_the_patterns_whatever_their_rank():
    code = bbs.load_code("42,6,4")
    gates = Gates(code)
    for layers in islice(candidates(gates), 0, 120, 29):
        ordered = replace(code, schedule=Schedule((gates.order(layers),)))
        assert_sound(bbs.memory_circuit(ordered, rounds=2, detectors="both"), code)


@pytest.mark.parametrize(("name", "best_uniform"), [("42,6,4", 4), ("72,6,6", 5), ("78,8,6", 5)])
def test_the_quick_schedule_is_as_good_as_any_uniform_one(name, best_uniform):
    code = replace(bbs.load_code(name), schedule=None)
    circuits = [bbs.memory_circuit(code, basis=basis, noise=NOISE) for basis in "XZ"]
    assert min(bbs.circuit_distance(c, workers=1).lower for c in circuits) == best_uniform


def test_irregular_checks_cost_few_layers():
    repaired = replace(bbs.load_code("292,12,14"), schedule=None)
    assert "repaired" in repaired.lattice.x_kinds + repaired.lattice.z_kinds
    assert schedule_of(repaired).orders[0].depth <= 11
    table = bbs.load_code("78,8,6")
    assert schedule_of(bbs.Code(table.hx, table.hz)).orders[0].depth <= 12


def test_random_imported_codes_get_valid_schedules():
    random = np.random.default_rng(1)
    for _ in range(15):
        code = bbs.hypergraph_product(random.random((3, 5)) < 0.5, random.random((3, 4)) < 0.6)
        assert_sound(bbs.memory_circuit(code, rounds=2, detectors="both"), code)


def test_a_stored_cycle_is_followed_and_its_empty_layers_skipped():
    orders = GateOrder((0, 1, 2, 3), (90, 91, 92, 93)), GateOrder((0, 1, 2, 3), (2, 3, 0, 1))
    code = bbs.Code([[1] * 4], [[1] * 4], schedule=Schedule(orders))
    circuits = [bbs.memory_circuit(code, rounds=rounds, detectors="both") for rounds in range(1, 6)]
    assert [gate_layers(circuit) for circuit in circuits] == [8, 12, 20, 24, 32]
    assert_sound(circuits[-1], code)


def test_the_shipped_schedules_are_those_of_the_catalogs_codes():
    shipped = json.loads((files("bbs_stim.codes") / "data" / "schedules.json").read_text())
    assert set(shipped) == set(bbs.catalog_names()), "Run benchmarks/schedules.py --optimize"


@pytest.mark.parametrize(
    "name",
    [pytest.param(e.name, marks=[pytest.mark.slow] * (e.n > 100)) for e in catalog_entries()],
)
def test_every_catalog_code_ships_a_valid_schedule_with_its_bounds(name):
    code = bbs.load_code(name)
    require_valid(code, code.schedule)
    assert 1 <= code.schedule.x_memory[0] <= code.schedule.x_memory[1] <= code.distance.z.upper
    assert 1 <= code.schedule.z_memory[0] <= code.schedule.z_memory[1] <= code.distance.x.upper
