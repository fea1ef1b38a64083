import numpy as np
import pytest
import stim
from qiskit import qasm3
from qiskit.quantum_info import Clifford

from bbs_stim import InputError, Noise, load_code, memory_circuit, to_pauli_lists, to_qiskit
from bbs_stim.formats.circuit_formats import qasm_text
from tests.formats.samples import qudit_code
from tests.peers.aer import assert_same_rates, measurements, run


def parities(circuit, bits):
    """Every detector and observable of each shot."""
    return circuit.compile_m2d_converter().convert(measurements=bits, append_observables=True)


def test_pauli_lists_put_column_i_on_qubit_i():
    code = load_code("78,8,6")
    stabilizers, logical_x, logical_z = to_pauli_lists(code)
    labels = [label[::-1] for label in stabilizers.to_labels()]
    rows = [("X", row) for row in code.hx.toarray()] + [("Z", row) for row in code.hz.toarray()]
    assert labels == ["".join(pauli if bit else "I" for bit in row) for pauli, row in rows]
    assert all(
        stabilizers.commutes(pauli).all() for pauli in [*stabilizers, *logical_x, *logical_z]
    )
    assert np.array_equal([logical_z.anticommutes(x) for x in logical_x], np.eye(8))
    assert np.array_equal(logical_x.x, code.lx.toarray())


@pytest.mark.parametrize("gate", ["X", "Y", "Z", "H", "S", "CX", "CZ", "SWAP", "CXSWAP", "CZSWAP"])
def test_each_gate_is_the_same_clifford_as_in_stim(gate):
    circuit = stim.Circuit(f"{gate} 0 1 2 1")
    xx, xz, zx, zz, x_signs, z_signs = circuit.to_tableau().to_numpy()
    expected = np.block([[xx, xz, x_signs[:, None]], [zx, zz, z_signs[:, None]]])
    assert np.array_equal(Clifford(to_qiskit(circuit)).tableau, expected)


def test_measurements_and_resets_leave_the_states_that_stim_does():
    circuit = stim.Circuit("RX 0 1\nZ 0 1\nMX 0 0\nMRX 1 1\nX 2\nMR 2 2")
    assert set(run(to_qiskit(circuit), 8)) == {"010111"}


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(
    ("name", "couplers"), [("78,8,6", "long"), ("9,1,3", "nearest"), ("42,6,4", "nearest")]
)
def test_a_noiseless_memory_fires_no_detector_on_aer(name, couplers, basis):
    code = load_code(name)
    circuit = memory_circuit(code, basis=basis, rounds=3, couplers=couplers, detectors="both")
    bits = measurements(run(to_qiskit(circuit), 3))
    assert bits.any()
    assert not parities(circuit, bits).any()


@pytest.mark.parametrize("noise", [Noise.uniform(0.01), Noise.si1000(0.01), Noise(measure=0.1)])
def test_noise_fires_each_detector_as_often_as_in_stim(noise):
    circuit = memory_circuit(load_code("9,1,3"), rounds=2, noise=noise, detectors="both")
    aer = parities(circuit, measurements(run(to_qiskit(circuit), 1500)))
    reference = circuit.compile_detector_sampler(seed=1).sample(100_000, append_observables=True)
    assert_same_rates(aer, reference)
    assert_same_rates(aer.sum(axis=1), reference.sum(axis=1))


def test_qiskit_reads_our_openqasm_as_the_same_circuit():
    pytest.importorskip("qiskit_qasm3_import")
    circuit = memory_circuit(load_code("9,1,3"), basis="X", rounds=3, couplers="nearest")
    assert qasm3.loads(qasm_text(circuit)) == to_qiskit(circuit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MPP X0*X1", "MPP cannot be exported"),
        ("M 0\nCX rec[-1] 1", "its targets must be qubits"),
        ("M !0", "its targets must be qubits"),
        ("M(0.1) 0\nH 0\nCX 0 1", "Qubit 0 is used again after a noisy measurement"),
        ("REPEAT 1000000 {\nREPEAT 1000000 {\nH 0\n}\n}", "1,000,000,000,000 targets"),
    ],
)
def test_what_cannot_be_translated_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        to_qiskit(stim.Circuit(text))


def test_the_wrong_kind_of_thing_is_refused():
    with pytest.raises(InputError, match=r"as from memory_circuit\(code\)"):
        to_qiskit(load_code("9,1,3"))
    with pytest.raises(InputError, match="binary codes only"):
        to_pauli_lists(qudit_code(3))
