"""A circuit as text for other tools: its error model, OpenQASM 3, or a link to Crumble."""

from pathlib import Path

import stim

from bbs_stim.errors import InputError
from bbs_stim.formats.atomic import write_atomically
from bbs_stim.formats.files import SUFFIXES
from bbs_stim.formats.operations import Operation, operations, require_exportable


def error_model_text(circuit: stim.Circuit) -> str:
    """The detector error model, each error whole, as sweeps hand it to their decoders."""
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    if model.num_errors == 0:
        raise InputError("Without noise the error model is empty. Give a strength, as -p 0.001.")
    return f"{model}\n"


def qasm_text(circuit: stim.Circuit) -> str:
    """OpenQASM 3 in standard gates, with no subroutines, since qiskit cannot read those.

    >>> print(qasm_text(stim.Circuit("RX 0\\nCX 0 1\\nTICK\\nM 1")), end="")
    OPENQASM 3.0;
    include "stdgates.inc";
    qubit[2] q;
    bit[1] rec;
    reset q[0];
    h q[0];
    cx q[0], q[1];
    barrier q;
    rec[0] = measure q[1];
    """
    require_exportable(circuit)
    heading = [
        "OPENQASM 3.0",
        'include "stdgates.inc"',
        f"qubit[{circuit.num_qubits}] q",
        f"bit[{circuit.num_measurements}] rec",
    ]
    return "".join(f"{line};\n" for line in [*heading, *map(_statement, operations(circuit))])


def crumble_link(circuit: stim.Circuit) -> str:
    """The address at which stim's editor, Crumble, shows the circuit."""
    return f"{circuit.to_crumble_url()}\n"


def save_circuit_text(path: Path, text: str, file_format: str) -> None:
    """Write a circuit, but never under a name that promises a code, results or another format."""
    own = ".txt" if file_format == "crumble" else f".{file_format}"
    if path.suffix.lower() in {*SUFFIXES, ".csv", ".stim", ".dem", ".qasm"} - {own}:
        raise InputError(
            f"{path.name!r} is the name of another kind of file than {file_format} text. "
            f"End it in {own}."
        )
    write_atomically(path, text)


def _statement(operation: Operation) -> str:
    if operation.rates:
        raise InputError("OpenQASM has no noise. Leave out -p, or use bbs_stim.to_qiskit for Aer.")
    targets = ", ".join(f"q[{qubit}]" for qubit in operation.qubits) or "q"
    result = f"rec[{operation.bit}] = " if operation.name == "measure" else ""
    return f"{result}{operation.name} {targets}"


CIRCUIT_FORMATS = {"dem": error_model_text, "qasm": qasm_text, "crumble": crumble_link}
