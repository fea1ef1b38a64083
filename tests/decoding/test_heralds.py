"""Heralded erasure, against the exact answer: an erasure with no logical in it is correctable."""

import numpy as np
import pytest
import stim
from ldpc import mod2

from bbs_stim import Noise, load_code, memory_circuit, sinter_decoders
from bbs_stim.decoding.heralds import find_heralds
from bbs_stim.decoding.problem import pack
from bbs_stim.error_model import error_matrices
from tests.decoding.shots import decode, predict


def erasure_circuit(code, channel, flips=0.0):
    """Erase, then read the Z checks perfectly. The first n detectors are the heralds."""
    qubits = range(code.n)
    circuit = stim.Circuit(f"{channel} {' '.join(map(str, qubits))}")
    circuit.append("X_ERROR", qubits, flips)
    circuit.append("M", qubits)
    for qubit in qubits:
        circuit.append("DETECTOR", [stim.target_rec(qubit - 2 * code.n)])
    for row in code.hz:
        circuit.append("DETECTOR", [stim.target_rec(int(q) - code.n) for q in row.indices])
    for index, row in enumerate(code.lz):
        records = [stim.target_rec(int(q) - code.n) for q in row.indices]
        circuit.append("OBSERVABLE_INCLUDE", records, index)
    return circuit


def failed_shots(name, circuit, shots):
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    dem = circuit.detector_error_model(approximate_disjoint_errors=True, decompose_errors=False)
    predicted = decode(sinter_decoders()[name], dem, pack(events))
    return events, (predicted != pack(flips)).any(axis=1)


@pytest.mark.parametrize("name", ["bposd", "bplsd", "relay"])
@pytest.mark.parametrize(("code", "p"), [("72,12,6", 0.28), ("42,6,4", 0.2)])
def test_an_erasure_that_holds_no_logical_is_always_corrected(name, code, p):
    code = load_code(code)
    events, failed = failed_shots(name, erasure_circuit(code, f"HERALDED_ERASE({p})"), 600)
    checks, both = code.hz.toarray(), np.vstack([code.hz.toarray(), code.lz.toarray()])
    assert 0 < failed.sum() < 100
    for erased in events[failed, : code.n]:
        assert mod2.rank(both[:, erased]) > mod2.rank(checks[:, erased])


@pytest.mark.parametrize("name", ["bposd", "bplsd"])
@pytest.mark.parametrize(
    "channel", ["HERALDED_ERASE(0.1)", "HERALDED_PAULI_CHANNEL_1(.06,.04,0,0)"]
)
def test_heralds_help_beside_ordinary_flips(name, channel):
    code = load_code("72,12,6")
    heralded = failed_shots(name, erasure_circuit(code, channel, 0.005), 400)[1].sum()
    unheralded = erasure_circuit(code, "HERALDED_ERASE(0)", 0.045)
    assert 5 * heralded < failed_shots(name, unheralded, 400)[1].sum()


@pytest.mark.parametrize("name", ["bposd", "bplsd"])
def test_a_distance_2_code_corrects_one_erasure(name):
    model = "error(0.1) D1\nerror(0.1) D0 D1 L0\nerror(0.1) D2\nerror(0.1) D0 D2"
    assert predict(sinter_decoders()[name], model, [0, 1], [0, 2], [1]) == [[0], [], []]


def test_priors_are_even_where_a_herald_fired_and_faint_elsewhere():
    code = load_code("42,6,4")
    dem = erasure_circuit(code, "HERALDED_ERASE(0.01)").detector_error_model(
        approximate_disjoint_errors=True
    )
    heralds = find_heralds(error_matrices(dem))
    assert heralds.detectors.tolist() == list(range(code.n))
    priors = np.sort(heralds.priors(np.arange(dem.num_detectors) == 7))
    assert priors[-1] == pytest.approx(0.5)
    assert priors[-2] < 1e-4


@pytest.mark.parametrize("code", ["9,1,3", "25,1,5", "42,6,4", "78,8,6"])
@pytest.mark.parametrize("noise", [Noise.code_capacity(0.1), Noise.uniform(0.001)], ids=str)
def test_boundary_checks_are_not_taken_for_heralds(code, noise):
    for basis in "XZ":
        circuit = memory_circuit(load_code(code), basis=basis, noise=noise)
        assert find_heralds(error_matrices(circuit.detector_error_model())) is None
