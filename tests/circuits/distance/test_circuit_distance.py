from collections import Counter

import numpy as np
import pytest
import stim

from bbs_stim import InputError, Noise, circuit_distance, load_code, memory_circuit
from bbs_stim.circuits.distance.circuit_distance import fault_text
from bbs_stim.distance.solver import NoLogicalError
from tests.distance.brute_force import least_weight, random_problem


def generated(task, distance):
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=3,
        after_clifford_depolarization=0.001,
        before_measure_flip_probability=0.001,
    )


def assert_witness_is_a_silent_failure(found):
    flips = Counter(term.dem_target for fault in found.witness for term in fault.dem_error_terms)
    odd = [target for target, count in flips.items() if count % 2]
    assert odd
    assert all(target.is_logical_observable_id() for target in odd)
    assert len(found.witness) == found.upper
    assert all("tick" in fault_text(fault) for fault in found.witness)


@pytest.mark.parametrize(
    ("task", "distance"),
    [
        ("repetition_code:memory", 15),
        ("surface_code:rotated_memory_x", 9),
        ("surface_code:unrotated_memory_z", 4),
    ],
)
def test_graphlike_circuits_agree_with_stim(task, distance):
    circuit = generated(task, distance)
    found = circuit_distance(circuit)
    assert found.lower == found.upper == len(circuit.shortest_graphlike_error()) == distance
    assert_witness_is_a_silent_failure(found)


def test_hyperedges_agree_with_stims_untruncated_search():
    circuit = generated("color_code:memory_xyz", 3)
    errors = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=99,
        dont_explore_edges_with_degree_above=99,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    assert circuit_distance(circuit).lower == len(errors)


def test_circuits_made_from_random_matrices_match_brute_force():
    for seed in range(25):
        checks, logicals = random_problem(seed, 10)
        lines = ["X_ERROR(0.1) 0 1 2 3 4 5 6 7 8 9", "M 0 1 2 3 4 5 6 7 8 9"]
        heads = ["DETECTOR"] * len(checks) + [f"OBSERVABLE_INCLUDE({70 * i})" for i in range(3)]
        for head, row in zip(heads, [*checks, *logicals], strict=False):
            lines.append(" ".join([head, *(f"rec[{c - 10}]" for c in np.flatnonzero(row))]))
        if expected := least_weight(checks, logicals):
            found = circuit_distance(stim.Circuit("\n".join(lines)))
            assert found.lower == expected
            assert_witness_is_a_silent_failure(found)


def test_detectors_of_the_other_basis_change_nothing_under_depolarizing_noise():
    code, noise = load_code("42,6,4"), Noise.uniform(0.001)
    one, both = (
        circuit_distance(memory_circuit(code, rounds=3, noise=noise, detectors=detectors))
        for detectors in ("basis", "both")
    )
    assert one.lower == one.upper == both.lower == both.upper
    assert_witness_is_a_silent_failure(both)


@pytest.mark.parametrize(("pauli", "distance"), [("X", 2), ("Y", 4)])
def test_they_count_when_the_noise_is_y_errors_alone(pauli, distance):
    """Any second fault hides the first from the Z check, but Y errors trip the X checks too."""
    checks = "MPP X0*X1 X1*X2 X2*X3 Z0*Z1*Z2*Z3"
    lines = [checks, f"E(0.1) {pauli}0 X4", f"{pauli}_ERROR(0.1) 1 2 3", checks]
    lines += [f"DETECTOR rec[-{i}] rec[-{i + 4}]" for i in range(1, 5)]
    lines += ["M 4", "OBSERVABLE_INCLUDE(0) rec[-1]"]
    assert circuit_distance(stim.Circuit("\n".join(lines))).lower == distance


def test_an_undetected_fault_is_distance_one():
    found = circuit_distance(stim.Circuit("M(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]"))
    assert (found.lower, found.upper) == (1, 1)
    assert "wrong measurement" in fault_text(found.witness[0])


def test_no_time_still_gives_a_witness():
    circuit = memory_circuit(load_code("78,8,6"), noise=Noise.uniform(0.001))
    found = circuit_distance(circuit, timeout=0)
    assert not found.exact
    assert "bounds" in repr(found)
    assert_witness_is_a_silent_failure(found)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("M(0.1) 0\nDETECTOR rec[-1]", "no OBSERVABLE_INCLUDE"),
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "no noise"),
        ("M(0.1) 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]", "no distance"),
        ("H 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "non-deterministic"),
        ("MX(0.1) 0\nM 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]", "non-deterministic"),
        ("CX rec[-1] 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "names no result"),
        ("I_ERROR(0.1) 0\nM(0) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "no noise"),
        ("REPEAT 999999999999 {\nX_ERROR(0.1) 0\n}\nOBSERVABLE_INCLUDE(0) Z0", "fewer rounds"),
    ],
)
def test_circuits_with_no_distance_are_explained(text, complaint):
    with pytest.raises(InputError, match=complaint):
        circuit_distance(stim.Circuit(text))


def three_bits(noise):
    checks = "DETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]"
    return stim.Circuit(f"{noise}\nM 0 1 2\n{checks}\nOBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize(
    "noise",
    [
        "E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1 X2",
        "E(0.1) X0\nTICK\nELSE_CORRELATED_ERROR(0.1) X1 X2",
        "E(1) X0\nELSE_CORRELATED_ERROR(0.1) X0 X1 X2",
        "HERALDED_ERASE(0.1) 0 1 2\nDETECTOR rec[-1]\nDETECTOR rec[-2]\nDETECTOR rec[-3]",
        "PAULI_CHANNEL_2(0.1,0,0,0.1,0,0,0,0,0,0,0,0,0,0,0) 0 1\nX_ERROR(0.1) 2",
    ],
)
def test_one_channel_never_fires_twice(noise):
    with pytest.raises(NoLogicalError, match="no distance"):
        circuit_distance(three_bits(noise))


@pytest.mark.parametrize(
    ("noise", "distance"),
    [
        ("X_ERROR(0.1) 0 1 2\nDEPOLARIZE2(1e-17) 0 1", 2),
        ("DEPOLARIZE1(1e-300) 0 1 2", 3),
        ("HERALDED_ERASE(5e-324) 0 1 2", 3),
        ("X_ERROR(1) 0 0 1 1 2 2", 3),
        ("DEPOLARIZE2(1) 0 1\nDEPOLARIZE1(1) 2", 2),
        ("E(0.9999999999) X0\nELSE_CORRELATED_ERROR(1e-320) X0 X1 X2", 1),
        ("REPEAT 2 {\nE(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1 X2\n}", 2),
        ("E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1 X2\nX_ERROR(0.1) 1 2", 3),
        ("MPAD(0.1) 0\nCX rec[-1] 0 rec[-1] 1 rec[-1] 2", 1),
        ("RX 3\nZ_ERROR(0.1) 3\nOBSERVABLE_INCLUDE(1) X3", 1),
    ],
)
def test_every_possible_fault_counts(noise, distance):
    found = circuit_distance(three_bits(noise))
    assert found.lower == found.upper == distance
    assert_witness_is_a_silent_failure(found)


@pytest.mark.parametrize(
    ("noise", "text"),
    [
        ("MPAD(0.1) 0", "a wrong measurement from MPAD"),
        ("HERALDED_ERASE(0.1) 4", "I4 and a herald from HERALDED_ERASE"),
    ],
)
def test_a_record_that_measures_no_qubit_can_be_the_fault(noise, text):
    [fault] = circuit_distance(stim.Circuit(f"{noise}\nOBSERVABLE_INCLUDE(0) rec[-1]")).witness
    assert fault_text(fault) == f"tick 0: {text} flips L0"


def test_a_witness_is_explained_as_stim_explains_it():
    circuit = stim.Circuit("""
        QUBIT_COORDS(1, 2) 0
        REPEAT 2 {
            TICK
            REPEAT 2 {
                MPP[noisy](0.1) Z3 Z4*Z5
                SHIFT_COORDS(1)
            }
        }
        PAULI_CHANNEL_2(0,0,0,0,0,0.1,0,0,0,0,0,0,0,0,0) 6 7 1 0
        E(0.1) X2 Z3
        M 0 2
        DETECTOR(5) rec[-1] rec[-2]
        DETECTOR(6) rec[-1] rec[-5]
        OBSERVABLE_INCLUDE(0) rec[-5]
    """)
    explained = map(str, circuit.explain_detector_error_model_errors())
    assert sorted(map(str, circuit_distance(circuit).witness)) == sorted(explained)


def test_erasures_that_are_always_heralded_do_not_lower_the_distance():
    plain, erased = memory_circuit(load_code("42,6,4"), rounds=2, noise=Noise.uniform(0.001)), []
    places = []  # of the plain circuit's measurements among all the records
    count = 0
    for line in plain.flattened():
        targets = line.targets_copy()
        if line.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [stim.target_rec(places[target.value] - count) for target in targets]
        erased.append(str(stim.CircuitInstruction(line.name, targets, line.gate_args_copy())))
        places += range(count, count + line.num_measurements)
        count += line.num_measurements
        if line.name == "CX":
            erased += [f"HERALDED_ERASE(0.01) {t.value}\nDETECTOR rec[-1]" for t in targets]
            count += len(targets)
    found, expected = circuit_distance(stim.Circuit("\n".join(erased))), circuit_distance(plain)
    assert count > 500
    assert found.lower == found.upper == expected.lower


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        ("error(1) D0\nerror(1) D0\nerror(1e-300) D0 L70", 2),
        ("error(0) L0\nerror[tag(](0.5) D0 D1 ^ D1 L0\nerror(0.1) D0 L1 L1", 2),
        ("error(.1) D0 L0\nrepeat 5 {\nerror(.1) D0 D1\nshift_detectors 1\n}\nerror(.1) D0", 7),
    ],
)
def test_an_error_model_has_a_distance(text, distance):
    found = circuit_distance(stim.DetectorErrorModel(text))
    assert found.lower == found.upper == len(found.witness) == distance


def test_a_circuit_too_long_to_read_in_time_gets_a_witness_from_its_last_rounds(monkeypatch):
    monkeypatch.setattr("bbs_stim.circuits.distance.circuit_distance._READING_SECONDS", 0.05)
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=200_000, before_round_data_depolarization=0.01
    )
    found = circuit_distance(circuit, timeout=0)
    assert found.lower == 1
    assert_witness_is_a_silent_failure(found)


def test_too_many_faults_for_a_proof_are_refused_before_they_are_read():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x",
        distance=5,
        rounds=100_000,
        after_clifford_depolarization=0.1,
    )
    for source in circuit, circuit.detector_error_model():
        with pytest.raises(InputError, match="give a timeout"):
            circuit_distance(source)


def test_no_witness_in_time_is_not_called_no_distance(monkeypatch):
    monkeypatch.setattr("bbs_stim.circuits.distance.circuit_distance._OVERTIME_SECONDS", -1)
    circuit = three_bits("E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1 X2\nX_ERROR(0.1) 1 2")
    monkeypatch.setattr("bbs_stim.circuits.distance.circuit_distance._READING_SECONDS", 0)
    with pytest.raises(InputError, match="before the timeout"):
        circuit_distance(circuit, timeout=0)
