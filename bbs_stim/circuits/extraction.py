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


class Outcome(NamedTuple):
    """How a round gives one check's value.

    Attributes:
        results: The ancillas whose results add up to it, counting X ancillas and then Z ancillas.
        step: The round acts as if it measured the checks of step 0, then those of step 1, and so
            on. Checks need commute only within a step.
    """

    results: tuple[int, ...]
    step: int = 0


@dataclass(frozen=True, eq=False)
class Round:
    """One measurement of some checks, whose rows follow the order of their ancillas.

    X ancillas are prepared in |+> and Z ancillas in |0> at `start`, the layers run one tick
    each, and the ancillas are measured at `end`. Padding, which only lets others pass, is reset
    to |0> and measured with the Z ancillas, and must end the round in |0> again.

    On a damaged chip, several ancillas of either kind may share a check. Then `outcomes` has an
    entry for each X check and each Z check, and `hadamards` has the qubits that get one in each
    layer, so that an ancilla is always reset and measured in its own basis.
    """

    start: Places
    layers: tuple[tuple[Gate, ...], ...]
    end: Places
    x_checks: Matrix
    z_checks: Matrix
    outcomes: tuple[Outcome, ...] = ()
    hadamards: tuple[tuple[int, ...], ...] = ()

    def check_outcomes(self) -> dict[str, tuple[Outcome, ...]]:
        """The outcome of each X check and each Z check; by default, its own ancilla's result."""
        x, z = self.x_checks.shape[0], self.z_checks.shape[0]
        outcomes = self.outcomes or tuple(Outcome((index,)) for index in range(x + z))
        return {"X": outcomes[:x], "Z": outcomes[x:]}


@dataclass(frozen=True)
class Extraction:
    """Rounds that repeat in a cycle, each finding the data where the one before left it."""

    coordinates: tuple[tuple[int, int], ...]
    rounds: tuple[Round, ...]
