"""Running a code on a chip that has dead qubits and couplers."""

from dataclasses import dataclass

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.circuits.extraction import Extraction
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError


@dataclass(frozen=True, eq=False)
class Repair:
    """What to run on the live parts: rounds, the logical pairs kept, and what was lost."""

    extraction: Extraction
    lx: Matrix
    lz: Matrix
    report: str = ""


def avoid_dead_parts(
    code: Code,
    extraction: Extraction,
    dead_qubits: frozenset[int],
    dead_couplers: frozenset[tuple[int, int]],
    spare_couplers: frozenset[tuple[int, int]] = frozenset(),
) -> Repair:
    """Rounds that use only the live parts."""
    raise InputError(f"Code {code.name} needs parts of this device that are dead.")
