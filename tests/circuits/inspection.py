"""Reading circuits back, independently of the code that wrote them."""

from collections import defaultdict

import stim

import bbs_stim as bbs

ANNOTATIONS = {"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS"}
CHANNELS = {"DEPOLARIZE1", "DEPOLARIZE2", "X_ERROR", "Z_ERROR", "PAULI_CHANNEL_1"}


def surface_code(l1, l2=None, *, rotated=True):
    normals = {"smooth": (1, 1), "rough": (1, -1)} if rotated else {}
    return bbs.build_code("1+x", "1+y", bbs.Region(l1, l2 or l1, **normals))


def ticks(circuit):
    """The instructions of each tick, without annotations."""
    result = [[]]
    for instruction in circuit.flattened():
        if instruction.name == "TICK":
            result.append([])
        elif instruction.name not in ANNOTATIONS:
            result[-1].append(instruction)
    return result


def qubits(instruction):
    return [target.value for target in instruction.targets_copy()]


def gate_layers(circuit):
    """How many ticks have two-qubit gates."""
    names = {"CX", "CZ", "CXSWAP", "CZSWAP"}
    return sum(any(each.name in names for each in tick) for tick in ticks(circuit))


def error_rates(circuit):
    """The total probability of each symptom. Raises if a detector is not deterministic."""
    rates = defaultdict(float)
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            symptom, p = frozenset(map(str, error.targets_copy())), error.args_copy()[0]
            rates[symptom] += p - 2 * p * rates[symptom]
    return dict(rates)


def assert_sound(circuit: stim.Circuit, code):
    """No qubit is used twice in a tick, every detector is quiet, and all k observables hold."""
    for tick in ticks(circuit):
        used = [qubit for each in tick if each.name not in CHANNELS for qubit in qubits(each)]
        assert len(used) == len(set(used))
    assert circuit.detector_error_model().num_observables == code.k
    assert (
        not circuit.without_noise()
        .compile_detector_sampler()
        .sample(8, append_observables=True)
        .any()
    )
