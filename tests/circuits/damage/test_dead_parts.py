import random
from dataclasses import replace

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.codes.schedule import GateOrder, Schedule
from tests.circuits.damage.damaged_chips import (
    NOISE,
    cluster,
    device_without,
    parts_of,
    working_memory,
)
from tests.circuits.inspection import gate_layers, surface_code

HAMMING = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
CODES = {
    "planar": lambda: bbs.load_code("42,6,4"),
    "surface": lambda: bbs.load_code("25,1,5"),
    "unrotated": lambda: surface_code(4, rotated=False),
    "toric": lambda: bbs.build_code("1+x", "1+y", bbs.Torus(4, 4)),
    "bicycle": lambda: bbs.build_code("x^3+y+y^2", "y^3+x+x^2", bbs.Torus(6, 6)),
    "Steane": lambda: bbs.Code(HAMMING, HAMMING),
    "grafted": lambda: bbs.load_code("57,7,5"),
}


def graphlike_distance(code, dead, basis):
    options = {"basis": basis, "noise": NOISE, "rounds": 4, "device": device_without(dead)}
    circuit = bbs.memory_circuit(code, **options)
    errors = [each for each in circuit.detector_error_model().flattened() if each.type == "error"]
    assert max(str(error).count("D") for error in errors) == 2  # so matching can decode it
    return len(circuit.shortest_graphlike_error())


def check_clusters(code, couplers, seeds):
    parts = parts_of(code, couplers)
    for seed in seeds:
        noise = bbs.Noise.si1000(1e-3) if seed % 3 == 0 else NOISE
        dead = cluster(parts, min(2 + seed % 7, len(parts) // 8), seed)
        try:
            options = {"noise": noise, "basis": "XZ"[seed % 2], "rounds": 3 + seed % 5}
            working_memory(code, dead, couplers=couplers, **options)
        except bbs.InputError as refusal:
            assert "no logical qubit is left" in str(refusal)  # noqa: PT017


@pytest.mark.parametrize("name", CODES)
def test_clusters_leave_a_working_memory(name):
    check_clusters(CODES[name](), "long", range(3))


def test_clusters_leave_a_working_memory_on_nearest_neighbours():
    check_clusters(bbs.load_code("42,6,4"), "nearest", range(2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "couplers"), [*((name, "long") for name in CODES), ("planar", "nearest")]
)
def test_many_clusters_leave_a_working_memory(name, couplers):
    check_clusters(CODES[name](), couplers, range(3, 23))


@pytest.mark.parametrize(("name", "stride"), [("rotated", 3), ("toric", 13)])
def test_one_part_of_a_surface_code_costs_at_most_one_of_distance(name, stride):
    code = surface_code(4) if name == "rotated" else CODES[name]()
    for part in parts_of(code)[::stride]:
        assert min(graphlike_distance(code, [part], basis) for basis in "XZ") >= 3, part


def test_one_part_of_a_bicycle_code_costs_at_most_one_of_distance():
    code = bbs.load_code("42,6,4")
    for seed, part in enumerate(random.Random(0).sample(parts_of(code), 5)):
        circuit = working_memory(code, [part], basis="XZ"[seed % 2], rounds=3)
        assert circuit.num_observables == code.k
        assert bbs.circuit_distance(circuit, workers=1).lower >= 3


@pytest.mark.parametrize("dead", [[((8, 12),)], [((11, 12), (13, 17))]])
def test_a_dead_ancilla_or_coupler_leaves_the_code_whole(dead):
    code = bbs.load_code("78,8,6")
    repair = MemoryExperiment(code, device=device_without(dead)).fit.repair
    rounds = repair.extraction.rounds
    for name, checks in (("x_checks", code.hx), ("z_checks", code.hz)):
        measured = {tuple(row) for each in rounds for row in getattr(each, name).toarray()}
        assert measured == set(map(tuple, checks.toarray()))
    assert (repair.lz != code.lz).nnz == 0
    assert "Data qubits lost: none of 78" in repair.report
    assert gate_layers(working_memory(code, dead, rounds=2)) <= 16 - len(dead[0])


def test_gauge_checks_give_detectors_in_every_round():
    """The six checks on a bulk qubit leave four stabilizers, so two Z detectors for three."""
    code = bbs.load_code("78,8,6")
    options = {"noise": NOISE, "device": bbs.Device(dead_qubits=[(9, 8)])}
    short, long = (bbs.memory_circuit(code, rounds=r, **options).num_detectors for r in (4, 5))
    assert long - short == code.hz.shape[0] - 1


def test_a_data_qubit_with_no_live_coupler_is_lost():
    code = bbs.load_code("25,1,5")
    dead = [part for part in parts_of(code) if len(part) == 2 and (4, 3) in part]
    assert [4, 3] not in working_memory(code, dead).get_final_qubit_coordinates().values()
    chip = bbs.chip_layout(code, device=device_without(dead))
    assert "Data qubits lost: 1 of 25, at (4, 3)." in chip.losses


def logical_sites(code):
    sites = bbs.chip_layout(code).sites
    return [(sites[qubit],) for qubit in bbs.code_distance(code, workers=1).x.witness]


def test_a_lost_logical_qubit_is_reported():
    code = bbs.load_code("42,6,4")
    dead = logical_sites(code)
    assert working_memory(code, dead).num_observables == 5
    with pytest.warns(bbs.CodeWarning, match="lost: 1 of 6"):
        bbs.memory_circuit(code, device=device_without(dead))


def test_a_chip_with_no_logical_qubit_left_is_refused():
    code = bbs.load_code("9,1,3")
    with pytest.raises(bbs.InputError, match="no logical qubit is left"):
        bbs.memory_circuit(code, device=device_without(logical_sites(code)))


def test_a_chip_with_nothing_alive_is_refused_on_nearest_neighbours():
    code = bbs.load_code("42,6,4")
    device = bbs.Device(dead_qubits=bbs.chip_layout(code, couplers="nearest").sites)
    with pytest.raises(bbs.InputError, match="too few"):
        bbs.memory_circuit(code, couplers="nearest", device=device)


def test_checks_that_share_two_lost_qubits_are_still_measured_properly():
    """The X check is first on qubits 0 and 2, so without 0 and 1 it would be first on just one."""
    checks = np.ones((1, 6), dtype=int)
    order = GateOrder(x=(0, 2, 3, 5, 6, 7), z=(6, 0, 7, 1, 2, 3))
    code = bbs.Code(checks, checks, schedule=Schedule((order,)))
    dead = [(site,) for site in bbs.chip_layout(code).sites[:2]]
    assert working_memory(code, dead).num_observables == 2


def test_a_cycle_of_two_gate_orders_is_repaired():
    code = bbs.load_code("42,6,4")
    [order] = code.schedule.orders
    reverse = GateOrder(*(tuple(order.depth - 1 - t for t in each) for each in (order.x, order.z)))
    check_clusters(replace(code, schedule=Schedule((order, reverse))), "long", range(2))


@pytest.mark.parametrize("rounds", [1, 2])
def test_a_memory_may_be_shorter_than_the_cycle(rounds):
    code = bbs.load_code("25,1,5")
    for basis in "XZ":
        working_memory(code, [((4, 3),), ((5, 3),), ((4, 4),)], rounds=rounds, basis=basis)


@pytest.mark.slow
@pytest.mark.parametrize("couplers", ["long", "nearest"])
@pytest.mark.parametrize("share", [0.03, 0.1])
def test_a_badly_damaged_chip_still_works(couplers, share):
    code = bbs.load_code("78,8,6")
    parts = parts_of(code, couplers)
    working_memory(code, random.Random(0).sample(parts, int(share * len(parts))), couplers=couplers)
