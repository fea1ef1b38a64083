from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import stim

import bbs_stim as bbs
from bbs_stim.circuits.herald_records import HERALD_COORDINATE, Lines, with_herald_detectors
from bbs_stim.circuits.noise import MODELS
from bbs_stim.circuits.noise_pass import noisy_circuit
from bbs_stim.circuits.ticks import Block, Tick
from tests.circuits.inspection import assert_sound, gate_layers

SHOTS = 200_000


def sampled_faults(noise):
    """stim's Paulis and heralds after a CX on qubits 0 and 1, while qubit 2 idles."""
    tick = Tick({"CX": np.array([0, 1])}, data=np.array([2]))
    ending = Tick({"H": np.array([0, 1, 2])}, data=np.array([2]))
    circuit = noisy_circuit([Block([tick, ending, ending])], [(0, 0), (1, 0), (2, 0)], noise)
    simulator = stim.FlipSimulator(batch_size=SHOTS, disable_stabilizer_randomization=True, seed=1)
    simulator.do(circuit)
    xs, zs, _, heralds, _ = simulator.to_numpy(
        output_xs=True, output_zs=True, output_detector_flips=True
    )
    return np.array(list("IXZY"))[xs + 2 * zs], heralds


def assert_frequency(count, probability):
    assert abs(count - SHOTS * probability) <= 4.5 * np.sqrt(SHOTS * probability)


@pytest.mark.parametrize("bias", [0, 0.5, 3, 100])
def test_stim_samples_the_bias_as_it_is_defined(bias):
    paulis, _ = sampled_faults(bbs.Noise(two_qubit=0.3, data_idle=0.2, bias=bias))
    idle, gate = Counter(paulis[2]), Counter(np.char.add(paulis[0], paulis[1]))
    assert_frequency(idle["Z"], 0.2 * bias / (bias + 1))
    for pauli in "XY":
        assert_frequency(idle[pauli], 0.1 / (bias + 1))
    for pauli in [a + b for a in "IXYZ" for b in "IXYZ"][1:]:
        weight = 2 * bias if pauli in ("IZ", "ZI", "ZZ") else 1
        assert_frequency(gate[pauli], 0.3 * weight / (6 * bias + 12))


def test_stim_samples_erasure_as_it_is_defined():
    paulis, heralds = sampled_faults(bbs.Noise(two_qubit=0.4, data_idle=0.2, erasure_fraction=0.75))
    for herald in heralds:  # half of the gate's 0.3 on each of its qubits, and the idle 0.15
        assert_frequency(herald.sum(), 0.15)
    for pauli in "IXYZ":
        assert_frequency((heralds[2] & (paulis[2] == pauli)).sum(), 0.15 / 4)
    assert_frequency((~heralds[2] & (paulis[2] != "I")).sum(), 0.85 * 0.05)
    unerased = ~heralds[0] & ~heralds[1]
    assert_frequency((unerased & (paulis[:2] != "I").any(axis=0)).sum(), 0.85**2 * 0.1)


def check_records(circuit):
    """The measurements of each check's detector and each observable, not counting heralds."""
    numbers, measured, found = [], 0, []
    for each in circuit.flattened():
        if each.name == "HERALDED_ERASE":
            numbers += [None] * each.num_measurements
        elif each.num_measurements:
            numbers += range(measured, measured := measured + each.num_measurements)
        elif each.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            records = [numbers[target.value] for target in each.targets_copy()]
            if each.gate_args_copy()[3:] == [HERALD_COORDINATE]:
                assert records == [None]
            else:
                found.append((each.gate_args_copy(), records))
    return found


@pytest.mark.parametrize("couplers", ["long", "nearest"])
@pytest.mark.parametrize("model", MODELS)
def test_heralds_get_detectors_and_displace_no_check(model, couplers):
    plain, erasing = (
        bbs.memory_circuit(
            bbs.load_code("9,1,3"),
            rounds=8,
            couplers=couplers,
            detectors="both",
            noise=bbs.Noise.named(model, 0.01, erasure_fraction=fraction),
        )
        for fraction in (0, 0.5)
    )
    assert check_records(erasing) == check_records(plain)
    heralds = erasing.num_measurements - plain.num_measurements
    assert erasing.num_detectors - plain.num_detectors == heralds > 0
    assert "REPEAT" in str(erasing)


def test_a_loop_that_looks_back_past_other_heralds_is_partly_written_out():
    blocks = [
        Lines(["M 0", "HERALDED_ERASE(0.1) 0 1", "M 1"]),
        Lines(["HERALDED_ERASE(0.1) 1", "M 0", "DETECTOR rec[-1] rec[-3]"], 9),
        Lines(["OBSERVABLE_INCLUDE(0) rec[-11] rec[-5]"]),
    ]

    def circuit(parts):
        return sum(
            (stim.Circuit("\n".join(lines)) * (n or 1) for lines, n in parts), stim.Circuit()
        )

    rewritten = list(with_herald_detectors(blocks, [(0, 0), (1, 0)]))
    plain = [([line for line in lines if "HERALD" not in line], n) for lines, n in blocks]
    assert check_records(circuit(rewritten)) == check_records(circuit(plain))
    assert [block.repetitions for block in rewritten] == [None, None, 8, None]


def test_under_pure_erasure_no_check_fires_without_a_herald():
    noise = bbs.Noise(two_qubit=0.002, data_idle=0.002, erasure_fraction=1)
    circuit = bbs.memory_circuit(bbs.load_code("42,6,4"), noise=noise, rounds=3)
    kinds = np.array([place[3] for place in circuit.get_detector_coordinates().values()])
    events = circuit.compile_detector_sampler(seed=1).sample(2000)
    heralded = events[:, kinds == HERALD_COORDINATE].any(axis=1)
    assert events[heralded][:, kinds != HERALD_COORDINATE].any()
    assert not heralded.all()
    assert not events[~heralded].any()


@pytest.mark.parametrize("model", ["uniform", "si1000"])
def test_split_swaps_leave_only_plain_gates(model):
    code = bbs.load_code("42,6,4")
    fused, split = (
        bbs.memory_circuit(
            code, couplers="nearest", rounds=3, noise=bbs.Noise.named(model, 0.001, fused_swaps=f)
        )
        for f in (True, False)
    )
    assert_sound(split, code)
    assert "SWAP" not in str(split)
    swapping = [each for each in fused.flattened() if each.name.endswith("SWAP")]
    assert gate_layers(split) == gate_layers(fused) + len(swapping) > gate_layers(fused)


def test_settings_show_in_a_model_only_when_they_are_set():
    assert repr(bbs.Noise.code_capacity(0.1)) == "Noise(initial=0.1)"
    assert repr(bbs.Noise.code_capacity(0.1, bias=9)) == "Noise(initial=0.1, bias=9.0)"
    for name in MODELS:
        varied = getattr(bbs.Noise, name)(0.01, bias=9, erasure_fraction=0.5)
        assert varied == replace(bbs.Noise.named(name, 0.01), bias=9, erasure_fraction=0.5)


@pytest.mark.parametrize(
    "setting", [{"bias": -1}, {"bias": np.inf}, {"erasure_fraction": 98}, {"fused_swaps": "no"}]
)
def test_impossible_settings_are_refused(setting):
    with pytest.raises(bbs.InputError, match=next(iter(setting))):
        bbs.Noise(**setting)
