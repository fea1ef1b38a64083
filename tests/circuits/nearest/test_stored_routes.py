import json
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.algebra.polygons import mixed_area, shared_normals
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.circuits.nearest.fallback_route import sequential_route
from bbs_stim.circuits.nearest.padding import trimmed_route
from bbs_stim.circuits.nearest.route_optimizer import optimize_route
from bbs_stim.circuits.nearest.routes import routing_problem
from bbs_stim.circuits.nearest.stored_routes import chip_route, require_route
from bbs_stim.circuits.nearest.useful_routes import STARTS, useful_routes
from bbs_stim.circuits.predictor import predicted_rates
from bbs_stim.codes import catalog
from bbs_stim.codes.chip_route import ChipRoute
from bbs_stim.codes.serialization import route_record
from bbs_stim.search.orientations import dimension_and_broken_normals

NOISE = bbs.Noise.uniform(0.001)


def routed_code(routed, size=6):
    code = bbs.build_code(*map(list, routed.pair), bbs.Region(size, size, (1, 1), (1, -1)))
    return replace(code, route=chip_route(code, code.lattice, routed.route))


def tiled_codes(weight, plain, waits, start):
    for routed in filter(None, useful_routes(weight, plain, waits, start)):
        if mixed_area(*routed.pair) and not {(1, 1), (1, -1), (-1, 1), (-1, -1)} & {
            *shared_normals(*routed.pair)
        }:
            try:
                code = routed_code(routed, 10)
            except bbs.InputError:
                continue
            if {*code.lattice.x_kinds, *code.lattice.z_kinds} <= {"bulk", "trimmed"}:
                yield code


@cache
def example():
    return next(code for code in tiled_codes(7, 0, 0, 1) if code.k > 2)


def assert_measures_the_checks(code):
    """stim refuses a detector or an observable that is not deterministic."""
    for basis in "XZ":
        options = {"basis": basis, "rounds": 3, "couplers": "nearest", "detectors": "both"}
        circuit = bbs.memory_circuit(code, **options)
        circuit.detector_error_model()
        assert circuit.num_observables == code.k
    chip = bbs.chip_layout(code, couplers="nearest")
    assert chip.longest == 1
    return chip


@pytest.mark.parametrize("start", range(len(STARTS)))
def test_useful_routes_measure_their_codes_with_no_spare_layer(start):
    codes = [
        (code, weight + waits)
        for weight, plain, waits in ((7, 1, 0), (6, 1, 1))
        for code in islice(tiled_codes(weight, plain, waits, start), 1)
    ]
    assert codes
    for code, layers in codes:
        assert assert_measures_the_checks(code).depth <= layers
        assert all(step.has_cx or step.other is None for step in code.route.followed())


def test_the_published_directional_codes_are_among_them():
    """NNESENN and NNEESEENN are reported to give k = 4 and 10."""
    for weight, k, word in (7, 4, "NNESENN"), (9, 10, "NNEESEENN"):
        steps = np.array([{"N": (0, 1), "E": (1, 0), "S": (0, -1)}[letter] for letter in word])
        found = set()
        for routed in (r for s in (0, 1) for r in useful_routes(weight, 0, 0, s) if r):
            own = np.array([move.step for move in routed.route.moves if move.mover == 0])
            if np.array_equal(own @ own.T, steps @ steps.T):
                found.add(dimension_and_broken_normals(routed.pair)[0])
        assert k in found


def test_trimming_saves_sites_and_keeps_every_order_of_cnots():
    def partners(route):
        met = [[] for _ in route.sites]
        for step in (step for step in route.followed() if step.has_cx):
            met[step.qubit].append(step.other)
            met[step.other].append(step.qubit)
        return met

    saved = []
    for code in islice(tiled_codes(7, 0, 0, 1), 4):
        trimmed = replace(code, route=trimmed_route(code.route))
        assert partners(trimmed.route) == partners(code.route)
        sites = len(bbs.chip_layout(code, couplers="nearest").sites)
        saved.append(sites - len(assert_measures_the_checks(trimmed).sites))
    assert min(saved) >= 0 < max(saved)


def test_a_file_keeps_the_route(tmp_path):
    code, path = example(), tmp_path / "routed.json"
    bbs.save_code(code, path)
    assert json.loads(path.read_text())["version"] == 3
    assert bbs.load_code(path).route == code.route
    bbs.save_code(replace(code, route=None), path)
    assert json.loads(path.read_text())["version"] == 1


def test_a_catalog_code_can_carry_a_route(monkeypatch):
    code, data = bbs.load_code("9,1,3"), catalog._data
    route = sequential_route(routing_problem(code, code.lattice), 100)
    routed = replace(code, route=chip_route(code, code.lattice, route))
    routes = json.loads(json.dumps({"9,1,3": route_record(routed.route)}))
    monkeypatch.setattr(catalog, "_data", lambda name: routes if name == "routes" else data(name))
    assert bbs.load_code("9,1,3").route == routed.route
    assert assert_measures_the_checks(bbs.load_code("9,1,3")).depth > 4


def test_a_wrong_route_is_refused():
    code = example()
    sites, steps = code.route.sites, code.route.steps
    for route, cause in (
        (ChipRoute(sites[1:], steps[1:]), "sites, but the data and ancillas need"),
        (ChipRoute((sites[1], *sites[1:]), steps), "two qubits on one site"),
        (ChipRoute(sites, (*steps[:-1], "")), "all of one length"),
        (ChipRoute(sites, ("?" + steps[0][1:], *steps[1:])), "not one of"),
        (ChipRoute(sites, tuple(word[:-1] for word in steps)), "has no CNOT of ancilla"),
        (ChipRoute(sites, tuple(word.lower() for word in steps)), "not call for|in use"),
    ):
        with pytest.raises(bbs.InputError, match=cause):
            bbs.memory_circuit(replace(code, route=route), couplers="nearest", rounds=1)


def test_a_route_whose_checks_disturb_each_other_is_refused():
    code, sites = bbs.Code([[1, 1]], [[1, 1]]), ((1, 0), (0, 1), (0, 0), (1, 1))
    require_route(code, ChipRoute(sites, ("....", "....", "en..", "..sw")))
    with pytest.raises(bbs.InputError):
        require_route(code, ChipRoute(sites, ("..", "..", "en", "ws")))


@pytest.mark.slow
def test_an_optimised_route_fails_as_rarely_in_fewer_qubits():
    code = bbs.load_code("78,8,6")
    better = optimize_route(code)
    assert_measures_the_checks(better)
    usual, chosen = (
        sum(predicted_rates(c, MemoryExperiment(c, couplers="nearest").extraction, NOISE, effort=9))
        for c in (code, better)
    )
    assert chosen < 1.2 * usual
    assert len(bbs.chip_layout(better, couplers="nearest").sites) < 206
