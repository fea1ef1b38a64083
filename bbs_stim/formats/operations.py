"""A stim circuit as single operations, in the few gates that qiskit and OpenQASM share."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import stim

from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_QISKIT_OPERATIONS

# Each step is a gate, and the places in the stim gate's targets of the qubits that it acts on.
_H, _MEASURE, _RESET = ("h", 0), ("measure", 0), ("reset", 0)
_STEPS: dict[str, list[tuple[str, *tuple[int, ...]]]] = {
    "X": [("x", 0)],
    "Y": [("y", 0)],
    "Z": [("z", 0)],
    "H": [_H],
    "S": [("s", 0)],
    "CX": [("cx", 0, 1)],
    "CZ": [("cz", 0, 1)],
    "SWAP": [("swap", 0, 1)],
    "CXSWAP": [("cx", 1, 0), ("cx", 0, 1)],
    "CZSWAP": [("cz", 0, 1), ("swap", 0, 1)],
    "R": [_RESET],
    "RX": [_RESET, _H],
    "M": [_MEASURE],
    "MX": [_H, _MEASURE, _H],
    "MR": [_MEASURE, _RESET],
    "MRX": [_H, _MEASURE, _RESET, _H],
}
CHANNELS = {
    "X_ERROR": ["X"],
    "Y_ERROR": ["Y"],
    "Z_ERROR": ["Z"],
    "DEPOLARIZE1": ["X", "Y", "Z"],
    "DEPOLARIZE2": [first + second for first in "IXYZ" for second in "IXYZ"][1:],
}
"""The Paulis that each kind of noise can apply."""
PAULI_CHANNELS = {
    "PAULI_CHANNEL_1": CHANNELS["DEPOLARIZE1"],
    "PAULI_CHANNEL_2": CHANNELS["DEPOLARIZE2"],
}
"""The Paulis of the kinds of noise that give each its own rate, with the first qubit first."""
CHANNELS |= PAULI_CHANNELS
_READERS = ("measure", "cx", "cz", "swap")
ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")


class Operation(NamedTuple):
    """A gate by its OpenQASM name, or one of `CHANNELS`.

    Attributes:
        name: What it is.
        qubits: What it acts on; none, for a barrier across every qubit.
        rates: How often a channel applies each of its Paulis, or a measurement lies.
        bit: Where a measurement is recorded. Bit i holds stim's measurement i.
    """

    name: str
    qubits: tuple[int, ...] = ()
    rates: tuple[float, ...] = ()
    bit: int = -1


def operations(circuit: stim.Circuit) -> Iterator[Operation]:
    """The circuit's operations in order, with loops unrolled and a barrier for each tick.

    Aer's readout errors fail beyond 64 bits, so a measurement that may lie becomes a flip before a
    true one. That is the same thing provided that the qubit is next reset, or never read again.

    >>> [operation.name for operation in operations(stim.Circuit("RX 0\\nTICK\\nM 0"))]
    ['reset', 'h', 'barrier', 'measure']
    """
    bits, spoiled = count(), set[int]()
    for instruction in circuit.flattened():
        if instruction.name == "TICK":
            yield Operation("barrier")
        elif instruction.name not in ANNOTATIONS:
            for step in _steps(instruction):
                if step.name == "reset":
                    spoiled.difference_update(step.qubits)
                elif step.name in _READERS and (reused := spoiled.intersection(step.qubits)):
                    raise InputError(
                        f"Qubit {min(reused)} is used again after a noisy measurement, which "
                        "cannot be exported. Reset it in between, or leave out that noise."
                    )
                if step.name != "measure":
                    yield step
                    continue
                if any(step.rates):
                    spoiled.update(step.qubits)
                    yield Operation("X_ERROR", step.qubits, step.rates)
                yield Operation("measure", step.qubits, bit=next(bits))


def require_exportable(circuit: stim.Circuit) -> None:
    """Refuse anything but a stim circuit that is small enough to unroll."""
    if not isinstance(circuit, stim.Circuit):
        raise InputError(
            f"Expected a stim.Circuit, as from memory_circuit(code), not {circuit!r:.60}."
        )
    if (size := _unrolled_size(circuit)) > MAX_QISKIT_OPERATIONS:
        raise InputError(
            f"Unrolled, the circuit has {size:,} targets; the limit is "
            f"{MAX_QISKIT_OPERATIONS:,}. Use fewer rounds or a smaller code."
        )


def _unrolled_size(circuit: stim.Circuit) -> int:
    return sum(
        item.repeat_count * _unrolled_size(item.body_copy())
        if isinstance(item, stim.CircuitRepeatBlock)
        else len(item.targets_copy()) or 1
        for item in circuit
    )


def _steps(instruction: stim.CircuitInstruction) -> Iterator[Operation]:
    groups = _qubit_groups(instruction)
    rates = tuple(instruction.gate_args_copy())
    if len(paulis := CHANNELS.get(instruction.name, [])) > len(rates):  # they share it equally
        rates = (rates[0] / len(paulis),) * len(paulis)
    for qubits in groups:
        if paulis and any(rates):
            yield Operation(instruction.name, qubits, rates)
        for gate, *places in _STEPS.get(instruction.name, ()):
            targets = tuple(qubits[place] for place in places)
            yield Operation(gate, targets, rates if gate == "measure" else ())


def _qubit_groups(instruction: stim.CircuitInstruction) -> list[tuple[int, ...]]:
    if instruction.name not in _STEPS and instruction.name not in CHANNELS:
        raise InputError(
            f"{instruction.name} cannot be exported. The operations that can are "
            f"{', '.join([*_STEPS, *CHANNELS])}."
        )
    targets = instruction.targets_copy()
    if any(not target.is_qubit_target or target.is_inverted_result_target for target in targets):
        raise InputError(f"`{instruction!s:.60}` cannot be exported: its targets must be qubits.")
    return [tuple(target.value for target in group) for group in instruction.target_groups()]
