"""Syndrome extraction on a chip: what both kinds of coupler compile to."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from bbs_stim.algebra.matrices import Matrix


class Gate(NamedTuple):
    """A two-qubit gate on chip qubits, named as in stim."""

    name: Literal["CX", "CXSWAP"]
    control: int
    target: int


@dataclass(frozen=True)
class Places:
    """The chip qubit that holds each data qubit and each check's ancilla, and any padding."""

    data: tuple[int, ...]
    x_ancillas: tuple[int, ...]
    z_ancillas: tuple[int, ...]
    padding: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Round:
    """One measurement of some commuting checks, whose rows follow the order of their ancillas.

    X ancillas are prepared in |+> and Z ancillas in |0> at `start`, the layers run one tick
    each, and the ancillas are measured at `end`. Padding, which only lets others pass, is reset
    to |0> and measured with the Z ancillas, and must end the round in |0> again.
    """

    start: Places
    layers: tuple[tuple[Gate, ...], ...]
    end: Places
    x_checks: Matrix
    z_checks: Matrix


@dataclass(frozen=True)
class Extraction:
    """Rounds that repeat in a cycle, each finding the data where the one before left it."""

    coordinates: tuple[tuple[int, int], ...]
    rounds: tuple[Round, ...]
