"""Heralded erasure, against the exact answer: an erasure with no logical in it is correctable."""

import re

import numpy as np
import pymatching
import pytest
import stim
from ldpc import mod2

from bbs_stim import InputError, Noise, load_code, memory_circuit, sinter_decoders
from bbs_stim.decoding.heralds import find_heralds
from bbs_stim.decoding.needs import error_model, needs_of, require_decodable
from bbs_stim.decoding.problem import pack
from bbs_stim.error_model import error_matrices
from tests.decoding.shots import decode, generated, predict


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


def heralded_surface_code(channel, share=1):
    """stim's distance-3 memory with both bases, and a channel on data qubits before each round."""
    circuit = generated("surface_code:rotated_memory_z", 3, 0.003).flattened()
    data = next(op for op in circuit if op.name == "DEPOLARIZE1").targets_copy()
    qubits, result = [target.value for target in data][::share], stim.Circuit()
    places, heralds = [], []  # in the result's record
    for op in circuit:
        targets = op.targets_copy()
        if op.name == "DEPOLARIZE1" and targets == data:
            heralds += range(result.num_measurements, result.num_measurements + len(qubits))
            result += stim.Circuit(f"{channel} {' '.join(map(str, qubits))}")
        elif op.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [stim.target_rec(places[t.value] - result.num_measurements) for t in targets]
        places += range(result.num_measurements, result.num_measurements + op.num_measurements)
        result.append(op.name, targets, op.gate_args_copy())
    for herald in heralds:
        result.append("DETECTOR", [stim.target_rec(herald - result.num_measurements)])
    return result, len(heralds)


def oracle_flip(text, fired, events):
    """Match with the model of the circuit in which just the fired channels act, unheralded."""
    fired = iter(fired)

    def unheralded(line):
        chances = np.array(line[1].split(",") if "," in line[1] else [1] * 4, float)
        _, x, y, z = chances / chances.sum() * 0.999
        erased = " ".join(qubit for qubit in line[2].split() if next(fired))
        results = " 0" * len(line[2].split())
        return f"MPAD{results}\nX_ERROR({x + y}) {erased}\nZ_ERROR({z + y}) {erased}"

    shot = stim.Circuit(re.sub(r"HERALDED\w+\((.*)\)(.*)", unheralded, text))
    dem = shot.detector_error_model(decompose_errors=True)
    return pymatching.Matching.from_detector_error_model(dem).decode(events)[0]


@pytest.mark.parametrize(
    ("channel", "share"),
    [
        ("HERALDED_ERASE(0.15)", 1),
        ("HERALDED_PAULI_CHANNEL_1(0,.08,0,.07)", 1),
        pytest.param("HERALDED_ERASE(0.4)", 5, marks=pytest.mark.slow),
        pytest.param("HERALDED_PAULI_CHANNEL_1(.02,.1,.01,.03)", 1, marks=pytest.mark.slow),
        pytest.param("HERALDED_PAULI_CHANNEL_1(0,0,.2,0)", 2, marks=pytest.mark.slow),
    ],
)
def test_decoders_do_as_well_as_matching_with_each_shots_own_model(channel, share):
    circuit, count = heralded_surface_code(channel, share)
    sampler = circuit.compile_detector_sampler(seed=1)
    events, flips = sampler.sample(600, separate_observables=True)
    text = str(circuit)
    fired, checks = events[:, -count:], events * (np.arange(events.shape[1]) < 24)
    oracle = np.array([oracle_flip(text, *shot) for shot in zip(fired, checks, strict=True)])
    dem = error_model(circuit, "edges")
    assert set(find_heralds(error_matrices(dem)).detectors) >= set(range(24, 24 + count))
    for name, decoder in sinter_decoders().items():
        require_decodable(name, needs_of(decoder), dem)
        errors = np.count_nonzero(decode(decoder, dem, pack(events)) != flips)
        assert errors <= 1.25 * np.count_nonzero(oracle != flips[:, 0]) + 3, name
        assert decoder.settings_for(dem) == decoder.settings | {"methods": ["heralds 1"]}


@pytest.mark.parametrize("detectors", ["basis", "both"])
@pytest.mark.parametrize("fraction", [0.9, 1])
def test_erasure_noise_is_recognised_and_helps_matching(detectors, fraction):
    def errors(noise):
        circuit = memory_circuit(load_code("25,1,5"), noise=noise, detectors=detectors, rounds=3)
        sampler = circuit.compile_detector_sampler(seed=1)
        events, flips = sampler.sample(600, bit_packed=True, separate_observables=True)
        dem = error_model(circuit, "edges")
        return np.count_nonzero(decode(sinter_decoders()["pymatching"], dem, events) != flips)

    assert 4 * errors(Noise.uniform(0.01, erasure_fraction=fraction)) < errors(Noise.uniform(0.01))


def test_matching_still_refuses_a_heralded_code_that_is_not_graphlike():
    dem = error_model(erasure_circuit(load_code("42,6,4"), "HERALDED_ERASE(0.1)"), "edges")
    with pytest.raises(InputError, match="graphlike"):
        sinter_decoders()["pymatching"].compile_decoder_for_dem(dem=dem)


@pytest.mark.parametrize("name", sinter_decoders())
def test_repetition_blocks_have_no_heralds(name):
    block = "error(0.001) D{0}\nerror(0.001) D{0} D{1}\nerror(0.001) D{1} L{2}"
    model = "\n".join(block.format(2 * index, 2 * index + 1, index) for index in range(20))
    assert find_heralds(error_matrices(stim.DetectorErrorModel(model))) is None
    assert predict(sinter_decoders()[name], model, [3, 10, 11]) == [[1]]


def test_matching_tells_apart_edges_that_differ_only_in_their_observables():
    heralded = "error(0.1) D3\nerror(0.1) D0 D1 D3\nerror(0.1) D4\nerror(0.1) D2 D4"
    plain = "error(0.01) D0 D1 L0\nerror(0.01) D2 L1\nerror(0.01) D5 L2\ndetector D7"
    dem = stim.DetectorErrorModel(f"{heralded}\n{plain}")
    dem += stim.DetectorErrorModel("error(0.1) D6\nerror(0.1) D5 D6")
    assert find_heralds(error_matrices(dem)).detectors.tolist() == [3, 4, 6]
    shots = [0, 1, 5], [0, 1, 3, 5], [2, 5], [2, 4, 5]
    assert predict(sinter_decoders()["pymatching"], str(dem), *shots) == [[0, 2], [2], [1, 2], [2]]


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("noise", ["uniform", "ibm", "phenomenological"])
def test_padding_qubits_are_not_taken_for_heralds(basis, noise):
    options = {"basis": basis, "noise": Noise.named(noise, 0.003), "couplers": "nearest"}
    circuit = memory_circuit(load_code("42,6,4"), **options)
    assert find_heralds(error_matrices(circuit.detector_error_model())) is None
