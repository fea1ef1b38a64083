"""One round as it is being planned: which checks it measures, and each one's gates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bbs_stim.circuits.extraction import Gate


class Cnot(NamedTuple):
    """A flip or a read, as `check_trees` defines them. A healthy check has only flips."""

    layer: int
    ancilla: int
    qubit: int
    flips: bool = True


class Use(NamedTuple):
    """The layers in which one measurement has gates on one data qubit."""

    basis: str
    flips: tuple[int, ...]
    reads: tuple[int, ...]

    def clashes_with(self, other: "Use") -> bool:
        """Whether they share a layer, or one's reads enclose a gate that would spoil them."""
        if not {*self.flips, *self.reads}.isdisjoint(other.flips + other.reads):
            return True
        return self._is_spoiled_by(other) or other._is_spoiled_by(self)

    def is_first(self, other: "Use") -> bool:
        """Whether an odd number of its flips come before the other's."""
        return sum(own < theirs for own in self.flips for theirs in other.flips) % 2 == 1

    def _is_spoiled_by(self, other: "Use") -> bool:
        spoiling = other.flips + other.reads if self.basis == other.basis else other.reads
        return bool(self.reads) and any(self.reads[0] < t < self.reads[-1] for t in spoiling)


@dataclass(frozen=True, eq=False)
class Measurement:
    """The gates that measure one check, by its ancillas from the root of their tree.

    `hadamards` has a layer and an ancilla for each one.
    """

    check: int
    basis: str
    ancillas: tuple[int, ...]
    cnots: tuple[Cnot, ...]
    hadamards: tuple[tuple[int, int], ...] = ()

    @cached_property
    def uses(self) -> dict[int, Use]:
        """What it does to each data qubit."""
        layers: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for cnot in sorted(self.cnots):
            layers[cnot.qubit][not cnot.flips].append(cnot.layer)
        return {q: Use(self.basis, tuple(f), tuple(r)) for q, (f, r) in layers.items()}

    def gate(self, cnot: Cnot) -> Gate:
        """One of its CNOTs, with control and target in order."""
        ancilla_controls = cnot.flips == (self.basis == "X")
        pair = (cnot.ancilla, cnot.qubit) if ancilla_controls else (cnot.qubit, cnot.ancilla)
        return Gate("CX", *pair)

    def is_first(self, other: "Measurement") -> bool:
        """Whether it comes first on an odd number of the qubits that they share.

        For an X and a Z check that commute, that would spoil both results. For two that
        anticommute, it means that they act as if this one were measured first.
        """
        shared = self.uses.keys() & other.uses.keys()
        return sum(self.uses[qubit].is_first(other.uses[qubit]) for qubit in shared) % 2 == 1


class Timetable:
    """Measurements that can all run in one round.

    Attributes:
        measurements: By check.
        layers: The healthy round's layers count from 0, and any added before them are negative.
        users: The checks that have gates on each chip qubit.
    """

    def __init__(self, measurements: Iterable[Measurement], layers: range) -> None:
        self.measurements: dict[int, Measurement] = {}
        self.layers = layers
        self.users: Mapping[int, set[int]] = defaultdict(set)
        for measurement in measurements:
            self.add(measurement)

    def add(self, measurement: Measurement) -> None:
        """Add a measurement, and any layers that it needs."""
        self.measurements[measurement.check] = measurement
        for qubit in (*measurement.ancillas, *measurement.uses):
            self.users[qubit].add(measurement.check)
        used = [gate[0] for gate in (*measurement.cnots, *measurement.hadamards)]
        self.layers = range(min(self.layers.start, *used), max(self.layers[-1], *used) + 1)

    def skip(self, check: int) -> None:
        """Leave a check out of this round."""
        measurement = self.measurements.pop(check)
        for qubit in (*measurement.ancillas, *measurement.uses):
            self.users[qubit].remove(check)

    def uses_of(self, qubit: int) -> dict[int, Use]:
        """What each check does to a data qubit."""
        return {check: self.measurements[check].uses[qubit] for check in self.users[qubit]}
