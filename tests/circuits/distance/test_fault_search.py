"""Circuit distances against brute force, with every fault's effect taken from stim's simulator."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
import stim

from bbs_stim import InputError, circuit_distance
from bbs_stim.circuits.distance import witnesses
from bbs_stim.circuits.distance.faults import circuit_channels

UNITARY = sorted(
    name
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and not gate.takes_pauli_targets
)
PAIRS = ["".join(pair) for pair in product("IXYZ", repeat=2)][1:]
CHANCES = [1e-300, 1e-17, 0.1, 0.5, 1]


def error(paulis, qubits):
    return "E(1) " + " ".join(f"{p}{q}" for p, q in zip(paulis, qubits, strict=True) if p != "I")


def pauli_product(rng, width, joint):
    qubits = rng.sample(range(width), rng.randint(1, 3))
    return joint.join(f"{rng.choice('XYZ')}{q}" for q in qubits)


def random_channel(rng, width):
    """A channel as its text, the text when it does not fire, and a text for each outcome."""
    a, b = rng.sample(range(width), 2)
    kind, p = rng.randrange(9), rng.choice(CHANCES)
    if kind < 3:
        lines, outcomes, reachable = [], [], True
        for index in range(rng.randint(1, 5)):
            p, paulis = rng.choice([0, 0.2, 0.3, *CHANCES]), pauli_product(rng, width, " ")
            lines.append(f"{'ELSE_CORRELATED_ERROR' if index else 'E'}({p}) {paulis}")
            outcomes += [f"E(1) {paulis}"] if p and reachable else []
            reachable &= p < 1
        return "\n".join(lines), "", outcomes
    if kind == 3:
        name, paulis, qubits = rng.choice(
            [("DEPOLARIZE1", "XYZ", [a]), ("DEPOLARIZE2", PAIRS, [a, b]), ("Y_ERROR", "Y", [a])]
        )
        text = f"{name}[a tag]({p}) {' '.join(map(str, qubits))}"
        return text, "", [error(pauli, qubits) for pauli in paulis]
    if kind == 4:
        return f"HERALDED_ERASE({p}) {a}", "MPAD 0", [f"MPAD(1) 0\n{error(o, [a])}" for o in "IXYZ"]
    if kind == 5:
        return f"MPAD({p}) 1\nI_ERROR(0.5) {a}", "MPAD 1", ["MPAD(1) 1"]
    name, paulis, qubits, quiet, herald = [
        ("PAULI_CHANNEL_1", "XYZ", [a], "", ""),
        ("PAULI_CHANNEL_2", PAIRS, [a, b], "", ""),
        ("HERALDED_PAULI_CHANNEL_1", "IXYZ", [a], "MPAD 0", "MPAD(1) 0\n"),
    ][kind - 6]
    chosen = rng.sample(list(paulis), rng.randint(2, 3))
    chances = ",".join(str(rng.choice([1e-300, 0.25]) * (o in chosen)) for o in paulis)
    text = f"{name}({chances}) {' '.join(map(str, qubits))}"
    return text, quiet, [herald + error(pauli, qubits) for pauli in chosen]


def random_gate(rng, width, measured):
    a, b = rng.sample(range(width), 2)
    name = rng.choice(UNITARY)
    targets = f"{a} {b}" if stim.gate_data(name).is_two_qubit_gate else f"{a}"
    feedback = [f"CX rec[-1] {a}", f"CZ {a} rec[-1]", f"YCZ {a} rec[-1]"] if measured else []
    others = [f"SPP {pauli_product(rng, width, '*')}", f"CX sweep[0] {a}", "TICK", *feedback]
    return f"{name} {targets}" if rng.random() < 0.6 else rng.choice(others)


def random_measurement(rng, width):
    a, b = rng.sample(range(width), 2)
    name, targets = rng.choice(
        [(name, f"!{a}") for name in ("M", "MX", "MY", "MR", "MRX", "MRY")]
        + [(name, f"{a} {b}") for name in ("MXX", "MYY", "MZZ")]
        + [("MPP", pauli_product(rng, width, "*"))]
    )
    return f"{name}({rng.choice(CHANCES)}) {targets}", f"{name} {targets}", [f"{name}(1) {targets}"]


def random_circuit(seed):
    """Steps in the form of `random_channel`, ending in random sums of the fixed parities."""
    rng = random.Random(seed)
    width, steps, measured = rng.randint(3, 5), [], False
    pairs = " ".join(f"{q} {q + width}" for q in range(width))
    start = f"MXX {pairs}\nMZZ {pairs}"  # Bell pairs, so that every Pauli error can be seen
    for _ in range(rng.randint(5, 16)):
        if (draw := rng.random()) < 0.6:
            steps.append(random_channel(rng, width))
        elif draw < 0.7:
            steps.append(random_measurement(rng, width))
        else:
            gate = random_gate(rng, width, measured) if draw < 0.97 else "RY 0"
            steps.append((gate, gate, []))
        measured |= "M" in steps[-1][1]
    steps.insert(0, (start, start, []))
    simulator = stim.TableauSimulator(seed=0)
    simulator.do(stim.Circuit("\n".join(quiet for _, quiet, _ in steps if "sweep" not in quiet)))
    stabilizers = stim.Circuit()
    for stabilizer in simulator.canonical_stabilizers():
        stabilizers.append("MPP", stim.target_combined_paulis(stabilizer))
    steps.append((str(stabilizers), str(stabilizers), []))
    sampler = stim.Circuit("\n".join(quiet for _, quiet, _ in steps)).compile_sampler(seed=0)
    parities = fixed_parities(sampler.sample(128))
    rng.shuffle(parities)
    offset = rng.choice([0, 53, 64, 130])
    observables = rng.randint(1, 2)
    lines = [f"OBSERVABLE_INCLUDE({index})" for index in range(offset)]
    for index, parity in enumerate(parities[: rng.randint(len(parities) - 3, len(parities))]):
        parity ^= rng.choice([set(), *parities[index + 1 :]])
        head = f"OBSERVABLE_INCLUDE({offset + index})" if index < observables else "DETECTOR"
        lines.append(" ".join([head, *(f"rec[{record}]" for record in sorted(parity))]))
    return [*steps, ("\n".join(lines), "\n".join(lines), [])]


def fixed_parities(shots):
    """A basis of the sets of records whose sum is the same in every shot."""
    pivots, fixed = {}, []
    for index, column in enumerate((shots ^ shots[0]).T):
        bits, records = int.from_bytes(np.packbits(column).tobytes()), {index - shots.shape[1]}
        while bits.bit_length() in pivots:
            other, more = pivots[bits.bit_length()]
            bits, records = bits ^ other, records ^ more
        if bits:
            pivots[bits.bit_length()] = bits, records
        else:
            fixed.append(records)
    return fixed


def simulated_outcomes(steps):
    """For each channel, the set of what its outcomes flip."""
    quiet, channels = [text for _, text, _ in steps], []
    for index, (_, _, outcomes) in enumerate(steps):
        channels.append(set())
        for outcome in outcomes:
            circuit = stim.Circuit("\n".join([*quiet[:index], outcome, *quiet[index + 1 :]]))
            dets, obs = circuit.compile_detector_sampler().sample(1, separate_observables=True)
            channels[-1].add(frozenset([*np.flatnonzero(dets), *~np.flatnonzero(obs)]))
    return channels


def fewest_firings(channels):
    """Tries every choice of outcomes, as integers whose lowest 256 bits are the observables."""
    fewest = {0: 0}
    for outcomes in channels:
        masks = [sum(1 << int(row) + 256 for row in flips) for flips in outcomes]
        for (total, count), mask in product(fewest.items(), masks):
            if count + 1 < fewest.get(total ^ mask, 99):
                fewest[total ^ mask] = count + 1
    return min((count for total, count in fewest.items() if 0 < total < 2**256), default=None)


def assert_distance(circuit, expected):
    if expected is None:
        with pytest.raises(InputError, match="no distance|no noise"):
            circuit_distance(circuit, workers=1)
        return
    found, hurried = circuit_distance(circuit, workers=1), circuit_distance(circuit, timeout=0)
    assert found.lower == found.upper == len(found.witness) == expected
    assert hurried.lower <= expected <= hurried.upper


def as_multiset(channels):
    return Counter(frozenset(filter(None, channel)) for channel in channels if any(channel))


SEEDS = [range(60), pytest.param(range(60, 2000), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", SEEDS)
def test_random_circuits_of_every_instruction_match_the_simulator(seeds):
    for seed in seeds:
        steps = random_circuit(seed)
        circuit = stim.Circuit("\n".join(text for text, _, _ in steps))
        channels = simulated_outcomes(steps)
        assert as_multiset(circuit_channels(circuit)) == as_multiset(channels), seed
        assert_distance(circuit, fewest_firings(channels))


@pytest.mark.parametrize("seeds", SEEDS)
def test_random_chains_of_exclusive_outcomes_match_brute_force(seeds):
    exclusion_mattered = 0
    for seed in seeds:
        rng = random.Random(seed)
        height, observables = rng.randint(4, 8), rng.choice([1, 2, 54, 65, 129])
        lines, channels = [], []
        for _ in range(rng.randint(2, 7)):
            channels.append([])
            for index in range(rng.randint(1, 4)):
                rows = rng.sample(range(height), rng.randint(1, 3))
                rows += [~rng.randrange(observables)] if rng.random() < 0.4 else []
                paulis = " ".join(f"X{row + observables}" for row in rows)
                lines.append(f"{'ELSE_CORRELATED_ERROR' if index else 'E'}(0.1) {paulis}")
                channels[-1].append(frozenset(rows))
        for row in range(-observables, height):
            head = "DETECTOR" if row >= 0 else f"OBSERVABLE_INCLUDE({~row})"
            lines += [f"M {row + observables}", f"{head} rec[-1]"]
        circuit, expected = stim.Circuit("\n".join(lines)), fewest_firings(channels)
        assert_distance(circuit, expected)
        independent = fewest_firings([flips] for channel in channels for flips in channel)
        assert_distance(circuit.detector_error_model(approximate_disjoint_errors=True), independent)
        exclusion_mattered += expected != independent
    assert exclusion_mattered > len(seeds) / 10


@pytest.mark.parametrize(
    ("noise", "claimed"),
    [
        ("X_ERROR(0.1) 0", [[~0]]),  # it flips the detector too
        ("E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1", [[0], [0, ~0]]),
        ("PAULI_CHANNEL_2(0.1,0,0,0.1,0,0,0,0,0,0,0,0,0,0,0) 0 1", [[0], [0, ~0]]),
    ],
)
def test_a_false_witness_is_a_loud_error(noise, claimed):
    ending = "M 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    circuit = stim.Circuit(f"{noise}\n{ending}")
    faults = [fault for channel in circuit_channels(circuit) for fault in channel.values()]
    with pytest.raises(RuntimeError, match="not an undetected logical error"):
        witnesses.checked_witness(circuit, dict(zip(map(frozenset, claimed), faults, strict=True)))
