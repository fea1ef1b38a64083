"""Noise channels as lines of stim text, with one line for all the targets that share a rate."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bbs_stim.circuits.calibration import Floats
from bbs_stim.circuits.noise import UNBIASED, Noise
from bbs_stim.circuits.ticks import Qubits

_ONLY_Z = {1: np.array([False, False, True]), 2: np.isin(np.arange(1, 16), (3, 12, 15))}
"""Which Paulis hold no X or Y, in the order of the arguments of stim's PAULI_CHANNEL_1 and 2."""


def depolarizing(rates: Floats, targets: Qubits, noise: Noise) -> Iterator[str]:
    """Depolarizing on each target, or on each pair of them, with the model's bias and erasure."""
    if not rates.any():
        return
    width = len(targets) // len(rates)
    unheralded = rates * (1 - noise.erasure_fraction)
    if noise.bias == UNBIASED:
        yield from channel(f"DEPOLARIZE{width}", unheralded, targets)
    else:
        weights = np.where(_ONLY_Z[width], 2 * noise.bias, 1)
        biased = np.outer(unheralded, weights / weights.sum())
        yield from channel(f"PAULI_CHANNEL_{width}", biased, targets)
    yield from channel("HERALDED_ERASE", rates * noise.erasure_fraction / width, targets)


def channel(name: str, rates: Floats, targets: Qubits) -> Iterator[str]:
    """The channel's lines by increasing rate. Each target, or pair, has a rate or a row of them."""
    if not rates.any():
        return
    rates, targets = rates.reshape(len(rates), -1), targets.reshape(len(rates), -1)
    order = np.lexsort(rates.T[::-1])
    for arguments, sharing in _runs(rates[order], targets[order]):
        if any(arguments):
            yield instruction(name, sharing, arguments)


def measurement(name: str, rates: Floats, targets: Qubits) -> Iterator[str]:
    """A measurement whose results may be wrong, and are recorded in the targets' order."""
    for arguments, sharing in _runs(rates[:, np.newaxis], targets):
        yield instruction(name, sharing, arguments if any(arguments) else None)


def instruction(name: str, targets: Qubits, arguments: list[float] | None = None) -> str:
    """One line of stim text."""
    heading = f"{name}({', '.join(map(repr, arguments))})" if arguments else name
    return f"{heading} {' '.join(_numerals(int(targets.max()).bit_length())[targets].tolist())}"


def _runs(rates: Floats, targets: Qubits) -> Iterator[tuple[list[float], Qubits]]:
    """Each run of equal rows of rates, with its targets."""
    starts = 1 + np.flatnonzero((rates[1:] != rates[:-1]).any(axis=1))
    for start, sharing in zip([0, *starts], np.split(targets, starts), strict=True):
        yield rates[start].tolist(), sharing.ravel()


@cache
def _numerals(bits: int) -> NDArray[np.object_]:
    """Looking a qubit's number up is several times faster than formatting it."""
    return np.array([str(number) for number in range(1 << bits)], dtype=object)
