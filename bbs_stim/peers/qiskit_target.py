"""A qiskit `Target` as a `Device`."""

from collections.abc import Iterator
from typing import Any

from bbs_stim.circuits.device import Device
from bbs_stim.errors import InputError
from bbs_stim.formats.reported_device import Report, Sites, reported_device
from bbs_stim.peers.optional import optional_module

_TWO_QUBIT_GATES = {"cz": "CZ", "ecr": "CZ", "cx": "CX"}
"""Each is one of ours, but for gates on single qubits."""
_OPERATIONS = {
    "one_qubit": ("h", "sx", "r", "u", "u3", "u2", "rx", "ry", "x"),  # the nearest to a Hadamard
    "reset": ("reset",),
    "measure": ("measure",),
}


def qiskit_device(target: Any, *, sites: Sites = None, name: str | None = None) -> Device:
    """The chip that a qiskit `Target`, or a backend's, describes.

    Average infidelities become depolarizing rates: 1.5 times as large for one qubit, and 1.25 for
    two. They include relaxation, so T1 and T2 act on waiting qubits alone. A part whose rate would
    be over 0.5, as with an error of 1, is dead.

    Args:
        target: It must have cz, ecr or cx gates; the first of those that it has is used.
        sites: Each qubit's site, as a list or a mapping. By default they are found from the
            couplers, which must then join neighbours on a square lattice.
        name: What results call it. By default, the backend's name or the target's description.
    """
    backend, target = target, getattr(target, "target", target)
    if not isinstance(target, optional_module("qiskit.transpiler").Target):
        raise InputError(f"Expected a qiskit Target or a backend, not {backend!r:.60}.")
    gate = next((each for each in _TWO_QUBIT_GATES if each in target), None)
    if gate is None:
        raise InputError(f"The target has no cz, ecr or cx gate, only {sorted(target)}.")
    if name is None:
        name = getattr(backend, "name", None) or target.description or ""
    return reported_device(list(_reports(target, gate)), sites, name, _TWO_QUBIT_GATES[gate])


def _reports(target: Any, gate: str) -> Iterator[Report]:
    lifetimes = dict(enumerate(target.qubit_properties or ()))
    for qubit in range(target.num_qubits or 0):
        values = {name: getattr(lifetimes.get(qubit), name, None) for name in ("t1", "t2")}
        is_dead = False
        for name, operations in _OPERATIONS.items():
            offered = [target[each] for each in operations if each in target]
            found = [on for on in offered if (qubit,) in on or None in on]
            is_dead |= bool(offered) and not found  # IBM leaves a faulty qubit's operations out
            if found:
                values |= _values(name, found[0].get((qubit,), found[0].get(None)))
        yield Report((qubit,), f"Qubit {qubit} of the target", values, is_dead)
    for qubits, properties in target[gate].items():
        if qubits is not None:
            yield Report(
                qubits, f"The target's {gate} on {qubits}", _values("two_qubit", properties)
            )


def _values(name: str, properties: Any) -> dict[str, float | None]:
    return {name: properties.error, f"{name}_time": properties.duration} if properties else {}
