"""Noise as qiskit-qec's `CSSCodeCircuit` takes it: a pair of rates, or a `PauliNoiseModel`."""

import warnings
from typing import Any

import stim

from bbs_stim.circuits.noise import MAX_RATE, Noise
from bbs_stim.errors import InputError, require_number
from bbs_stim.formats.operations import ANNOTATIONS, PAULI_CHANNELS, Operation, operations

AnyNoise = Any  # a Noise, a pair of rates, a PauliNoiseModel, or None
GateNoise = dict[str, tuple[float, ...]]
"""For each qiskit operation, the arguments of the stim Pauli channel that goes with it."""

_STIM_NAMES = {"x": "X", "h": "H", "cx": "CX", "reset": "R", "measure": "M"}


def read_noise(noise: AnyNoise) -> Noise | GateNoise | None:
    """A model of ours as it is, a pair of rates as one of ours, or a PauliNoiseModel's channels.

    A pair is qiskit's depolarizing parameter for the data before each round, of which a quarter
    does nothing, and the rate of measurement errors.

    >>> read_noise((0.04, 0.01))
    Noise(measure=0.01, before_round=0.03)
    """
    if isinstance(noise, Noise | None):
        return noise
    if isinstance(noise, tuple | list) and len(noise) == 2:
        depolarizing = require_number("The depolarizing rate", noise[0], 0, MAX_RATE / 0.75)
        return Noise(before_round=0.75 * depolarizing, measure=noise[1])
    if not hasattr(noise, "get_pauli_error_types"):
        raise InputError(
            "noise must be a model such as Noise.uniform(0.001), a PauliNoiseModel, or a pair of "
            f"rates (depolarizing, measurement), not {noise!r:.60}."
        )
    model = noise.to_dict()
    if absent := [name for name in model if name not in _STIM_NAMES]:
        warnings.warn(
            f"The circuit has no operation {', '.join(absent)}, so that noise does nothing. Its "
            f"operations are {', '.join(_STIM_NAMES)}. For idle noise, use a bbs_stim.Noise.",
            stacklevel=4,
        )
    return {name: _rates(name, model[name]) for name in model if name in _STIM_NAMES}


def with_gate_noise(circuit: stim.Circuit, noise: GateNoise) -> stim.Circuit:
    """A noiseless circuit in qiskit's gates, with each channel before its gate or after a reset."""
    lines = []
    for instruction in circuit.flattened():
        if instruction.name in (*ANNOTATIONS, "TICK"):
            lines.append(str(instruction))
            continue
        for step in operations(stim.Circuit(str(instruction))):
            targets = " ".join(map(str, step.qubits))
            gate = [f"{_STIM_NAMES[step.name]} {targets}"]
            error = [
                f"{name}({str(rates)[1:-1]}) {targets}" for name, _, rates, _ in errors(step, noise)
            ]
            lines += gate + error if step.name == "reset" else error + gate
    return stim.Circuit("\n".join(lines))


def errors(step: Operation, noise: GateNoise) -> list[Operation]:
    """The channel that goes with an operation, if it has one."""
    rates = noise.get(step.name, ())
    return [Operation(f"PAULI_CHANNEL_{len(step.qubits)}", step.qubits, rates)] * any(rates)


def _rates(name: str, entry: dict[str, Any]) -> tuple[float, ...]:
    size = 2 if name == "cx" else 1
    paulis, identity = PAULI_CHANNELS[f"PAULI_CHANNEL_{size}"], "I" * size
    # A qiskit label ends with the first qubit, and stim starts with it.
    weights = {label.upper()[::-1]: weight for label, weight in entry["chan"].items()}
    if strays := [label for label in weights if label not in (identity, *paulis)]:
        raise InputError(
            f"The noise of {name} has the error {strays[0][::-1].lower()!r}, but needs {size} of "
            "the letters i, x, y and z."
        )
    if "p" not in entry and identity not in weights:
        raise InputError(
            f"The noise of {name} has no probability, so would strike every time. Call "
            f"set_error_probability({name!r}, p), or give {identity.lower()!r} a weight."
        )
    if entry.get("p", 1) != 1 and weights.get(identity):
        warnings.warn(
            f"The noise of {name} has both a probability and a weight for no error, so each weight "
            "is multiplied by the probability. CSSCodeCircuit ignores the probability.",
            stacklevel=1,
        )
    rates = [entry.get("p", 1) * weights.get(pauli, 0) for pauli in paulis]
    require_number(f"The rate of errors of {name}", sum(rates), 0, MAX_RATE)
    return tuple(require_number(f"Each rate of {name}", rate, 0, MAX_RATE) for rate in rates)
