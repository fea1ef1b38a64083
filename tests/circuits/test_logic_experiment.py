"""Circuits of logical operations, proved by stim.

The flow proofs use only a circuit's gates, `code.lx` and `code.lz`. Stim finds for itself which
results a flow needs, so none of our detectors or observables is trusted.
"""

from functools import cache
from itertools import product

import numpy as np
import pytest
import stim

import bbs_stim as bbs
from bbs_stim.circuits.memory import MemoryExperiment

CODE = bbs.load_code("42,6,4")
NOISE = bbs.Noise.uniform(0.001)
measurement = cache(lambda operator, count=1: bbs.logical_measurement([CODE] * count, operator))


class Channel:
    """A noiseless circuit less its preparation and readout, with the patches' logical operators."""

    def __init__(self, steps, code=CODE):
        circuit = bbs.logic_circuit(steps, basis="X", effort=0).flattened()
        gates = [gate for gate in circuit if gate.name in ("R", "RX", "CX", "MR", "MRX", "M", "MX")]
        qubits = [[target.value for target in gate.targets_copy()] for gate in gates]
        self.size, self.code, self.count = circuit.num_qubits, code, steps[0].patch_count
        sites = circuit.get_final_qubit_coordinates()
        self.inputs = [q for q in qubits[0] if sum(sites[q]) % 2]
        self.outputs = qubits[-1]
        self.circuit = stim.Circuit()
        self.circuit.append("RX", [q for q in qubits[0] if q not in self.inputs])
        for gate in gates[1:-1]:
            self.circuit.append(gate)
        self.inputs, self.outputs = (self.patchwise(q, steps) for q in (self.inputs, self.outputs))

    def patchwise(self, qubits, steps):
        """Data qubits are listed in the order of their lattice sites, horizontal edges first."""
        i, j = next((step.neighbour for step in steps if step.neighbour), (1000, 0))
        sites = [
            (x + 2 * i * p, y + 2 * j * p)
            for p in range(self.count)
            for x, y in self.code.lattice.qubits
        ]
        ranks = {site: r for r, site in enumerate(sorted(sites, key=lambda s: (s[1] % 2, s)))}
        return np.array([qubits[ranks[site]] for site in sites])

    def pauli(self, basis, logicals, qubits):
        rows = np.kron(
            np.eye(self.count, dtype=int),
            (self.code.lx if basis == "X" else self.code.lz).toarray(),
        )
        pauli = stim.PauliString(self.size)
        for qubit in qubits[rows[list(logicals)].sum(axis=0) % 2 == 1]:
            pauli[int(qubit)] = basis
        return pauli

    def check(self, claims):
        """Each (basis, before, after, holds) says whether one logical product becomes another."""
        ends = [
            {
                "input": self.pauli(b, before, self.inputs),
                "output": self.pauli(b, after, self.outputs),
            }
            for b, before, after, _ in claims
        ]
        solved = self.circuit.solve_flow_measurements([stim.Flow(**each) for each in ends])
        assert [(*c[:3], s is not None) for c, s in zip(claims, solved, strict=True)] == claims
        flows = [
            stim.Flow(**e, measurements=s)
            for e, s in zip(ends, solved, strict=True)
            if s is not None
        ]
        assert self.circuit.has_all_flows(flows)


@pytest.mark.parametrize(
    ("basis", "members", "count"),
    [
        ("X", [0, 3], 1),
        ("Z", [4], 1),
        ("Z", [0, 2, 5], 1),
        ("X", [1, 8], 2),
        ("Z", [0, 3, 6], 2),
        ("Z", [9], 2),
    ],
)
def test_a_measurement_has_its_flows_and_no_others(basis, members, count):
    step = bbs.logical_measurement(
        [CODE] * count, "*".join(f"{basis}{i}" for i in members), rounds=2
    )
    other, k = "XZ".replace(basis, ""), count * CODE.k
    claims = [(basis, members, [], True), (basis, [], members, True)]
    claims += [(other, [members[0], i], [members[0], i], True) for i in members[1:]]
    for i in range(k):
        claims += [(basis, [i], [i], True), (other, [i], [i], i not in members)]
        claims += [(basis, [i], [], [i] == members), (other, [i], [(i + 1) % k], False)]
        claims += [(basis, {i} ^ {*members}, [], False)] if [i] != members else []
    Channel([step]).check(claims)


@pytest.mark.parametrize(
    ("name", "shift"), [("42,6,4", (1, 0)), ("42,6,4", (-1, -1)), ("72,6,6", (0, 1))]
)
def test_a_shift_has_the_flows_of_its_action(name, shift):
    code = bbs.load_code(name)
    step = bbs.lattice_shift(code, shift, rounds=2)
    claims = []
    for i in range(code.k):
        image, source = ({*np.flatnonzero(m[i]).tolist()} for m in (step.action, step.action.T))
        claims += [
            ("X", [i], image, True),
            ("Z", source, [i], True),
            ("X", [i], image ^ {0}, False),
        ]
    Channel([step], code).check(claims)


@pytest.mark.parametrize(
    ("count", "c", "t", "a"), [(1, 4, 1, 2), pytest.param(2, 0, 7, 3, marks=pytest.mark.slow)]
)
def test_a_cnot_has_the_flows_of_a_cnot(count, c, t, a):
    claims = []
    for basis, i in product("XZ", sorted({*range(count * CODE.k)} - {a})):
        spreads = (basis, i) in (("X", c), ("Z", t))
        claims += [(basis, [i], [c, t], spreads), (basis, [i], [i], not spreads)]
    Channel(bbs.logical_cnot([CODE] * count, c, t, a, rounds=1)).check(claims)


def test_two_patches_can_be_joined_in_both_bases():
    claims = [(basis, [0, 6], [], True) for basis in "XZ"]
    for basis, i in product("XZ", range(12)):
        claims += [(basis, [i], [i], i not in (0, 6)), (basis, [i], [], False)]
    steps = [bbs.logical_measurement([CODE, CODE], name, rounds=1) for name in ("X0*X6", "Z0*Z6")]
    Channel(steps).check(claims)


def sequences():
    x, z, shift = measurement("X0*X3"), measurement("Z0"), bbs.lattice_shift(CODE, (0, 1))
    pair = measurement("Z0*Z6", 2)
    return {
        "one": ([x], 7, 5),
        "twice": ([x, x], 8, 6),
        "anticommuting": ([x, z, x], 7, 5),
        "shift": ([shift], 6, 6),
        "there and back": ([x, shift, bbs.lattice_shift(CODE, (0, -1)), x], 8, 6),
        "cnot": (bbs.logical_cnot(CODE, 0, 1, 2), 6, 6),
        "two patches": (
            [bbs.lattice_shift([CODE, CODE], (1, 0)), pair, measurement("Z7", 2)],
            10,
            14,
        ),
    }


@pytest.fixture(scope="module")
def cases():
    return sequences()


@pytest.mark.parametrize(
    "case", ["one", "twice", "anticommuting", "shift", "there and back", "cnot", "two patches"]
)
def test_every_fixed_parity_is_a_detector_or_an_observable(cases, case):
    steps, *counts = cases[case]
    for basis, observables in zip("XZ", counts, strict=True):
        circuit = bbs.logic_circuit(steps, basis=basis, effort=0)
        circuit.detector_error_model()
        assert (
            circuit.num_observables == observables == len(bbs.logic_observables(steps, basis=basis))
        )
        assert not circuit.missing_detectors()
        assert circuit.count_determined_measurements() == circuit.num_detectors + observables


@pytest.mark.parametrize("case", ["one", "anticommuting", "there and back", "cnot"])
@pytest.mark.parametrize("basis", "XZ")
def test_observables_are_flipped_as_their_descriptions_say(cases, case, basis):
    """Apply each logical operator just after the preparation, and just before the readout."""
    steps, other = cases[case][0], "XZ".replace(basis, "")
    circuit, channel = bbs.logic_circuit(steps, basis=basis, effort=0), Channel(steps)
    ticks = [index for index, gate in enumerate(circuit) if gate.name == "TICK"]
    described = bbs.logic_observables(steps, basis=basis)
    places = [("prepared", ticks[0], channel.inputs), ("read_out", ticks[-1], channel.outputs)]
    for (field, place, qubits), i in product(places, range(CODE.k)):
        error = stim.Circuit()
        error.append(f"{other}_ERROR", channel.pauli(other, [i], qubits).pauli_indices(), 1)
        spoiled = circuit[:place] + error + circuit[place:]
        events, flips = spoiled.compile_detector_sampler().sample(1, separate_observables=True)
        assert not events.any()
        assert flips[0].tolist() == [o.basis == basis and i in getattr(o, field) for o in described]


def test_an_observable_of_the_other_basis_gets_its_detectors():
    step = measurement("X0*X3")
    for steps, kinds in ([step], {3}), ([step, step], {0, 3}):
        circuit = bbs.logic_circuit(steps, basis="Z", detectors="basis", effort=0)
        assert {site[3] for site in circuit.get_detector_coordinates().values()} == kinds


def test_the_chip_extends_the_memory_chip_with_the_same_couplers(cases):
    def couplers(circuit):
        sites = circuit.get_final_qubit_coordinates()
        gates = (gate.target_groups() for gate in circuit.flattened() if gate.name == "CX")
        return {
            tuple(np.subtract(sites[c.value], sites[t.value])) for each in gates for c, t in each
        }

    for layout, case in product(["neighbours", "reach"], ["cnot", "two patches"]):
        circuit = bbs.logic_circuit(cases[case][0], layout=layout, effort=0)
        memory = MemoryExperiment(CODE, layout=layout).circuit()
        sites = [*map(tuple, circuit.get_final_qubit_coordinates().values())]
        assert len(set(sites)) == len(sites) == circuit.num_qubits
        assert {*map(tuple, memory.get_final_qubit_coordinates().values())} <= set(sites)
        assert couplers(circuit) == couplers(memory)


@pytest.mark.parametrize("basis", "XZ")
def test_the_circuit_keeps_the_distance_with_light_detectors(basis):
    circuit = bbs.logic_circuit([measurement("X0*X3")], basis=basis, noise=NOISE, detectors="basis")
    assert bbs.circuit_distance(circuit).lower == 4
    weights = [len(gate.targets_copy()) for gate in circuit.flattened() if gate.name == "DETECTOR"]
    assert max(weights) <= 2 * CODE.weight


def test_a_dead_qubit_in_the_way_is_refused():
    steps = [measurement("X0*X3")]
    site = tuple(map(int, bbs.logic_circuit(steps, effort=0).get_final_qubit_coordinates()[80]))
    with pytest.raises(bbs.InputError, match="dead"):
        bbs.logic_circuit(steps, device=bbs.Device(dead_qubits=[site]), effort=0)


def test_too_few_rounds_spoil_the_outcome():
    step = bbs.logical_measurement(CODE, "X0*X3", rounds=2)
    circuit = bbs.logic_circuit([step], basis="X", noise=NOISE, detectors="basis", effort=0)
    assert bbs.circuit_distance(circuit).upper == 2


@pytest.mark.parametrize("noise", ["si1000", "ibm", "phenomenological"])
def test_a_surface_code_can_lose_its_only_logical_qubit(noise):
    code = bbs.build_code("1+x", "1+y", bbs.Region(3, 3))
    steps = [bbs.logical_measurement(code, "Z0")]
    circuits = [
        bbs.logic_circuit(steps, basis=b, noise=bbs.Noise.named(noise, 0.001)) for b in "XZ"
    ]
    assert [circuit.num_observables for circuit in circuits] == [0, 2]
    assert len(circuits[1].shortest_graphlike_error()) == 3


@pytest.mark.parametrize(
    ("steps", "options", "message"),
    [
        (list, {}, "no steps"),
        (lambda: ["X0"], {}, "logical_measurement"),
        (lambda: [measurement("Z0"), measurement("Z7", 2)], {}, "numbers of patches"),
        (
            lambda: [measurement("Z0"), bbs.lattice_shift(bbs.load_code("50,8,4"), (1, 0))],
            {},
            "same code",
        ),
        (lambda: [measurement("Z0")], {"basis": "Y"}, "basis"),
        (lambda: [measurement("Z0")], {"noise": 0.001}, "Noise"),
        (lambda: [measurement("Z0")], {"effort": -1}, "effort"),
        (lambda: [measurement("Z0")], {"device": "chip.json"}, "Device"),
    ],
)
def test_bad_input_is_refused(steps, options, message):
    with pytest.raises(bbs.InputError, match=message):
        bbs.logic_circuit(steps(), **options)
