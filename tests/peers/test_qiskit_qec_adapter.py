"""The adapter on the real qiskit-qec."""

from collections import Counter
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bbs_stim as bbs
from tests.formats.samples import steane_code
from tests.peers.aer import assert_same_rates, run

pytest.importorskip(
    "qiskit_qec.decoders",
    reason="needs qiskit-qec, which is not on PyPI and works with qiskit 1 only",
    exc_type=ImportError,
)

from qiskit.quantum_info import Chi
from qiskit_qec.analysis.distance import minimum_distance
from qiskit_qec.circuits import CodeCircuit, CSSCodeCircuit
from qiskit_qec.codes import StabSubSystemCode
from qiskit_qec.decoders import DecodingGraph, PyMatchingDecoder
from qiskit_qec.noise import PauliNoiseModel
from qiskit_qec.utils import DecodingGraphNode
from qiskit_qec.utils.stim_tools import (
    get_stim_circuits,
    noisify_circuit,
    string2nodes_with_detectors,
)


@pytest.fixture(scope="module")
def code():
    region = bbs.Region(6, 13, smooth=(1, 1), rough=(1, -1))
    return bbs.build_code("1+xy^-3+xy^-2", "1+x^2y^-1+x^3y^-1", region)


def test_the_code_keeps_its_generators_and_qubit_order_above_50_qubits(code):
    converted = bbs.to_qiskit_qec(code)
    assert isinstance(converted, StabSubSystemCode)
    assert (converted.n, converted.k, len(converted.logical_x)) == (78, 8, 8)
    x_count, matrix = code.hx.shape[0], converted.generators.matrix
    assert np.array_equal(matrix[:x_count, :78], code.hx.toarray())
    assert np.array_equal(matrix[x_count:, 78:], code.hz.toarray())
    assert matrix.sum() == code.hx.nnz + code.hz.nnz
    assert converted.z_stabilizers[0] == code.hz[0].indices.tolist()
    label = converted.generators[0].to_label(syntax=0, qubit_order="left-to-right")
    assert [i for i, pauli in enumerate(label) if pauli == "X"] == converted.x_stabilizers[0]


def test_qiskit_qec_finds_the_distance_of_our_code():
    assert minimum_distance(bbs.to_qiskit_qec(steane_code()).generators.matrix) == 3


@pytest.mark.parametrize("options", [{}, {"logical": "1"}, {"all_logicals": True}], ids=str)
def test_our_nodes_are_those_that_qiskit_qec_reads_from_our_detectors(code, options):
    memory = bbs.qiskit_qec_circuit(code, rounds=2, noise=bbs.Noise.uniform(0.01))
    assert isinstance(memory, CodeCircuit)
    circuit = memory.noisy_circuit["0"]
    for string in run(circuit, 3):
        nodes = memory.string2nodes(string, **options)
        assert isinstance(nodes[0], DecodingGraphNode)
        assert nodes == string2nodes_with_detectors(
            string, memory.detectors, memory.logicals, circuit.clbits, **options
        )


def test_qiskit_qec_turns_our_circuit_back_into_a_sound_stim_one(code):
    memory = bbs.qiskit_qec_circuit(code, rounds=2, basis="X")
    (circuit,), _ = get_stim_circuits(memory.circuit["0"], *memory.stim_detectors())
    model = circuit.detector_error_model()  # which insists that every parity is fixed
    assert (model.num_detectors, model.num_observables) == (3 * code.hx.shape[0], 8)


def test_one_wrong_bit_is_explained_by_one_fault(code):
    memory = bbs.qiskit_qec_circuit(code, rounds=2)
    (string,) = run(memory.circuit["0"], 1)
    place = 77 - int(code.lz[3].indices[0])
    wrong = string[:place] + "10"[int(string[place])] + string[place + 1 :]
    nodes = memory.string2nodes(wrong)
    logical_nodes = [node for node in nodes if node.is_logical]
    events = [node for node in nodes if not node.is_logical]
    assert all(77 - place in node.qubits for node in nodes)
    assert memory.check_nodes(events) == (True, logical_nodes, 1)
    assert memory.check_nodes(nodes) == (True, [], 1)
    assert memory.check_nodes(logical_nodes) == (False, [], 0)
    assert memory.check_nodes(logical_nodes, ignore_extras=True) == (True, [], 0)
    flips = bbs.qiskit_qec_decoder(memory).logical_flips(nodes)
    assert flips == memory.string2raw_logicals(wrong)
    assert flips[3] == 1


def test_events_that_no_fault_can_cause_are_not_neutral():
    toric = bbs.build_code("1+x", "1+y", bbs.Torus(3, 3))
    memory = bbs.qiskit_qec_circuit(toric, rounds=2)
    first, second = (DecodingGraphNode(index, time=0) for index in (0, 1))
    assert memory.is_cluster_neutral([first, second])
    assert memory.check_nodes([first]) == (False, [], 0)


def test_their_matching_decoder_takes_a_surface_code_and_is_refused_a_bbs_code(code):
    memory = bbs.qiskit_qec_circuit(bbs.load_code("9,1,3"), noise=bbs.Noise.uniform(0.005))
    theirs, ours = PyMatchingDecoder(memory), bbs.qiskit_qec_decoder(memory, decoder="pymatching")
    strings = run(memory.noisy_circuit["0"], 200)
    assert sum(memory.string2raw_logicals(string) == [1] for string in strings) > 10
    assert sum(theirs.process(string) != ours.process(string) for string in strings) <= 1
    with pytest.raises(bbs.InputError, match="Decode it with bbs_stim.qiskit_qec_decoder"):
        DecodingGraph(bbs.qiskit_qec_circuit(code, rounds=2))


def aer_errors(circuit):
    """In order: the qubits of each operation, with its name or the probabilities of its Paulis."""
    for item in circuit.data:
        what = item.operation.name
        if what == "quantum_channel":
            paulis = np.diag(Chi(item.operation._quantum_error).data).real
            what = tuple((paulis / paulis.sum()).round(9))
        yield what, tuple(circuit.find_bit(qubit).index for qubit in item.qubits)


def test_a_pair_of_rates_gives_the_channels_that_their_circuit_has():
    small = bbs.load_code("9,1,3")
    ours = bbs.qiskit_qec_circuit(small, rounds=2, noise=(0.04, 0.01))
    plain = SimpleNamespace(n=9, **vars(bbs.to_qiskit_qec(small)))
    theirs = CSSCodeCircuit(plain, T=2, noise_model=(0.04, 0.01))
    channels = [
        Counter(what for what, _ in aer_errors(each.noisy_circuit["0"]) if type(what) is tuple)
        for each in (ours, theirs)
    ]
    assert channels[0] == channels[1] == {(0.97, 0.01, 0.01, 0.01): 18, (0.99, 0.01, 0, 0): 25}


def test_a_pauli_noise_model_is_applied_as_noisify_circuit_applies_it():
    model = PauliNoiseModel()
    model.add_operation("cx", {"ii": 0.97, "xi": 0.02, "zy": 0.01})
    for name, pauli in {"h": "z", "reset": "x", "measure": "y", "x": "x"}.items():
        model.add_operation(name, {"i": 0.99, pauli: 0.01})
    memory = bbs.qiskit_qec_circuit(bbs.load_code("9,1,3"), rounds=1, basis="X", noise=model)
    ours, theirs = memory.noisy_circuit, noisify_circuit(list(memory.circuit.values()), model)
    assert list(aer_errors(ours["0"])) == list(aer_errors(theirs[0]))
    assert Counter(aer_errors(ours["1"])) == Counter(aer_errors(theirs[1]))
    events = memory.read_strings(run(theirs[0], 2000))[0]
    assert_same_rates(events, memory.stim_circuit.compile_detector_sampler(seed=1).sample(10**5))
    assert bbs.qiskit_qec_decoder(memory, noise=model).process("0" * 17) == [0]


def test_a_probability_scales_the_weights_and_what_cannot_apply_is_reported():
    def circuit(**operations):
        noise = PauliNoiseModel(operations)
        return bbs.qiskit_qec_circuit(steane_code(), rounds=1, noise=noise).stim_circuit

    assert "PAULI_CHANNEL_1(0.03, 0, 0.01)" in str(circuit(h={"chan": {"x": 3, "z": 1}, "p": 0.04}))
    with pytest.warns(UserWarning, match="no operation id, so that noise does nothing"):
        circuit(id={"chan": {"x": 1}, "p": 0.1})
    with pytest.raises(bbs.InputError, match="no probability"):
        circuit(h={"chan": {"x": 1}})
    with pytest.raises(bbs.InputError, match="needs 2 of the letters"):
        circuit(cx={"chan": {"x": 1}, "p": 0.1})
    with pytest.raises(bbs.InputError, match="or a pair of rates"):
        bbs.qiskit_qec_circuit(steane_code(), noise=0.01)


@pytest.mark.parametrize("make", [steane_code, lambda: bbs.load_code("42,6,4")])
def test_draw_shows_every_check(make):
    code = make()
    bbs.to_qiskit_qec(code).draw(show_index=True, show_face_ids=True, face_colors=True)
    corners = [len(patch.get_xy()) - 1 for patch in plt.gca().patches]
    plt.close()
    assert corners == [*code.hx.getnnz(axis=1), *code.hz.getnnz(axis=1)]


@pytest.mark.slow
@pytest.mark.parametrize("basis", "XZ")
def test_from_polynomials_through_aer_to_logicals_agrees_with_stim(code, basis):
    memory = bbs.qiskit_qec_circuit(code, rounds=3, basis=basis, noise=bbs.Noise.uniform(0.005))
    decoder = bbs.qiskit_qec_decoder(memory)
    strings = run(memory.noisy_circuit["1"], 300)
    failures = np.array([decoder.process(string) != [1] * 8 for string in strings])

    sampler = memory.stim_circuit.compile_detector_sampler(seed=1)
    assert_same_rates(memory.read_strings(strings)[0], sampler.sample(50_000))
    events, flips = sampler.sample(2000, separate_observables=True, bit_packed=True)
    guesses = decoder.compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    assert 0 < failures.mean() < 0.4
    assert_same_rates(failures, (guesses != flips).any(axis=1), sigmas=3.5)
