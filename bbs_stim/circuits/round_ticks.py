"""The ticks of one round: reset the ancillas, run the gate layers, measure the ancillas."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

import numpy as np

from bbs_stim.circuits.extraction import Places, Round
from bbs_stim.circuits.ticks import Qubits, Tick


def can_measure_and_reset(cycle: Sequence[Round]) -> bool:
    """Whether MR and MRX will do: no ancilla's chip qubit is next prepared in the other basis."""
    for before, after in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
        measured, wanted = _ancillas(before.end), _ancillas(after.start)
        if set(measured["X"]) & set(wanted["Z"]) or set(measured["Z"]) & set(wanted["X"]):
            return False
    return True


def reset_tick(places: Places, joining: Mapping[int, str], *, ancillas: bool = True) -> Tick:
    """Prepare the data qubits that join, each in its basis, and the ancillas."""
    targets = {
        basis: [*(places.data[i] for i in in_basis(joining, basis)), *(others if ancillas else ())]
        for basis, others in _ancillas(places).items()
    }
    return Tick({"RX": _qubits(targets["X"]), "R": _qubits(targets["Z"])}, _qubits(places.data))


def gate_ticks(round_: Round, qubit_count: int) -> Iterator[Tick]:
    """One tick for each layer, with the data followed through any swaps."""
    holds_data = np.zeros(qubit_count, dtype=bool)
    holds_data[_qubits(round_.start.data)] = True
    for layer, hadamards in zip_longest(round_.layers, round_.hadamards, fillvalue=()):
        operations = {
            name: _qubits([q for gate in layer if gate.name == name for q in gate[1:]])
            for name in ("CX", "CXSWAP")
        }
        if hadamards:
            operations["H"] = _qubits(hadamards)
        yield Tick(operations, np.flatnonzero(holds_data))
        swapped = operations["CXSWAP"].reshape(-1, 2)
        holds_data[swapped] = holds_data[swapped[:, ::-1]]


def measure_tick(round_: Round, following: Round | None, annotations: Sequence[str]) -> Tick:
    """Measure the ancillas and, if the `following` round is given, reset that round's too."""
    measured = _ancillas(round_.end)
    targets = {"MX": measured["X"], "M": measured["Z"]}
    if following is not None:
        done, wanted = {*measured["X"], *measured["Z"]}, _ancillas(following.start)
        x, z = ([qubit for qubit in wanted[basis] if qubit not in done] for basis in "XZ")
        targets = {"MRX": measured["X"], "MR": measured["Z"], "RX": x, "R": z}
    operations = {name: _qubits(qubits) for name, qubits in targets.items()}
    return Tick(operations, _qubits(round_.end.data), tuple(annotations))


def readout_tick(places: Places, leaving: Mapping[int, str], annotations: Sequence[str]) -> Tick:
    """Measure the data qubits that leave: those in the X basis, and then those in the Z basis."""
    x, z = (_qubits([places.data[i] for i in in_basis(leaving, basis)]) for basis in "XZ")
    return Tick({"MX": x, "M": z}, _qubits(places.data), tuple(annotations))


def in_basis(bases: Mapping[int, str], basis: str) -> list[int]:
    """The qubits that have this basis, in increasing order."""
    return sorted(qubit for qubit, own in bases.items() if own == basis)


def _ancillas(places: Places) -> dict[str, Sequence[int]]:
    return {"X": places.x_ancillas, "Z": places.z_ancillas + places.padding}


def _qubits(qubits: Sequence[int]) -> Qubits:
    return np.array(qubits, dtype=np.int64)
