"""Reading a circuit's faults, exactly even where outcomes exclude each other.

stim's error model serves for independent errors. It only approximates channels such as
HERALDED_ERASE, and rounds very faint depolarizing noise away, so those are read outcome by outcome.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import stim
from scipy.sparse import csr_matrix, vstack

from bbs_stim.circuits.distance.faults import CORRELATED, HERALDED
from bbs_stim.decoding.needs import error_model
from bbs_stim.error_model import error_matrices
from bbs_stim.sampling.rare_events.fault_model import FaultModel

Channel = list[tuple[float, list[int]]]
"""Exclusive outcomes: the probability of each, and the marked errors of which it is the sum."""

_DEPOLARIZING = {"DEPOLARIZE1": 3, "DEPOLARIZE2": 15}
_ROUNDED_BELOW = 1e-9  # stim's error for such depolarizing noise is about 1e-15 / p of the whole


def fault_model(circuit: stim.Circuit) -> FaultModel:
    """The faults of a circuit whose detectors and observables are deterministic.

    >>> model = fault_model(stim.Circuit('''
    ...     E(0.25) X0
    ...     ELSE_CORRELATED_ERROR(0.5) X1
    ...     M 0 1
    ...     DETECTOR rec[-1]
    ...     OBSERVABLE_INCLUDE(0) rec[-2]
    ... '''))
    >>> model.channels.tolist(), round(float(np.exp(-model.rates.sum())), 3)
    ([0, 0], 0.375)
    """
    reader = _ChannelReader(circuit)
    columns = error_matrices(error_model(reader.independent))
    marked = _marked_symptoms(reader.marked, reader.count)
    independent = vstack([columns.checks, columns.observables]).T
    errors = vstack([marked, independent], format="csr", dtype=np.uint8)
    singles = ([(p, [reader.count + j])] for j, p in enumerate(columns.priors.tolist()))
    return _tabulated([*reader.channels, *singles], errors, circuit.num_detectors)


def _tabulated(
    channels: list[Channel], errors: "csr_matrix[np.uint8]", detectors: int
) -> FaultModel:
    usual: list[int] = []
    rates, owners, starts, terms = [], [], [0], []
    for number, channel in enumerate(channels):
        rest = 1 - sum(chance for chance, _ in channel)
        (_, likeliest), *others = sorted([(rest, []), *channel], key=lambda each: -each[0])
        others = [(chance, parts) for chance, parts in others if chance > 0]
        total = sum(chance for chance, _ in others)
        usual += likeliest
        for chance, parts in others:
            rates.append(-np.log1p(-total) * (chance / total))
            owners.append(number)
            terms += parts + likeliest
            starts.append(len(terms))
    shape = len(rates), errors.shape[0]
    symptoms = csr_matrix((np.ones(len(terms), np.uint8), terms, starts), shape=shape) @ errors
    symptoms.data %= 2
    symptoms.eliminate_zeros()
    symptoms.sort_indices()
    base = (np.bincount(errors[usual].indices, minlength=errors.shape[1]) % 2).astype(np.uint8)
    numbers = np.unique(np.array(owners, np.int64), return_inverse=True)[1]
    return FaultModel(symptoms, np.array(rates), numbers, base, detectors)


def _marked_symptoms(marked: stim.Circuit, count: int) -> "csr_matrix[np.uint8]":
    """What each marked error flips. stim merges no errors that have different tags."""
    rows, columns, detectors = [], [], marked.num_detectors
    for error in error_model(marked).flattened() if count else ():
        for target in error.targets_copy() if error.type == "error" else ():
            rows.append(int(error.tag))
            columns.append(target.val + detectors * target.is_logical_observable_id())
    shape = count, detectors + marked.num_observables
    return csr_matrix((np.ones(len(rows), np.uint8), (rows, columns)), shape=shape)


class _ChannelReader:
    """Separates a circuit's independent noise from its channels of exclusive outcomes.

    Attributes:
        independent: The circuit without those channels.
        marked: The circuit whose only noise is `count` errors, each tagged with its number.
        channels: Those channels, in terms of the marked errors.
    """

    def __init__(self, circuit: stim.Circuit) -> None:
        self.independent, self.marked = stim.Circuit(), stim.Circuit()
        self.channels: list[Channel] = []
        self.count = 0
        self._chain: Channel = []  # the outcomes of the latest E and its ELSE_CORRELATED_ERRORs
        self._lines: list[str] = []
        for instruction in circuit.without_tags().flattened():
            alone = stim.Circuit()
            alone.append(instruction)
            if instruction.name in CORRELATED:
                self._correlated_error(instruction)
            elif chances := _exclusive_chances(instruction):
                self._pauli_channels(instruction, chances)
                if instruction.name in HERALDED:
                    self.independent += alone.without_noise()
            else:
                self.independent += alone
                self._lines.append(str(alone.without_noise()))
        self.marked = stim.Circuit("\n".join(self._lines))

    def _mark(self, gate: str, rest: str) -> int:
        self._lines.append(f"{gate}[{self.count}]{rest}")
        self.count += 1
        return self.count - 1

    def _correlated_error(self, instruction: stim.CircuitInstruction) -> None:
        if instruction.name == "E":
            self._chain = []
            self.channels.append(self._chain)
        chance = instruction.gate_args_copy()[0] * (1 - sum(each for each, _ in self._chain))
        targets = str(instruction).partition(")")[2]
        self._chain.append((chance, [self._mark("E", f"(0.25){targets}")]))

    def _pauli_channels(self, instruction: stim.CircuitInstruction, chances: list[float]) -> None:
        for group in instruction.target_groups():
            outcomes: Iterator[tuple[list[int], ...]] = product(*map(self._paulis, group))
            herald = []
            if instruction.name in HERALDED:
                herald = [self._mark(HERALDED[1], f"(0.25, 0, 0, 0) {group[0].value}")]
            else:
                next(outcomes)
            sums = (herald + [error for pauli in each for error in pauli] for each in outcomes)
            self.channels.append(list(zip(chances, sums, strict=True)))

    def _paulis(self, target: stim.GateTarget) -> list[list[int]]:
        """I, X, Y and Z on a qubit, as sums of marked errors."""
        x, z = (self._mark("E", f"(0.25) {pauli}{target.value}") for pauli in "XZ")
        return [[], [x], [x, z], [z]]


def _exclusive_chances(instruction: stim.CircuitInstruction) -> list[float]:
    """The probability of each outcome of a Pauli channel, unless stim's errors for it are exact."""
    name, arguments = instruction.name, instruction.gate_args_copy()
    if name == "HERALDED_ERASE":
        return [arguments[0] / 4] * 4
    if name in _DEPOLARIZING:
        count = _DEPOLARIZING[name]
        exact = arguments[0] == 0 or _ROUNDED_BELOW <= arguments[0] <= count / (count + 1)
        return [] if exact else [arguments[0] / count] * count
    return list(arguments) if "PAULI_CHANNEL" in name else []
