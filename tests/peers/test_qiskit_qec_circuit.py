"""The parts of the qiskit-qec adapter that need only qiskit and Aer."""

import pickle

import numpy as np
import pytest

from bbs_stim import InputError, Noise, load_code, qiskit_qec_decoder, sinter_decoders
from bbs_stim.peers.qiskit_qec_circuit import MemoryCodeCircuit
from tests.peers.aer import measurements, run


def experiment(name, *, rounds=2, basis="Z", noise=None, couplers="long"):
    return MemoryCodeCircuit(load_code(name), rounds, basis, noise, couplers)


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(
    "options", [{}, {"couplers": "nearest"}, {"noise": Noise.si1000(0.001)}], ids=str
)
def test_every_logical_qubit_stores_its_value(basis, options):
    memory = experiment("42,6,4", basis=basis, **options)
    for state, circuit in memory.circuit.items():
        events, raw = memory.read_strings(run(circuit, 2))
        assert not events.any()
        assert raw.tolist() == [[state == "1"] * 6] * 2


@pytest.mark.parametrize("couplers", ["long", "nearest"])
def test_the_listed_bits_of_detectors_and_logicals_give_stims_parities(couplers):
    memory = experiment("42,6,4", couplers=couplers)
    registers = memory.circuit["0"].cregs
    random = np.random.default_rng(1)
    words = {r.name: "".join(random.choice(["0", "1"], r.size)) for r in registers}
    string = " ".join(reversed(words.values()))
    for items, (expected,) in zip(
        memory.stim_detectors(), memory.read_strings([string]), strict=True
    ):
        ones = [sum(words[name][~i] == "1" for name, i in item["clbits"]) for item in items]
        assert np.array_equal(np.array(ones) % 2, expected)
    for detector in memory.detectors:
        read_out = [i for name, i in detector["clbits"] if name == "final_readout"]
        assert read_out == (detector["qubits"] if detector["time"] == memory.T else [])


@pytest.mark.parametrize("basis", "XZ")
def test_any_one_wrong_bit_is_corrected_with_no_noise_model_given(basis):
    memory = experiment("78,8,6", basis=basis)
    (string,) = run(memory.circuit["1"], 1)
    flips = [i for i, digit in enumerate(string) if digit != " "]
    counts = {string[:i] + "10"[int(string[i])] + string[i + 1 :]: 2 for i in flips}
    assert any(memory.string2raw_logicals(wrong) != [1] * 8 for wrong in counts)
    assert qiskit_qec_decoder(memory).process_counts(counts) == {"11111111": 2 * len(flips)}


def test_logical_qubit_0_is_first_in_a_list_and_last_in_a_string():
    memory = experiment("78,8,6")
    bits = measurements(run(memory.circuit["0"], 1))[0]
    bits[-78:] ^= memory.code.lx[0].toarray()[0].astype(bool)
    string = "".join(str(int(bit)) for bit in bits[::-1])
    decoder = qiskit_qec_decoder(memory, decoder=sinter_decoders()["bplsd"])
    assert decoder.process(string) == [1, 0, 0, 0, 0, 0, 0, 0]
    assert decoder.process_counts({string: 5}) == {"00000001": 5}
    assert decoder.process_counts({}) == {}


def test_a_result_or_a_syndrome_may_be_a_list_of_bits():
    memory = experiment("42,6,4", noise=Noise.uniform(0.01))
    decoder = qiskit_qec_decoder(memory)
    bits = memory.stim_circuit.compile_sampler(seed=1).sample(1)[0]
    string = "".join(str(int(bit)) for bit in bits[::-1])
    (events,), (raw,) = memory.read_strings([string])
    flips = (raw ^ decoder.process(string)).tolist()
    assert any(flips)
    for convert in np.array, list, lambda row: tuple(map(int, row)):
        assert decoder.process(convert(bits)) == decoder.process(string)
        assert memory.string2raw_logicals(convert(bits)) == raw.tolist()
        assert decoder.logical_flips(convert(events)) == flips
        assert decoder.logical_flips(convert(bits)) == flips
    assert decoder.logical_flips(string) == flips
    assert decoder.logical_flips([]) == [0] * 6
    for wrong in [0, 1], [2] * len(events), None:
        with pytest.raises(InputError, match=f"or of {len(events)} bits"):
            decoder.logical_flips(wrong)


def test_it_has_the_attributes_of_a_code_circuit_and_pickles():
    memory = pickle.loads(pickle.dumps(experiment("9,1,3", rounds=None, basis="X")))
    assert (memory.n, memory.d, memory.T, memory.basis, memory.base) == (9, 3, 3, "x", "0")
    assert memory.noisy_circuit == {}


@pytest.mark.parametrize("string", ["0101", "0x1f", 31, "0" * 12 + "2" + "0" * 12])
def test_a_foreign_string_is_refused(string):
    with pytest.raises(InputError, match="a string of 25 zeros and ones"):
        qiskit_qec_decoder(experiment("9,1,3")).process(string)


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="Expected the result of qiskit_qec_circuit"):
        qiskit_qec_decoder(load_code("9,1,3"))
    with pytest.raises(InputError, match="decoder must be one of"):
        qiskit_qec_decoder(experiment("9,1,3"), decoder="mwpm")
    with pytest.raises(InputError, match="one circuit's get_counts"):
        qiskit_qec_decoder(experiment("9,1,3")).process_counts([{}])
    with pytest.raises(InputError, match="logical must be one of 0, 1"):
        experiment("9,1,3").string2nodes("0" * 25, logical="01")
