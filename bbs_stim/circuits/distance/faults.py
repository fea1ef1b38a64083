"""Every noise channel of a stim circuit, and what each of its outcomes flips.

stim's error model does not say this. It forgets which errors exclude each other, and its
arithmetic drops faint errors and pairs of certain ones. Here the circuit is read backwards, as stim
reads it, but a probability is only ever compared with 0 and 1.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, product, repeat
from typing import NamedTuple

import stim

from bbs_stim.errors import InputError

# What a fault flips: detector i is i, and observable i is ~i, which is negative.
Flips = frozenset[int]
# The REPEAT blocks around an instruction, and itself: (index, iteration of its enclosing block).
Address = tuple[tuple[int, int], ...]

NOTHING: Flips = frozenset()
HERALDED = "HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1"
CORRELATED = "E", "ELSE_CORRELATED_ERROR"

_PAIRS = ["".join(pair) for pair in product("IXYZ", repeat=2)][1:]
# In the order of the instruction's arguments, unless one argument serves for all.
_OUTCOMES = {
    "X_ERROR": ["X"],
    "Y_ERROR": ["Y"],
    "Z_ERROR": ["Z"],
    "DEPOLARIZE1": list("XYZ"),
    "PAULI_CHANNEL_1": list("XYZ"),
    "DEPOLARIZE2": _PAIRS,
    "PAULI_CHANNEL_2": _PAIRS,
    "HERALDED_ERASE": list("IXYZ"),
    "HERALDED_PAULI_CHANNEL_1": list("IXYZ"),
}
_NO_EFFECT = "QUBIT_COORDS", "SHIFT_COORDS", "I_ERROR", "II_ERROR"


class Location(NamedTuple):
    """Where noise acts: on which of an instruction's `target_groups()`, writing which record."""

    address: Address
    tick: int
    group: int
    record: int | None


Fault = tuple[Location, str]  # with the Pauli, if any, that it puts on each target of the group


def circuit_channels(circuit: stim.Circuit) -> Iterator[dict[Flips, Fault]]:
    """Yield the possible outcomes of each channel, last channel first. Some are empty.

    The circuit's detectors and observables must be deterministic.

    >>> circuit = stim.Circuit('''
    ...     PAULI_CHANNEL_1(1e-300, 0, 0) 0
    ...     M 0
    ...     DETECTOR rec[-1]
    ... ''')
    >>> [{flips: pauli for flips, (_, pauli) in c.items()} for c in circuit_channels(circuit) if c]
    [{frozenset({0}): 'X'}]
    """
    reader = _BackwardReader(circuit)
    for address, instruction in _backwards(circuit, (), 0):
        yield from reader.undo(instruction, address)
        yield {}  # lets the caller look at the clock in a long stretch without noise
    yield reader.pending


def model_channels(model: stim.DetectorErrorModel) -> Iterator[dict[Flips, None]]:
    """Yield each possible error of a model as a channel of its own, unrolling loops on demand."""
    shift, blocks = 0, [iter(model)]
    while blocks:
        item = next(blocks[-1], None)
        if item is None:
            blocks.pop()
        elif isinstance(item, stim.DemRepeatBlock):
            blocks.append(chain.from_iterable(repeat(item.body_copy(), item.repeat_count)))
        elif item.type == "shift_detectors":
            shift += item.targets_copy()[0]
        flips = NOTHING
        if item is not None and item.type == "error" and item.args_copy()[0]:
            for target in item.targets_copy():
                if target.is_relative_detector_id():
                    flips ^= {target.val + shift}
                elif not target.is_separator():
                    flips ^= {~target.val}
        yield {flips: None} if flips else {}


def possible_outcomes(instruction: stim.CircuitInstruction) -> list[str]:
    """The Paulis that a Pauli channel, heralded or not, applies with non-zero probability."""
    outcomes, chances = _OUTCOMES[instruction.name], instruction.gate_args_copy()
    if len(chances) == 1:
        chances *= len(outcomes)
    return [outcome for outcome, chance in zip(outcomes, chances, strict=True) if chance]


def group_paulis(name: str, group: list[stim.GateTarget]) -> list[tuple[int, str]]:
    """The qubits and Paulis of the product that an instruction measures, resets or applies."""
    if name == "MPAD":
        return []
    basis = name[-1] if name[-1] in "XY" else "Z"
    return [(t.value, t.pauli_type.replace("I", basis)) for t in group if not t.is_combiner]


def _backwards(
    block: stim.Circuit, outer: Address, iteration: int
) -> Iterator[tuple[Address, stim.CircuitInstruction]]:
    for index in reversed(range(len(block))):
        item, address = block[index], (*outer, (index, iteration))
        if isinstance(item, stim.CircuitRepeatBlock):
            body = item.body_copy()
            for inner in reversed(range(item.repeat_count)):
                yield from _backwards(body, address, inner)
        else:
            yield address, item


class _BackwardReader:
    """Knows what an error would flip, at a point that moves from the circuit's end to its start.

    `flips[2 * q]` is for an X error on qubit q, and `flips[2 * q + 1]` for a Z error. Measurement
    record m is kept as qubit ~m, whose X error is a wrong result, so feedback is an ordinary gate.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        self.flips: dict[int, Flips] = {}
        self.pending: dict[Flips, Fault] = {}  # the ELSE_CORRELATED_ERRORs that await their E
        self.ticks: int = circuit.num_ticks
        self.records: int = circuit.num_measurements
        self.detectors: int = circuit.num_detectors

    def undo(
        self, instruction: stim.CircuitInstruction, address: Address
    ) -> Iterator[dict[Flips, Fault]]:
        """Step back over one instruction, and yield its channels."""
        name = instruction.name
        if name == "TICK":
            self.ticks -= 1
        elif name == "DETECTOR":
            self.detectors -= 1
            self._include(instruction, self.detectors)
        elif name == "OBSERVABLE_INCLUDE":
            self._include(instruction, ~int(instruction.gate_args_copy()[0]))
        elif name in CORRELATED:
            yield from self._correlated_error(instruction, address)
        elif name in _OUTCOMES:
            yield from self._pauli_channels(instruction, address)
        elif name in ("SPP", "SPP_DAG"):
            for group in reversed(instruction.target_groups()):
                paulis = group_paulis(name, group)
                self._add_to_anticommuting(paulis, self._flips_of(paulis))
        elif _gate(name).is_unitary:
            self._unitary(instruction)
        elif _gate(name).is_reset or _gate(name).produces_measurements:
            yield from self._collapse(instruction, address)
        elif name not in _NO_EFFECT:
            raise InputError(f"bbs_stim does not know stim's instruction {name}.")

    def _include(self, instruction: stim.CircuitInstruction, row: int) -> None:
        own = frozenset([row])
        for target in instruction.targets_copy():
            pauli = "Z" if target.is_measurement_record_target else target.pauli_type
            self._add_to_anticommuting([(self._qubit(target), pauli)], own)

    def _correlated_error(
        self, instruction: stim.CircuitInstruction, address: Address
    ) -> Iterator[dict[Flips, Fault]]:
        [chance] = instruction.gate_args_copy()
        if chance == 1:
            self.pending = {}  # nothing after a certain outcome can happen
        if chance:
            paulis = group_paulis(instruction.name, instruction.targets_copy())
            place = Location(address, self.ticks, 0, None)
            self.pending[self._flips_of(paulis)] = place, "".join(pauli for _, pauli in paulis)
        if instruction.name == "E":
            yield self.pending
            self.pending = {}

    def _pauli_channels(
        self, instruction: stim.CircuitInstruction, address: Address
    ) -> Iterator[dict[Flips, Fault]]:
        # Of outcomes that flip the same, the last is kept: one with the fewest Paulis and Ys.
        outcomes = sorted(possible_outcomes(instruction), key=_simplicity)
        numbered = [(int(o.translate(str.maketrans("IXYZ", "0123")), 4), o) for o in outcomes]
        heralded = instruction.name in HERALDED
        for index, group in reversed(list(enumerate(instruction.target_groups()))):
            record, herald = self._last_record() if heralded else (None, NOTHING)
            table = [herald]  # what each Pauli product flips, in the order II, IX, IY, IZ, XI...
            for target in reversed(group):
                slot = 2 * target.value
                x, z = self.flips.get(slot, NOTHING), self.flips.get(slot + 1, NOTHING)
                own = NOTHING, x, x ^ z, z
                table = [a ^ b if a and b else a or b for a in own for b in table]
            place = Location(address, self.ticks, index, record)
            yield {table[number]: (place, outcome) for number, outcome in numbered}

    def _collapse(
        self, instruction: stim.CircuitInstruction, address: Address
    ) -> Iterator[dict[Flips, Fault]]:
        name, noisy = instruction.name, any(instruction.gate_args_copy())
        resets, measures = _gate(name).is_reset, _gate(name).produces_measurements
        for index, group in reversed(list(enumerate(instruction.target_groups()))):
            if resets:
                self.flips[2 * group[0].value] = self.flips[2 * group[0].value + 1] = NOTHING
            if measures:
                record, wrong = self._last_record()
                self._add_to_anticommuting(group_paulis(name, group), wrong)
                if noisy:
                    yield {wrong: (Location(address, self.ticks, index, record), "")}

    def _unitary(self, instruction: stim.CircuitInstruction) -> None:
        images = _images(instruction.name)
        for group in reversed(instruction.target_groups()):
            if any(target.is_sweep_bit_target for target in group):
                continue
            slots = [2 * qubit + z for qubit in map(self._qubit, group) for z in (0, 1)]
            after = [self.flips.get(slot, NOTHING) for slot in slots]
            for changed, first, others in images:
                total = after[first]
                for other in others:
                    total ^= after[other]
                self.flips[slots[changed]] = total

    def _qubit(self, target: stim.GateTarget) -> int:
        value: int = target.value
        if not target.is_measurement_record_target:
            return value
        if not -self.records <= value < 0:
            raise InputError(f"rec[-{-value}] names no result after {self.records} measurements.")
        return ~(self.records + value)

    def _last_record(self) -> tuple[int, Flips]:
        self.records -= 1
        return self.records, self.flips.pop(2 * ~self.records, NOTHING)

    def _flips_of(self, paulis: Iterable[tuple[int, str]]) -> Flips:
        total = NOTHING
        for qubit, pauli in paulis:
            if pauli != "Z":
                total ^= self.flips.get(2 * qubit, NOTHING)
            if pauli != "X":
                total ^= self.flips.get(2 * qubit + 1, NOTHING)
        return total

    def _add_to_anticommuting(self, paulis: Iterable[tuple[int, str]], flips: Flips) -> None:
        for qubit, pauli in paulis:
            for slot, error in (2 * qubit, "X"), (2 * qubit + 1, "Z"):
                if pauli != error:
                    self.flips[slot] = self.flips.get(slot, NOTHING) ^ flips


def _simplicity(outcome: str) -> tuple[int, int]:
    return outcome.count("I"), -outcome.count("Y")


_gate = cache(stim.gate_data)


@cache
def _images(name: str) -> list[tuple[int, int, list[int]]]:
    """For each of X0, Z0, X1, Z1 that a gate changes: its number, then those of its image."""
    tableau, images = _gate(name).tableau, []
    for number in range(2 * len(tableau)):
        xs, zs = (tableau.z_output if number % 2 else tableau.x_output)(number // 2).to_numpy()
        image = [2 * q + z for q in range(len(tableau)) for z in (0, 1) if (xs, zs)[z][q]]
        if image != [number]:
            images.append((number, image[0], image[1:]))
    return images
