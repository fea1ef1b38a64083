"""From a list of stages to a stim circuit, with every detector and observable.

A stage measures some checks for some rounds. Data qubits join at its start and leave at its end,
each in a known basis. Each round records its X checks, then its Z checks, then any padding qubits,
which should still be |0> and so flag their own faults. `parities` derives the detectors.
"""

import gc
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

import numpy as np
import stim

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.circuits.cz_gates import with_native_gates
from bbs_stim.circuits.device import Device
from bbs_stim.circuits.extraction import Extraction, Places, Round
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.noise_pass import noisy_circuit
from bbs_stim.circuits.parities import ByBasis, Parity, ParityTracker, Source, Support, later
from bbs_stim.circuits.round_ticks import (
    can_measure_and_reset,
    gate_ticks,
    in_basis,
    measure_tick,
    readout_tick,
    reset_tick,
)
from bbs_stim.circuits.ticks import Block, Tick

KIND_COORDINATE = {"X": 0, "Z": 3, "padding": 4}
"""A detector's fourth coordinate. Tools such as codedistance take 0-2 for X, and 3-5 for Z."""


@dataclass(frozen=True, eq=False)
class Stage:
    """Some rounds of syndrome extraction on a fixed set of data qubits.

    Data qubits are numbered as in the extraction's `Places.data`. Those that do not join must be
    on the chip qubits where the stage before left them.

    Attributes:
        extraction: The cycle of rounds. Its checks need commute only within each round.
        rounds: How many rounds to run, which may be 0.
        joining: The basis in which each new data qubit is prepared.
        leaving: The basis in which each data qubit that is not kept is measured.
        logicals: The logical X and Z operators, in pairs, as the stage begins. Any product of them
            whose value is known then is followed to an observable, and never to a detector.
        gauges: For each basis, light products of joining qubits that no check measures or disturbs.
    """

    extraction: Extraction
    rounds: int
    joining: Mapping[int, str] = field(default_factory=dict)
    leaving: Mapping[int, str] = field(default_factory=dict)
    logicals: tuple[Matrix, Matrix] | None = None
    gauges: Mapping[str, Matrix] = field(default_factory=dict)


def staged_circuit(
    stages: Sequence[Stage],
    noise: Noise,
    detected: Collection[str] = "XZ",
    device: Device | None = None,
) -> stim.Circuit:
    """The circuit of stages on one chip, with detectors for the checks of the `detected` bases.

    A device gives its gates and its calibration. The stages must already avoid its dead parts.
    """
    noise = device.with_own_gates(noise) if device else noise
    coordinates = stages[0].extraction.coordinates
    assembler = _Assembler(detected, measure_reset=noise.gates == "CX")
    with _no_garbage_collection():
        blocks = [block for stage in stages for block in assembler.blocks(stage)]
    last = blocks[-1].ticks[-1]
    blocks[-1].ticks[-1] = replace(last, annotations=(*last.annotations, *assembler.observables()))
    blocks = [with_native_gates(block, len(coordinates), noise) for block in blocks]
    return noisy_circuit(blocks, coordinates, noise, device)


def observable_sources(stages: Sequence[Stage]) -> list[frozenset[Source]]:
    """For each observable of the stages' circuit, the known logical parities that it follows."""
    assembler = _Assembler("", measure_reset=True)
    for stage in stages:
        list(assembler.blocks(stage))
    return [parity.sources for parity in assembler.tracker.observables()]


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Parities are many small sets with no cycles. Scanning them would take a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class _Assembler:
    """Writes the ticks of one stage after another, and tells a `ParityTracker` what they do.

    The tracker knows a data qubit by a label that it keeps as it moves, and from stage to stage.
    """

    def __init__(self, detected: Collection[str], measure_reset: bool) -> None:
        self._detected, self._measure_reset = detected, measure_reset
        self.tracker, self._records = ParityTracker(), 0
        self._new_labels = count()
        self._labels: dict[int, int] = {}  # between stages, of each chip qubit that holds data

    def blocks(self, stage: Stage) -> Iterator[Block]:
        """The first round, then whole cycles of rounds, any rounds left over, and the readout.

        Cycles are written out until one leaves the known parities as it found them, but for later
        records. All further cycles would have the same text, so that one becomes a REPEAT block.
        """
        cycle, places = stage.extraction.rounds, stage.extraction.rounds[0].start
        is_first, labels = not self._labels, self._begin(stage)
        uses_mr = self._measure_reset and can_measure_and_reset(cycle)
        opening = reset_tick(places, stage.joining, ancillas=stage.rounds > 0)
        opening = replace(opening, prepares_data=is_first)
        checks = [_checks(stage.extraction, round_, labels) for round_ in cycle]
        gates = [list(gate_ticks(round_, len(stage.extraction.coordinates))) for round_ in cycle]
        steps = [step for each in checks for step in each]
        differ = any(_operators(step) != _operators(steps[0]) for step in steps[1:])
        self.tracker.expect(
            {b: [check for step in steps for check in step[b]] for b in "XZ" if differ}
        )

        def round_ticks(index: int) -> list[Tick]:
            round_, following = cycle[index % len(cycle)], cycle[(index + 1) % len(cycle)]
            resets = [opening] if index == 0 else [] if uses_mr else [reset_tick(round_.start, {})]
            lines = self._measure_checks(stage, round_, checks[index % len(cycle)])
            first, *rest = [
                *gates[index % len(cycle)],
                measure_tick(round_, following if uses_mr else None, lines),
            ]
            return [*resets, replace(first, opens_round=True), *rest]

        if stage.rounds or stage.joining:
            yield Block(round_ticks(0) if stage.rounds else [opening])
        done = 1
        while (cycles := (stage.rounds - done) // len(cycle)) > 0:
            before, start = self.tracker.snapshot(), self._records
            ticks = [tick for i in range(done, done + len(cycle)) for tick in round_ticks(i)]
            cycle_records = self._records - start
            if self.tracker.skip_repeats(before, cycle_records, cycles - 1):
                yield Block(ticks, repetitions=cycles)
                self._records += cycle_records * (cycles - 1)
                done += len(cycle) * cycles
            else:
                yield Block(ticks)
                done += len(cycle)
        yield from (Block(round_ticks(index)) for index in range(done, stage.rounds))
        places = cycle[(stage.rounds - 1) % len(cycle)].end if stage.rounds else places
        self._labels = dict(zip(places.data, labels, strict=True))
        if stage.leaving:
            yield Block([self._readout(stage, places)])

    def observables(self) -> Iterator[str]:
        for index, parity in enumerate(self.tracker.observables()):
            yield f"OBSERVABLE_INCLUDE({index}) {self._targets(sorted(parity.records))}"

    def _begin(self, stage: Stage) -> list[int]:
        """Label the stage's data qubits, and prepare the new ones."""
        data, sites = stage.extraction.rounds[0].start.data, stage.extraction.coordinates
        kept = {qubit for i, qubit in enumerate(data) if i not in stage.joining}
        if kept != self._labels.keys():
            raise ValueError("A stage must keep just the data qubits that the last one left.")
        labels = [self._labels[q] if q in kept else next(self._new_labels) for q in data]
        for basis in "XZ":
            joining = in_basis(stage.joining, basis)
            gauges = _supports(stage.gauges[basis], labels) if basis in stage.gauges else []
            self.tracker.prepare(basis, {labels[i]: sites[data[i]] for i in joining}, gauges)
        if stage.logicals is not None:
            lx, lz = (_supports(operators, labels) for operators in stage.logicals)
            self.tracker.declare_logicals({"X": lx, "Z": lz})
        return labels

    def _measure_checks(self, stage: Stage, round_: Round, steps: list[ByBasis]) -> list[str]:
        """Record one round's results, and return its annotations."""
        start = self._records
        detectors: dict[str, list[Parity]] = {"X": [], "Z": []}
        for checks in steps:
            results = {basis: [later(check, start) for check in checks[basis]] for basis in "XZ"}
            found = self.tracker.measure_checks(results)
            for basis in "XZ":
                detectors[basis] += found[basis]
        records = count(start + len(round_.end.x_ancillas) + len(round_.end.z_ancillas))
        detectors["padding"] = [
            Parity(frozenset(), frozenset([next(records)]), stage.extraction.coordinates[qubit])
            for qubit in round_.end.padding
        ]
        self._records = next(records)
        return [*self._detector_lines(detectors, start), "SHIFT_COORDS(0, 0, 1)"]

    def _readout(self, stage: Stage, places: Places) -> Tick:
        start, records, sites = self._records, count(self._records), stage.extraction.coordinates
        qubits = {b: [places.data[i] for i in in_basis(stage.leaving, b)] for b in "XZ"}
        results = {
            basis: [
                Parity(frozenset([self._labels.pop(q)]), frozenset([next(records)]), sites[q])
                for q in qubits[basis]
            ]
            for basis in "XZ"
        }
        self._records = next(records)
        lines = self._detector_lines(self.tracker.measure_out(results), start)
        return readout_tick(places, stage.leaving, list(lines))

    def _detector_lines(self, detectors: ByBasis, start: int) -> Iterator[str]:
        """Each detector lists the records from `start` on, and then the older ones."""
        for kind, parities in detectors.items():
            if ("Z" if kind == "padding" else kind) in self._detected:
                for _, records, (x, y), _ in parities:
                    ordered = sorted(records, key=lambda record: (record < start, record))
                    yield f"DETECTOR({x}, {y}, 0, {KIND_COORDINATE[kind]}) {self._targets(ordered)}"

    def _targets(self, records: Iterable[int]) -> str:
        return " ".join([f"rec[{record - self._records}]" for record in records])


def _checks(extraction: Extraction, round_: Round, labels: list[int]) -> list[ByBasis]:
    """The checks of each step of a round, with records counted from the round's first.

    Ancillas that move keep their first round's sites.
    """
    home = next(
        other.start
        for other in extraction.rounds
        if other.x_checks is round_.x_checks and other.z_checks is round_.z_checks
    )
    sites = [extraction.coordinates[ancilla] for ancilla in home.x_ancillas + home.z_ancillas]
    steps: dict[int, dict[str, list[Parity]]] = defaultdict(lambda: {"X": [], "Z": []})
    for basis, outcomes in round_.check_outcomes().items():
        supports = _supports(round_.x_checks if basis == "X" else round_.z_checks, labels)
        for support, (results, step) in zip(supports, outcomes, strict=True):
            steps[step][basis].append(Parity(support, frozenset(results), sites[results[0]]))
    return [steps[step] for step in sorted(steps)]


def _operators(checks: ByBasis) -> list[list[Support]]:
    return [[check.qubits for check in checks[basis]] for basis in "XZ"]


def _supports(matrix: Matrix, labels: list[int]) -> list[Support]:
    qubits = np.array(labels, dtype=np.int64)[matrix.indices].tolist()
    return [frozenset(qubits[start:stop]) for start, stop in pairwise(matrix.indptr.tolist())]
