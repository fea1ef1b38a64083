"""From rounds of syndrome extraction to the ticks of a noiseless memory experiment.

The experiment resets the data in the memory basis, measures every check `rounds` times, and then
measures the data. Each round records its X checks, then its Z checks, then any padding qubits,
which should still be |0> and so flag their own faults.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bbs_stim.algebra.echelon import null_rows
from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Matrix, rows_of
from bbs_stim.circuits.extraction import Extraction, Gate, Places
from bbs_stim.circuits.schedules.hooks import watchers
from bbs_stim.circuits.ticks import Block, Qubits, Tick
from bbs_stim.codes.code import Code

KIND_COORDINATE = {"X": 0, "Z": 3, "padding": 4}
"""A detector's fourth coordinate. Tools such as codedistance take 0-2 for X, and 3-5 for Z."""


@dataclass(frozen=True)
class Experiment:
    """A memory experiment, short of its number of rounds.

    Attributes:
        code: The code that holds the memory.
        extraction: How its checks are measured.
        basis: The basis in which the data are prepared and measured.
        detected: The bases whose checks get detectors.
        measure_reset: Whether the chip can measure and reset an ancilla within one tick.
    """

    code: Code
    extraction: Extraction
    basis: str
    detected: tuple[str, ...]
    measure_reset: bool

    def blocks(self, rounds: int) -> list[Block]:
        """The first round, as many whole cycles as fit, the rounds left over, and the readout."""
        period = len(self.extraction.rounds)
        cycles, left_over = divmod(rounds - 1, period)
        later = [self._round(1 + index) for index in range(min(period, rounds - 1))]
        blocks = [Block(self._round(0))]
        if cycles:
            blocks.append(Block([tick for ticks in later for tick in ticks], cycles))
        blocks += [Block(ticks) for ticks in later[:left_over]]
        return [*blocks, Block([self._readout(self.extraction.rounds[(rounds - 1) % period].end)])]

    @cached_property
    def _fused(self) -> bool:
        """Whether each measurement also serves as the next round's reset."""
        rounds = self.extraction.rounds
        return self.measure_reset and all(
            set(before.end.x_ancillas) == set(after.start.x_ancillas)
            for before, after in zip(rounds, rounds[1:] + rounds[:1], strict=True)
        )

    def _round(self, index: int) -> list[Tick]:
        round_ = self.extraction.rounds[index % len(self.extraction.rounds)]
        ticks = list(self._gate_ticks(round_.layers, round_.start))
        ticks.append(self._measure_ancillas(round_.end, first=index == 0))
        ticks[0] = replace(ticks[0], opens_round=True)
        if index == 0 or not self._fused:
            ticks.insert(0, self._reset(round_.start, with_data=index == 0))
        return ticks

    def _gate_ticks(self, layers: tuple[tuple[Gate, ...], ...], start: Places) -> Iterator[Tick]:
        holds_data = np.zeros(len(self.extraction.coordinates), dtype=bool)
        holds_data[_qubits(start.data)] = True
        for layer in layers:
            operations = {
                name: _qubits([q for gate in layer if gate.name == name for q in gate[1:]])
                for name in ("CX", "CXSWAP")
            }
            yield Tick(operations, np.flatnonzero(holds_data))
            swapped = operations["CXSWAP"].reshape(-1, 2)
            holds_data[swapped] = holds_data[swapped[:, ::-1]]

    def _padding(self, places: Places) -> list[int]:
        used = {*places.data, *places.x_ancillas, *places.z_ancillas}
        return [qubit for qubit in range(len(self.extraction.coordinates)) if qubit not in used]

    def _reset(self, places: Places, *, with_data: bool) -> Tick:
        targets = {"X": [*places.x_ancillas], "Z": [*places.z_ancillas, *self._padding(places)]}
        if with_data:
            targets[self.basis][:0] = places.data
        operations = {"RX": _qubits(targets["X"]), "R": _qubits(targets["Z"])}
        return Tick(operations, _qubits(places.data), prepares_data=with_data)

    def _measure_ancillas(self, places: Places, *, first: bool) -> Tick:
        padding = self._padding(places)
        x, z = _qubits(places.x_ancillas), _qubits([*places.z_ancillas, *padding])
        count = len(x) + len(z)
        detectors = [
            f"{detector} rec[{record}]" + ("" if first else f" rec[{record - count}]")
            for basis in ((self.basis,) if first else self.detected)
            for detector, record in self._detectors(basis)
        ]
        if first:
            detectors += self._relations()
        if "Z" in self.detected:
            flags = enumerate(padding, -len(padding))
            detectors += [f"{self._heading(qubit, 'padding')} rec[{at}]" for at, qubit in flags]
        operations = {"MRX": x, "MR": z} if self._fused else {"MX": x, "M": z}
        return Tick(operations, _qubits(places.data), (*detectors, "SHIFT_COORDS(0, 0, 1)"))

    def _relations(self) -> Iterator[str]:
        """The other basis's first results are random, but redundant checks still multiply to 1."""
        for basis in set(self.detected) - {self.basis}:
            checks, results = watchers(self.code, basis)[0], list(self._detectors(basis))
            for row in null_rows(rows_of(checks.T.tocsr()), len(results), finite_field(2)):
                records = " ".join(f"rec[{results[check][1]}]" for check in sorted(row))
                yield f"{results[max(row)][0]} {records}"

    def _readout(self, places: Places) -> Tick:
        code = self.code
        checks, logicals = watchers(code, self.basis)
        detectors = [
            f"{detector} {parity} rec[{record - code.n}]"
            for (detector, record), parity in zip(
                self._detectors(self.basis), _data_records(checks), strict=True
            )
        ]
        observables = [
            f"OBSERVABLE_INCLUDE({index}) {parity}"
            for index, parity in enumerate(_data_records(logicals))
        ]
        data = _qubits(places.data)
        return Tick({"MX" if self.basis == "X" else "M": data}, data, (*detectors, *observables))

    def _detectors(self, basis: str) -> Iterator[tuple[str, int]]:
        """Each check's detector heading, and where its result is when a round has just ended."""
        home = self.extraction.rounds[0].start
        ancillas = home.x_ancillas if basis == "X" else home.z_ancillas
        first_record = self.code.n - len(self.extraction.coordinates)
        if basis == "Z":
            first_record += len(home.x_ancillas)
        for record, ancilla in enumerate(ancillas, first_record):
            yield self._heading(ancilla, basis), record

    def _heading(self, qubit: int, kind: str) -> str:
        x, y = self.extraction.coordinates[qubit]
        return f"DETECTOR({x}, {y}, 0, {KIND_COORDINATE[kind]})"


def _qubits(qubits: list[int] | tuple[int, ...]) -> Qubits:
    return np.array(qubits, dtype=np.int64)


def _data_records(matrix: Matrix) -> Iterator[str]:
    """Each row as a parity of the final measurements of the data."""
    records = [f"rec[{qubit - matrix.shape[1]}]" for qubit in matrix.indices.tolist()]
    for start, stop in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        yield " ".join(records[start:stop])
