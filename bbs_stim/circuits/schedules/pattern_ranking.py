"""Quick estimates of how much a gate order's hooks would shorten the logical operators.

They run whenever a new code first gets a circuit, so they use nothing that must be compiled.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, vstack

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.schedules.hooks import checks_and_logicals
from bbs_stim.circuits.schedules.tile_patterns import TilePatterns, tile_terms
from bbs_stim.circuits.schedules.validity import Gates
from bbs_stim.codes.build import stand_in
from bbs_stim.codes.code import Code

_LARGEST_REGION = 500  # in qubits
_LARGEST_SAMPLED = 2_000
_COLUMNS_ELIMINATED = 12_000
_MAX_TRIALS = 60
_OPERATORS_KEPT = 400


def ranked_pairs(code: Code, patterns: TilePatterns) -> Integers:
    """The valid pairs of patterns, the most promising first."""
    sample = code if code.n <= _LARGEST_REGION else stand_in(code, _LARGEST_REGION // 2)
    if sample.n > _LARGEST_SAMPLED:
        return patterns.pairs
    gates = Gates(sample)
    terms = tile_terms(gates)
    x = _risks(gates, terms, patterns.x, "Z")[patterns.pairs[:, 0]]
    z = _risks(gates, terms, patterns.z, "X")[patterns.pairs[:, 1]]
    return patterns.pairs[np.lexsort(np.round([x + z, np.logaddexp(x, z)], 6))]


def _risks(gates: Gates, terms: Integers, patterns: Integers, basis: str) -> NDArray[np.float64]:
    """For each pattern, log sum exp(faults saved - 2 weight) over light logical operators.

    The savings of overlapping hooks are simply added, which is why they count half as much.
    """
    code = gates.code
    operators = light_operators(code, basis)
    chosen = ((gates.check < gates.x_checks) == (basis == "Z")) & (terms >= 0)
    term_bits = csr_matrix(
        (1 << terms[chosen], (gates.qubit[chosen], gates.check[chosen])),
        shape=(code.n, len(gates.starts)),
    )
    present, hit = term_bits.T @ np.ones(code.n, np.int64), operators @ term_bits
    operator, check = np.nonzero(np.bitwise_count(hit) >= 2)
    cases, case = np.unique(hit[operator, check] << 32 | present[check], return_inverse=True)
    tally = csr_matrix((np.ones(len(case)), (operator, case)), shape=(len(operators), len(cases)))
    savings = tally @ _savings(cases >> 32, cases & 0xFFFFFFFF, patterns)
    risk: NDArray[np.float64] = np.logaddexp.reduce(savings - 2 * operators.sum(axis=1)[:, None])
    return risk


def _savings(hit: Integers, present: Integers, patterns: Integers) -> Integers:
    """The most faults that one hook saves, for each way of hitting a check and each pattern."""
    done = np.cumsum(1 << np.argsort(patterns, axis=1), axis=1)
    hooks = np.hstack([done, ~done]) & present[:, None, None]
    inside = np.bitwise_count(hooks & hit[:, None, None]).astype(np.int64)
    saved = (2 * inside - np.bitwise_count(hooks) - 1) * (hooks != present[:, None, None])
    return np.maximum(saved.max(axis=2), 0)  # type: ignore[no-any-return]


def order_scorer(code: Code, basis: str) -> Callable[[list[int]], int] | None:
    """A function that scores the risk to this basis's memory of meeting qubits in a given order.

    It counts the light operators that hold all of a hook, the lightest ones four times over.
    There is none for a code that is too large to sample quickly.
    """
    if code.n > _LARGEST_SAMPLED:
        return None
    operators = light_operators(code, basis)
    weights = operators.sum(axis=1)
    lightest = operators[weights <= weights[0] + 1]
    bits = np.packbits(np.vstack([operators, *[lightest] * 3]).T, axis=1)
    containing = [int.from_bytes(row.tobytes()) for row in bits]

    def risk(qubits: list[int]) -> int:
        total = 0
        for end in (qubits, qubits[::-1]):
            common = containing[end[0]]
            for saved, qubit in enumerate(end[1 : len(end) // 2], 1):
                common &= containing[qubit]
                total += saved * common.bit_count()
        return total

    return risk


@lru_cache(maxsize=4)
def light_operators(code: Code, basis: str) -> Integers:
    """Light operators that flip this basis's memory, one a dense row, from random eliminations.

    A column is an integer: its own bit lowest, then the logical rows it flips, then its checks.
    """
    checks, logicals = checks_and_logicals(code, basis)
    k, n = logicals.shape
    columns = [1 << qubit for qubit in range(n)]
    for row, qubit in np.transpose(vstack([logicals, checks]).nonzero()).tolist():
        columns[qubit] |= 1 << n + row
    random, found = np.random.RandomState(0), set()
    for _ in range(min(_MAX_TRIALS, _COLUMNS_ELIMINATED // n + 1)):
        pivots = [0] * (n + k + checks.shape[0] + 1)
        for qubit in random.permutation(n).tolist():
            column = columns[qubit]
            while pivot := pivots[column.bit_length()]:
                column ^= pivot
            if column >> n + k:
                pivots[column.bit_length()] = column
            elif column >> n:
                found.add(column & (1 << n) - 1)
    lightest = sorted(sorted(found), key=int.bit_count)[:_OPERATORS_KEPT]
    packed = b"".join(operator.to_bytes(n // 8 + 1, "little") for operator in lightest)
    rows = np.frombuffer(packed, np.uint8).reshape(len(lightest), -1)
    return np.unpackbits(rows, axis=1, count=n, bitorder="little").astype(np.int64)
