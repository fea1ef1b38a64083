"""The proved distances of a CSS code."""

from math import inf

import numpy as np

from bbs_stim.algebra.echelon import Row, row_space
from bbs_stim.algebra.fields import Field, finite_field
from bbs_stim.algebra.matrices import Matrix, paired_logicals, rows_of
from bbs_stim.codes.code import Code, require_code
from bbs_stim.distance.bounds import CodeDistance, Distance
from bbs_stim.distance.budget import Budget, budget_within
from bbs_stim.distance.light_logicals import every_logical
from bbs_stim.distance.solver import Part, flips_any, prove_distances, require_witness, witnessed
from bbs_stim.errors import InputError

_COUNTED_QUBITS = 2_000
_COUNTED_STEPS = 10_000_000
_QUICK_LOGICALS = 5 * 10**9  # k n^2, up to which a binary code's logicals take under a second


def code_distance(
    code: Code, *, timeout: float | None = None, workers: int | None = None, progress: bool = False
) -> CodeDistance:
    """Prove dX and dZ afresh. Of the distances on record, only witnesses that hold are used.

    Args:
        code: Any CSS code with k > 0, over any field.
        timeout: Seconds after which to settle for bounds; None waits for the proof.
        workers: The number of threads; every core by default.
        progress: Whether to show the bounds on stderr as they close.

    Returns:
        `.x` and `.z`, each with `lower`, `upper`, `exact`, and a `witness`: the qubits of a logical
        operator of that type and of weight `upper`.

    >>> from bbs_stim.codes.catalog import catalog_code
    >>> print(code_distance(catalog_code("128,6,8")))
    dX = 9, dZ = 8
    """
    require_code(code)
    budget, qubits = budget_within(timeout, workers), range(code.n)
    if code.k == 0:
        raise InputError(f"The code {code.name} has no logical qubit (k = 0), so no distance.")
    field = finite_field(code.field)
    stored = stored_witnesses(code)
    lx, lz = _logicals_within(code, field, budget.for_set_up)
    problems = {"dX": [Part(code.hz, lz, qubits)], "dZ": [Part(code.hx, lx, qubits)]}
    known = {}
    for (name, [part]), logicals, witness in zip(problems.items(), (lx, lz), stored, strict=True):
        lightest = lightest_row(logicals)
        require_witness(part.checks, part.logicals, lightest, field)
        known[name] = min(witness or lightest, lightest, key=len)
    if lx.shape[0] < code.k:
        return CodeDistance(*(witnessed(1, witness, field) for witness in known.values()))
    return CodeDistance(*prove_distances(problems, field, budget, progress, known))


def stored_witnesses(code: Code) -> tuple[Row | None, Row | None]:
    """The X and the Z witness on record, each only if it is a logical operator of its type."""
    if code.distance is None:
        return None, None
    field = finite_field(code.field)

    def verified(distance: Distance, same: Matrix, other: Matrix) -> Row | None:
        values = distance.coefficients or [1] * len(distance.witness)
        operator = {int(q): int(v) for q, v in zip(distance.witness, values, strict=False)}
        if not all(0 <= q < code.n and 0 < v < field.order for q, v in operator.items()):
            return None
        if flips_any(other, operator, field) or operator in row_space(field, rows_of(same)):
            return None
        return operator

    return verified(code.distance.x, code.hx, code.hz), verified(code.distance.z, code.hz, code.hx)


def lightest_row(matrix: Matrix) -> Row:
    """The first of the rows with the fewest entries."""
    return rows_of(matrix[[np.diff(matrix.indptr).argmin()]])[0]


def _logicals_within(code: Code, field: Field, budget: Budget) -> tuple[Matrix, Matrix]:
    """`code.lx` and `code.lz`; of a large code, as many rows as time allows, and at least one."""
    if budget.deadline == inf or (field.order == 2 and code.k * code.n**2 <= _QUICK_LOGICALS):
        return code.lx, code.lz
    return paired_logicals(code.hx, code.hz, field, enough=lambda: budget.spent)


def counted_distance(code: Code) -> CodeDistance | None:
    """Bounds that prove a binary code's d = min(dX, dZ), if a second or two's work can.

    The work is counted and not timed, so every machine gives the same answer.
    """
    if code.n > _COUNTED_QUBITS:
        return None
    sides = (code.hz, code.lz), (code.hx, code.lx)
    for weight in range(1, code.n + 1):
        found = [every_logical(*side, weight, limit=1, max_steps=_COUNTED_STEPS) for side in sides]
        if any(len(supports) for supports, _ in found):
            distances = []
            for (supports, _), side, rows in zip(found, sides, (code.lx, code.lz), strict=True):
                columns = supports[0][supports[0] >= 0] if len(supports) else rows[[0]].indices
                witness = dict.fromkeys(columns.tolist(), 1)
                require_witness(*side, witness, finite_field(2), weight)
                distances.append(witnessed(weight, witness, finite_field(2)))
            return CodeDistance(*distances)
        if not all(complete for _, complete in found):
            break
    return None
