import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import stim
from ldpc import mod2

import bbs_stim as bbs
from bbs_stim.circuits.noise import MODELS
from tests.circuits.inspection import assert_sound, gate_layers, qubits, surface_code, ticks

NOISE = bbs.Noise.uniform(0.001)
STEANE = [[1, 1, 1, 1, 0, 0, 0], [0, 1, 1, 0, 1, 1, 0], [0, 0, 1, 1, 0, 1, 1]]


def imported(name):
    code = bbs.load_code(name)
    return bbs.Code(code.hx, code.hz)


CODES = {
    "planar": lambda: bbs.load_code("42,6,4"),
    "new": lambda: bbs.build_code("1+x^2+xy^2", "1+y^2+x^2y", bbs.Region(5, 5)),
    "repaired": lambda: bbs.build_code("y^2+xy^2+x^2+x^2y^5", "1+y^4+xy+xy^2", bbs.Region(10, 4)),
    "grafted": lambda: bbs.graft_code(bbs.load_code("88,6,6"), attempts=20),
    "periodic": lambda: bbs.build_code("x^3+y+y^2", "y^3+x+x^2", bbs.Torus(6, 6)),
    "twisted": lambda: bbs.build_code("1+x", "1+y", bbs.Torus(5, 1, twist=2)),
    "terms that cancel": lambda: bbs.build_code("1+x+x^3+x^4+y+xy", "1+y", bbs.Torus(3, 3)),
    "weight 8": lambda: bbs.tile_code("1+x^2+y+y^2", "1+y^2+xy+x^2y^2", bbs.Region(6, 6)),
    "imported": lambda: imported("42,6,4"),
    "steane": lambda: bbs.Code(STEANE, STEANE),
    "no x checks": lambda: bbs.Code(np.zeros((0, 3)), [[1, 1, 0], [0, 1, 1]]),
    "empty check, free qubit": lambda: bbs.Code([[1, 1, 0], [0, 0, 0]], [[1, 1, 0]]),
    "no checks": lambda: bbs.Code(np.zeros((0, 2)), np.zeros((0, 2))),
    "heavy checks": lambda: bbs.Code(np.ones((1, 60)), np.ones((2, 60))),
}


@pytest.mark.parametrize("kind", CODES)
def test_every_kind_of_code_gets_a_sound_circuit(kind):
    code = CODES[kind]()
    for basis, noise in (("X", NOISE), ("Z", bbs.Noise.si1000(0.001))):
        circuit = bbs.memory_circuit(code, basis=basis, rounds=3, noise=noise, detectors="both")
        assert_sound(circuit, code)
        own, other = (code.hx, code.hz) if basis == "X" else (code.hz, code.hx)
        relations = other.shape[0] - mod2.rank(other.toarray())
        assert circuit.num_detectors == 4 * own.shape[0] + 2 * other.shape[0] + relations
        assert circuit.missing_detectors().num_detectors == 0


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("rounds", [1, 2, 5])
def test_every_model_basis_and_length(model, basis, rounds):
    code = bbs.load_code("42,6,4")
    noise = bbs.Noise.named(model, 0.001)
    circuit = bbs.memory_circuit(code, basis=basis, rounds=rounds, noise=noise)
    assert_sound(circuit, code)
    assert gate_layers(circuit) == 7 * rounds
    assert circuit.num_detectors == (rounds + 1) * (code.hx if basis == "X" else code.hz).shape[0]


def test_a_small_circuit_in_full():
    code = bbs.Code([[1, 1, 1, 1]], [[1, 1, 1, 1]])
    circuit = bbs.memory_circuit(code, rounds=3)
    assert [each.name for each in circuit if each.name not in ("QUBIT_COORDS", "TICK", "CX")] == [
        "RX", "R", "MRX", "MR", "DETECTOR", "SHIFT_COORDS", "REPEAT",
        "M", "DETECTOR", "OBSERVABLE_INCLUDE", "OBSERVABLE_INCLUDE",
    ]  # fmt: skip


@pytest.mark.parametrize(("basis", "pauli"), [("Z", "X"), ("X", "Z")])
def test_a_data_error_fires_its_checks_and_flips_its_observables(basis, pauli):
    code = bbs.load_code("42,6,4")
    checks, logicals = (code.hz, code.lz) if basis == "Z" else (code.hx, code.lx)
    circuit = bbs.memory_circuit(code, basis=basis, rounds=2)
    first_tick = next(i for i, each in enumerate(circuit) if each.name == "TICK")
    for qubit in range(code.n):
        error = stim.Circuit(f"{pauli}_ERROR(1) {qubit}")
        sampler = (circuit[:first_tick] + error + circuit[first_tick:]).compile_detector_sampler()
        events, flips = sampler.sample(1, separate_observables=True)
        assert np.flatnonzero(events).tolist() == checks[:, qubit].nonzero()[0].tolist()
        assert np.flatnonzero(flips).tolist() == logicals[:, qubit].nonzero()[0].tolist()


def test_qubits_keep_their_roles_on_the_square_lattice():
    code = bbs.load_code("78,8,6")
    circuit = bbs.memory_circuit(code, rounds=2, detectors="both")
    sites = circuit.get_final_qubit_coordinates()
    parities = [(x % 2, y % 2) for x, y in (sites[qubit] for qubit in range(len(sites)))]
    first_z = code.n + code.hx.shape[0]
    assert len({tuple(site) for site in sites.values()}) == circuit.num_qubits == 2 * 78 - 8
    assert set(parities[: code.n]) == {(0, 1), (1, 0)}
    assert (set(parities[code.n : first_z]), set(parities[first_z:])) == ({(0, 0)}, {(1, 1)})
    detectors = circuit.get_detector_coordinates().values()
    assert len(set(map(tuple, detectors))) == circuit.num_detectors
    assert {(x % 2, y % 2, t, c) for x, y, t, c in detectors} == {
        (1, 1, 0, 3), (1, 1, 1, 3), (1, 1, 2, 3), (0, 0, 1, 0),
    }  # fmt: skip


def test_x_and_z_checks_are_measured_interleaved():
    code = bbs.load_code("78,8,6")
    layers = [qubits(tick[0]) for tick in ticks(bbs.memory_circuit(code, rounds=1))[1:-2]]
    assert sum(min(layer[::2]) < code.n <= max(layer[::2]) for layer in layers) >= 5


def test_rounds_default_to_the_distance():
    assert gate_layers(bbs.memory_circuit(bbs.load_code("42,6,4"))) == 4 * 7
    assert gate_layers(bbs.memory_circuit(surface_code(3, 5))) == 3 * 4
    capacity = bbs.Noise.code_capacity(0.1)
    assert gate_layers(bbs.memory_circuit(surface_code(3), noise=capacity)) == 4


def test_an_unproved_distance_sets_the_rounds_with_a_warning(monkeypatch):
    monkeypatch.setattr("bbs_stim.circuits.memory._DISTANCE_SECONDS", 0)
    with pytest.warns(bbs.CodeWarning, match="Give rounds"):
        circuit = bbs.memory_circuit(replace(bbs.load_code("78,8,6"), distance=None))
    assert gate_layers(circuit) >= 6 * 7


def test_loose_bounds_on_record_warn_too():
    code = bbs.load_code("42,6,4")
    loose = replace(code.distance, x=replace(code.distance.x, lower=2))
    with pytest.warns(bbs.CodeWarning, match="between 2 and 4"):
        assert gate_layers(bbs.memory_circuit(replace(code, distance=loose))) == 4 * 7


def test_many_rounds_cost_no_more_text():
    code = surface_code(3)
    short, long = (bbs.memory_circuit(code, rounds=np.int64(r), noise=NOISE) for r in (3, 90_001))
    assert str(long) == str(short).replace("REPEAT 2 ", "REPEAT 90000 ")


def test_a_new_code_gets_its_circuit_without_numba():
    script = (
        "import sys, bbs_stim as bbs\n"
        "code = bbs.build_code('1+x+x^2y', '1+y^2+xy^-1', bbs.Region(7, 6))\n"
        "bbs.memory_circuit(code, rounds=2)\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": "Y"}, "basis must be one of X, Z, not 'Y'"),
        ({"rounds": 0}, "rounds must be a whole number from 1"),
        ({"rounds": 2.5}, "not 2.5"),
        ({"noise": 0.001}, "such as Noise.uniform"),
        ({"couplers": "short"}, "long, nearest"),
        ({"detectors": True}, "basis, both"),
        ({"layout": "tidy"}, "neighbours, reach"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bbs.InputError, match=message):
        bbs.memory_circuit(surface_code(3), **options)


def test_what_is_no_qubit_memory_is_refused():
    with pytest.raises(bbs.InputError, match="over GF.3., but stim simulates qubits only"):
        bbs.memory_circuit(bbs.build_code("1+x", "1+y", bbs.Region(3, 3), field=3))
    with pytest.raises(bbs.InputError, match="no logical qubit"):
        bbs.memory_circuit(bbs.Code([[1, 1]], [[1, 1]]))
    with pytest.raises(bbs.InputError, match="load_code"):
        bbs.memory_circuit("78,8,6")


@pytest.mark.slow
def test_twenty_thousand_qubits():
    code = bbs.build_code("1+x+x^2y", "1+y^2+xy^-1", bbs.Region(100, 100))
    circuit = bbs.memory_circuit(code, rounds=2, noise=NOISE)
    assert gate_layers(circuit) == 14
    assert_sound(circuit, code)
