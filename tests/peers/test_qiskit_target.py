import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.peers.qiskit_target import qiskit_device
from tests.circuits.inspection import assert_sound

pytest.importorskip("qiskit")

from qiskit.circuit import Measure
from qiskit.circuit.library import CXGate, SXGate
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Kraus, Pauli, average_gate_fidelity
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

LINE = [(0, 0), (1, 0), (2, 0)]


def line_target():
    def properties(errors, duration):
        return {on: InstructionProperties(duration, error) for on, error in errors.items()}

    target = Target(num_qubits=3, qubit_properties=[QubitProperties(t1=1e-4, t2=3e-4)] * 3)
    target.add_instruction(SXGate(), properties({(0,): 0.002, (1,): None, (2,): 1.0}, 3e-8))
    target.add_instruction(Measure(), properties({(0,): 0.01, (1,): 0.02, (2,): 0.03}, 1e-6))
    target.add_instruction(CXGate(), properties({(0, 1): 1, (1, 0): 0.008, (1, 2): 1}, 2e-7))
    return target


def infidelity(rate, labels):
    """Of depolarizing noise as stim defines it, by qiskit's own formula."""
    weights = [1 - rate] + [rate / (len(labels) - 1)] * (len(labels) - 1)
    operators = [np.sqrt(w) * Pauli(s).to_matrix() for w, s in zip(weights, labels, strict=True)]
    return 1 - average_gate_fidelity(Kraus(operators))


def test_the_rates_have_the_targets_infidelities():
    device = qiskit_device(line_target(), sites=LINE)
    pairs = [a + b for a in "IXYZ" for b in "IXYZ"]
    assert infidelity(device.value((0, 0), "one_qubit"), "IXYZ") == pytest.approx(0.002)
    assert infidelity(device.value(((0, 0), (1, 0)), "two_qubit"), pairs) == pytest.approx(0.008)
    assert device.value((1, 0), "measure") == 0.02
    assert device.value((1, 0), "one_qubit") is None
    assert device.value((1, 0), "t2") == 2e-4


def test_an_error_of_1_is_dead_unless_the_other_direction_works():
    device = qiskit_device(line_target(), sites=dict(enumerate(LINE)))
    assert (device.dead_qubits, device.dead_couplers) == (((2, 0),), (((1, 0), (2, 0)),))


def test_a_backend_on_a_grid_runs_a_surface_code():
    grid, gates = CouplingMap.from_grid(5, 6), ["cz", "sx", "rz", "x"]
    device = qiskit_device(GenericBackendV2(30, gates, coupling_map=grid, seed=1))
    assert (device.name, device.gates, len(device.couplers)) == ("generic_backend_30q", "CZ", 49)
    code = bbs.load_code("9,1,3")
    assert_sound(bbs.memory_circuit(code, device=device), code)


@pytest.mark.parametrize(
    ("sites", "message"), [(LINE[:2], "no site for qubit 2"), ([(0, 0)] * 3, "both qubit 0 and")]
)
def test_bad_sites_are_refused(sites, message):
    with pytest.raises(bbs.InputError, match=message):
        qiskit_device(line_target(), sites=sites)


@pytest.mark.parametrize(("target", "message"), [("ibm", "Expected a"), (Target(), "has no cz")])
def test_other_things_are_refused(target, message):
    with pytest.raises(bbs.InputError, match=message):
        qiskit_device(target)
