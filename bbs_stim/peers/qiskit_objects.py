"""Circuits and Pauli operators for plain qiskit, 1.4 or 2."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.codes.code import Code
from bbs_stim.formats.check_matrices import require_binary, require_dense_room
from bbs_stim.formats.operations import CHANNELS, Operation, operations, require_exportable
from bbs_stim.peers.optional import optional_module

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import PauliList


class PauliLists(NamedTuple):
    """A code's checks, X before Z, and its k pairs of logical operators."""

    stabilizers: "PauliList"
    logical_x: "PauliList"
    logical_z: "PauliList"


def to_qiskit(circuit: stim.Circuit) -> "QuantumCircuit":
    """A stim circuit, such as one from `memory_circuit`, as a `QuantumCircuit`.

    Qubit i is stim's qubit i, classical bit i is stim's measurement i, and each tick is a barrier.
    Any noise becomes Aer's error instructions, which only Aer can run.
    """
    require_exportable(circuit)
    registers = {"rec": circuit.num_measurements}
    return quantum_circuit(operations(circuit), circuit.num_qubits, registers)


def to_pauli_lists(code: Code) -> PauliLists:
    """A code's operators, in which qubit i is column i: the last but i of a qiskit label."""
    require_binary(code, "qiskit")
    pauli_list = optional_module("qiskit.quantum_info").PauliList
    return PauliLists(
        *(
            pauli_list.from_symplectic(z=matrix[:, code.n :], x=matrix[:, : code.n])
            for matrix in symplectic_matrices(code)
        )
    )


def symplectic_matrices(code: Code) -> tuple[NDArray[np.bool_], ...]:
    """The checks, the logical Xs and the logical Zs, each as a boolean matrix [X|Z]."""
    require_dense_room(code, bytes_each=2)

    def placed(matrix: Matrix, before: int) -> NDArray[np.bool_]:
        return np.pad(matrix.toarray().astype(bool), [(0, 0), (before, code.n - before)])

    checks = np.vstack([placed(code.hx, 0), placed(code.hz, code.n)])
    return checks, placed(code.lx, 0), placed(code.lz, code.n)


def quantum_circuit(
    steps: Iterable[Operation], qubits: int, registers: Mapping[str, int]
) -> "QuantumCircuit":
    """The circuit of these operations, whose bits fill registers of the given names and sizes."""
    qiskit = optional_module("qiskit")
    circuit = qiskit.QuantumCircuit(
        qiskit.QuantumRegister(qubits, "q"),
        *(qiskit.ClassicalRegister(size, name) for name, size in registers.items()),
    )
    error = cache(_aer_error)
    for name, targets, rates, bit in steps:
        if name in CHANNELS:
            circuit.append(error(name, rates), targets, copy=False)
        elif name == "measure":
            circuit.measure(*targets, bit)
        else:
            getattr(circuit, name)(*targets)
    return circuit


def _aer_error(name: str, rates: tuple[float, ...]) -> Any:
    labels = [pauli[::-1] for pauli in CHANNELS[name]]  # qiskit puts the first qubit last
    outcomes = [("I" * len(labels[0]), max(1 - sum(rates), 0)), *zip(labels, rates, strict=True)]
    return optional_module("qiskit_aer.noise").pauli_error(outcomes).to_instruction()
