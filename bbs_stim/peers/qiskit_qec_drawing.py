"""A code's checks as the polygons that qiskit-qec draws."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbs_stim.codes.code import Code
from bbs_stim.formats.check_matrices import supports_of
from bbs_stim.peers.optional import optional_module

_COLORS = {"X": "red", "Z": "green"}


def shell_of(code: Code) -> tuple[Any, Any, Any]:
    """A `Shell` with a face for each check, and its `QubitData` and `QubitCount`."""

    def make(module: str, name: str, *arguments: Any) -> Any:
        return getattr(optional_module(f"qiskit_qec.geometry.model.{module}"), name)(*arguments)

    data, count = make("qubit_data", "QubitData"), make("qubit_count", "QubitCount")
    data.qubit_to_index = data.index_to_qubit = {count.new_qubit(): q for q in range(code.n)}
    sites, faces = _sites(code), []
    for basis, checks in ("X", code.hx), ("Z", code.hz):
        pauli = optional_module("qiskit_qec.operators").Pauli(basis)
        for support in filter(None, supports_of(checks)):
            x, y = (sites[support] - sites[support].mean(axis=0)).T
            corners = []
            for qubit in np.array(support)[np.argsort(np.arctan2(y, x))].tolist():
                corners.append(vertex := make("vertex", "Vertex", sites[qubit].copy()))
                data.operator[vertex.id] = [pauli]
                data.qubit[vertex.id] = data.index[vertex.id] = qubit
                count.increment_qubit(qubit)
            sides = zip(corners, corners[1:] + corners[:1], strict=True)
            edges = [make("edge", "Edge", list(side)) for side in sides]
            faces.append(make("face", "Face", [make("wireframe", "WireFrame", edges)]))
            data.face_colors[faces[-1].id] = _COLORS[basis]
    return make("shell", "Shell", faces), data, count


def _sites(code: Code) -> NDArray[np.float64]:
    """The qubits' places on the lattice or, if there is none, a unit apart round a circle."""
    if code.lattice:
        return np.array(code.lattice.qubits, dtype=np.float64)
    angles = np.linspace(0, 2 * np.pi, code.n, endpoint=False)
    radius = code.n / (2 * np.pi)
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])
