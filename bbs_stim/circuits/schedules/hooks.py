"""Hook errors, and the code that has them as extra columns.

A fault on an ancilla halfway through its gates spreads to all the data qubits that it has yet to
meet: one fault, several errors. Up to the check itself, that is the same as an error on the qubits
it has met. Forgetting when they happen, every fault of a circuit is a measurement error, an
error on one data qubit, or such a hook. So no failure of the circuit, over any number of rounds,
has fewer faults than the lightest logical operator of the code extended by the hooks.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_matrix

from bbs_stim.algebra.matrices import Integers, Matrix
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.codes.code import Code


@dataclass(frozen=True, eq=False)
class HookedCode:
    """The errors that threaten one memory basis: n data errors, and then the hooks.

    Attributes:
        checks: The detecting checks that each column flips.
        logicals: The observables that each column flips.
        starts, members: Hook h spreads through the gates `members[starts[h] : starts[h + 1]]`.
        keys: A hash for each hook that is the same in every gate order that has it: the lesser
            of the hashes, by `random_bits`, of the gates before it and of those after it.
    """

    checks: Matrix
    logicals: Matrix
    starts: Integers
    members: Integers
    keys: Integers


@dataclass(frozen=True, eq=False, repr=False)
class StageCode(Code):
    """A code that runs during a logical operation, when its own logicals are not those at stake.

    `protected` has what `checks_and_logicals` gives for each basis. The checks begin with the
    code's own, in order, where an empty row stands for one that cannot be relied on.
    """

    protected: Mapping[str, tuple[Matrix, Matrix]] = dataclasses.field(kw_only=True)


def checks_and_logicals(code: Code, basis: str) -> tuple[Matrix, Matrix]:
    """The checks that detect errors in this basis's memory, and its observables."""
    if isinstance(code, StageCode):
        return code.protected[basis]
    return (code.hx, code.lx) if basis == "X" else (code.hz, code.lz)


def hooked_code(gates: Gates, layers: Integers, basis: str) -> HookedCode:
    """Extend the code by the hooks that a gate order has. X ancillas threaten a Z memory."""
    code, gate_hashes = gates.code, random_bits(len(layers))
    in_order = np.lexsort((layers, gates.check))
    first, stop = gates.starts[gates.check], gates.starts[gates.check + 1]
    done = np.arange(1, len(layers) + 1) - first
    threatens = (gates.check < gates.x_checks) == (basis == "Z")
    cuts = np.flatnonzero(threatens & (done >= 2) & (done <= stop - first - 2))
    starts = np.append(0, np.cumsum(done[cuts]))
    members = in_order[np.arange(starts[-1]) + np.repeat(first[cuts] - starts[:-1], done[cuts])]

    running = np.bitwise_xor.accumulate(np.append(0, gate_hashes[in_order]))
    keys = np.minimum(*(running[cuts + 1] ^ running[end[cuts]] for end in (first, stop)))
    qubits = np.append(np.arange(code.n), gates.qubit[members])
    pointers = np.append(np.arange(code.n), code.n + starts)
    spread = csr_matrix((np.ones(len(qubits), np.uint8), qubits, pointers)).T.tocsr()
    checks, logicals = checks_and_logicals(code, basis)
    return HookedCode(_odd(checks @ spread), _odd(logicals @ spread), starts, members, keys)


@lru_cache(maxsize=16)
def random_bits(count: int) -> Integers:
    """Fixed random integers, whose XOR over a set of indices serves as that set's hash."""
    return np.random.RandomState(0).randint(2**62, size=count, dtype=np.int64)


def _odd(counts: Matrix) -> Matrix:
    counts.data %= 2
    counts.eliminate_zeros()
    return counts
