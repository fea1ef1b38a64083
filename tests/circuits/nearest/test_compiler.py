from dataclasses import replace
from math import dist

import numpy as np
import pytest
import stim

import bbs_stim as bbs
from bbs_stim.algebra.matrices import rows_of
from bbs_stim.circuits.nearest import beam_search, compiler
from bbs_stim.circuits.nearest.beam_search import shallow_routes
from bbs_stim.circuits.nearest.compiler import nearest_extraction
from bbs_stim.circuits.nearest.fallback_route import sequential_route
from bbs_stim.circuits.nearest.route_choice import propagated_faults
from bbs_stim.circuits.nearest.route_gates import extraction_along
from bbs_stim.circuits.nearest.routes import routing_problem
from bbs_stim.circuits.noise import MODELS
from bbs_stim.codes.catalog import catalog_entries
from bbs_stim.distance.solver import lightest_logical

PLANAR = [entry for entry in catalog_entries() if isinstance(entry.recipe.shape, bbs.Region)]
UNGRAFTED = [entry.name for entry in PLANAR if not entry.recipe.grafts]
GRAFTED = [entry.name for entry in PLANAR if entry.recipe.grafts]


def pauli(basis, qubits, size):
    string = stim.PauliString(size)
    for qubit in qubits:
        string[qubit] = basis
    return string


def assert_measures_the_code(code, extraction):
    """Every gate joins neighbours, and stim finds every flow that a round must have."""
    size, rounds = len(extraction.coordinates), extraction.rounds
    assert len(set(extraction.coordinates)) == size
    for round_, following in zip(rounds, rounds[1:] + rounds[:1], strict=True):
        start, end = round_.start, round_.end
        assert end == following.start
        padding = set(range(size)).difference(end.data, end.x_ancillas, end.z_ancillas)
        lines = [f"R {qubit}" for qubit in set(range(size)).difference(start.data)]
        lines += [f"H {qubit}" for qubit in start.x_ancillas]
        for layer in round_.layers:
            assert len({qubit for gate in layer for qubit in gate[1:]}) == 2 * len(layer)
            for name, control, target in layer:
                assert dist(extraction.coordinates[control], extraction.coordinates[target]) == 1
                lines.append(f"{name} {control} {target}")
        lines += [f"MX {qubit}" for qubit in end.x_ancillas]
        lines += [f"M {qubit}" for qubit in (*end.z_ancillas, *padding)]
        checks = [("X", row) for row in rows_of(code.hx)] + [("Z", row) for row in rows_of(code.hz)]
        flows = [
            stim.Flow(input=pauli(basis, (start.data[q] for q in row), size), measurements=[index])
            for index, (basis, row) in enumerate(checks)
        ]
        flows += [stim.Flow(measurements=[-1 - index]) for index in range(len(padding))]
        logicals = [("X", r) for r in rows_of(code.lx)] + [("Z", r) for r in rows_of(code.lz)]
        flows += [
            stim.Flow(
                input=pauli(basis, (start.data[q] for q in row), size),
                output=pauli(basis, (end.data[q] for q in row), size),
            )
            for basis, row in checks + logicals
        ]
        assert stim.Circuit("\n".join(lines)).has_all_flows(flows, unsigned=True)


def distance_of(code, basis, rounds=3):
    noise = bbs.Noise.uniform(1e-3)
    circuit = bbs.memory_circuit(code, basis=basis, rounds=rounds, noise=noise, couplers="nearest")
    found = bbs.circuit_distance(circuit, workers=1)
    assert found.exact
    return found.upper


@pytest.mark.parametrize(
    ("name", "depth"), [("42,6,4", 9), ("78,8,6", 13), ("88,6,6", 11), ("288,8,14", 10)]
)
def test_catalog_codes_are_measured_within_their_published_depth(name, depth):
    code = bbs.load_code(name)
    extraction = nearest_extraction(code)
    assert_measures_the_code(code, extraction)
    assert max(len(round_.layers) for round_ in extraction.rounds) <= depth


@pytest.mark.slow
@pytest.mark.parametrize("name", UNGRAFTED + GRAFTED[::20])
def test_the_planar_catalog_is_measured(name):
    code = bbs.load_code(name)
    assert_measures_the_code(code, nearest_extraction(code))


def test_every_route_that_the_search_offers_is_valid():
    code = bbs.load_code("78,8,6")
    routes = shallow_routes(routing_problem(code, code.lattice))
    assert len(routes) > 10
    for route in routes:
        assert_measures_the_code(code, extraction_along(code, code.lattice, route))


def own_codes():
    """Codes of random polynomials, many of them repaired, and a grafted one."""
    random = np.random.default_rng(3)
    codes = [bbs.graft_code(bbs.load_code("72,6,5"), attempts=30)]
    while len(codes) < 9:
        a, b = ({tuple(random.integers(3, size=2)) for _ in range(4)} for _ in range(2))
        try:
            codes.append(bbs.build_code(sorted(a), sorted(b), bbs.Region(6, 6)))
        except bbs.InputError:
            continue
    return codes


def test_own_polynomials_repairs_and_grafts_are_served(monkeypatch):
    monkeypatch.setattr(beam_search, "_WIDTH", 200)
    kinds = set()
    for code in own_codes():
        kinds.update(code.lattice.x_kinds + code.lattice.z_kinds)
        problem = routing_problem(code, code.lattice)
        searched = shallow_routes.__wrapped__(problem)[:1]
        for route in (*searched, sequential_route(problem, 1000)):
            assert_measures_the_code(code, extraction_along(code, code.lattice, route))
    assert kinds == {"bulk", "trimmed", "repaired", "grafted"}


def test_a_grafted_code_is_routed_with_a_warning():
    with pytest.warns(bbs.CodeWarning, match="grafted"):
        assert bbs.chip_layout(bbs.load_code("77,8,6"), couplers="nearest").longest == 1


def test_a_code_that_defeats_the_search_takes_the_sequential_route(monkeypatch):
    monkeypatch.setattr(compiler, "shallow_routes", lambda _: ())
    code = replace(bbs.load_code("42,6,4"))
    assert_measures_the_code(code, nearest_extraction(code))


@pytest.mark.parametrize("size", [(3, 3), (5, 5), (5, 11), (27, 27)])
def test_the_surface_code_keeps_its_usual_circuit_and_distance(size):
    code = bbs.build_code("1+x", "1+y", bbs.Region(*size, smooth=(1, 1), rough=(1, -1)))
    chip = bbs.chip_layout(code, couplers="nearest")
    assert (chip.qubits, chip.depth) == (2 * code.n - 1, 4)
    assert (distance_of(code, "Z", 2), distance_of(code, "X", 2)) == size


@pytest.mark.parametrize("basis", "XZ")
def test_the_chosen_route_has_mild_hooks_which_bound_its_distance(basis):
    code = bbs.load_code("78,8,6")
    bound = lightest_logical(*propagated_faults(code, nearest_extraction(code), basis), workers=1)
    assert bound.upper == distance_of(code, basis) == 5


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("basis", "rounds"), [("X", 1), ("Z", 2), ("X", 4), ("Z", 5)])
def test_detectors_are_deterministic_under_every_noise_model(model, basis, rounds):
    code, noise = bbs.load_code("42,6,4"), bbs.Noise.named(model, 1e-3)
    circuit = bbs.memory_circuit(
        code, basis=basis, rounds=rounds, noise=noise, couplers="nearest", detectors="both"
    )
    assert circuit.detector_error_model().num_observables == code.k
    assert not any(signs.any() for signs in circuit.reference_detector_and_observable_signs())
    places = set(map(tuple, circuit.get_detector_coordinates().values()))
    assert len(places) == circuit.num_detectors
    sites = circuit.get_final_qubit_coordinates()
    for step in circuit.flattened():
        if stim.gate_data(step.name).is_two_qubit_gate:
            assert step.name in ("CX", "CXSWAP", "CZ", "CZSWAP", "DEPOLARIZE2")
            assert {dist(sites[a.value], sites[b.value]) for a, b in step.target_groups()} == {1}


def test_padding_is_only_where_a_qubit_of_the_code_passes():
    code = bbs.load_code("78,8,6")
    extraction = nearest_extraction(code)
    start = extraction.rounds[0].start
    held = {*start.data, *start.x_ancillas, *start.z_ancillas}
    visited = set(held)
    for name, *pair in (gate for layer in extraction.rounds[0].layers for gate in layer):
        assert held.intersection(pair)
        if name == "CXSWAP" and not held.issuperset(pair):
            held.symmetric_difference_update(pair)
        visited |= held
    assert visited == set(range(len(extraction.coordinates)))


def test_the_result_depends_on_the_checks_alone():
    code = bbs.load_code("42,6,4")
    before = nearest_extraction(code)
    shallow_routes.cache_clear()
    after = nearest_extraction(replace(code, name="other", distance=None, schedule=None))
    assert after.coordinates == before.coordinates
    for new, old in zip(after.rounds, before.rounds, strict=True):
        assert (new.start, new.layers, new.end) == (old.start, old.layers, old.end)


def test_codes_that_cannot_be_routed_are_refused_with_the_reason():
    code = bbs.load_code("9,1,3")
    (x, y), *others = code.lattice.qubits
    stretched = replace(code.lattice, qubits=((x + 2 * 10**8, y + 2 * 10**8), *others))
    for unfit, reason in [
        (bbs.load_code("72,12,6"), "it is periodic"),
        (bbs.Code(code.hx, code.hz), "no lattice"),
        (replace(code, lattice=stretched, recipe=None), "over 2000 moves"),
    ]:
        with pytest.raises(bbs.InputError, match=reason):
            bbs.memory_circuit(unfit, rounds=1, couplers="nearest")
