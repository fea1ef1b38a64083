"""A noiseless circuit as a list of ticks: what `stages` writes and the noise pass reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Qubits = NDArray[np.int64]

RESETS = {"R": "X_ERROR", "RX": "Z_ERROR", "MR": "X_ERROR", "MRX": "Z_ERROR"}
"""The operations that reset, each with the error that spoils it."""
MEASUREMENTS = ("M", "MX", "MR", "MRX")
TWO_QUBIT_GATES = ("CX", "CXSWAP", "CZ", "CZSWAP")


@dataclass(frozen=True, eq=False)
class Tick:
    """One step of time, in which no qubit is used twice.

    Attributes:
        operations: The targets of each operation, by its name in stim.
        data: The chip qubits that hold the data when the tick begins.
        annotations: Lines of stim text, such as detectors, that follow the operations.
        prepares_data: Whether the data qubits are reset in this tick.
        opens_round: Whether this is a round's first tick after the ancillas' reset.
    """

    operations: dict[str, Qubits]
    data: Qubits
    annotations: tuple[str, ...] = ()
    prepares_data: bool = False
    opens_round: bool = False


@dataclass(frozen=True, eq=False)
class Block:
    """Ticks that run `repetitions` times in a REPEAT block, or once and bare if that is None."""

    ticks: list[Tick]
    repetitions: int | None = None
