"""Lattice grafting (Liang, Eberhardt and Chen): trading a check for a qubit.

A graft takes a check S and one of its qubits q, adds S to every other check of its type on q, and
deletes S and q. The checks of the other type just lose q. This is what CNOT gates from q do to the
code, so k is unchanged. Logical operators of S's type can only get heavier; those of the other type
lose q, so their distance falls by one at most.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from math import dist

import numpy as np

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Matrix, from_rows, rows_of
from bbs_stim.codes.code import Code, Lattice, require_code
from bbs_stim.codes.recipe import Graft
from bbs_stim.distance.tanner import Supports
from bbs_stim.errors import InputError

Move = tuple[int, int]  # a check, counting the X checks and then the Z checks, and a qubit


def apply_grafts(code: Code, grafts: Iterable[Graft]) -> Code:
    """Make the grafts that a recipe names by their sites, in order."""
    if code.lattice is None:
        raise InputError(f"The code {code.name} has no lattice sites for grafts to name.")
    checks = {site: i for i, site in enumerate(code.lattice.x_checks + code.lattice.z_checks)}
    qubits = {site: i for i, site in enumerate(code.lattice.qubits)}
    moves = []
    for graft in grafts:
        if graft.check not in checks or graft.qubit not in qubits:
            raise InputError(
                f"A graft names the check at {graft.check} and the qubit at {graft.qubit}, "
                f"but the code {code.name} lacks one of them."
            )
        moves.append((checks[graft.check], qubits[graft.qubit]))
    return apply_moves(code, moves)


def apply_moves(code: Code, moves: list[Move]) -> Code:
    """Make grafts that are named by the rows and columns of `code`, in order."""
    require_graftable(code)
    rows = [set(row) for row in rows_of(code.hx) + rows_of(code.hz)]
    types = range(code.hx.shape[0]), range(code.hx.shape[0], len(rows))
    changed = set()
    for number, (check, qubit) in enumerate(moves, start=1):
        if qubit not in rows[check]:
            raise InputError(f"Graft {number} cannot be made: its check does not act on its qubit.")
        deleted, rows[check] = rows[check], set()
        for other, row in enumerate(rows):
            if qubit in row and (other in types[0]) == (check in types[0]):
                row ^= deleted
                changed |= {other} if len(deleted) > 1 else set()
            row.discard(qubit)

    qubits = sorted(set(range(code.n)).difference(qubit for _, qubit in moves))
    columns = {qubit: column for column, qubit in enumerate(qubits)}
    kept = [[check for check in checks if rows[check]] for checks in types]
    hx, hz = (
        from_rows([{columns[q]: 1 for q in rows[c]} for c in checks], len(qubits), finite_field(2))
        for checks in kept
    )
    if code.lattice is None:
        return Code(hx, hz)
    sites = code.lattice.x_checks + code.lattice.z_checks
    kinds = list(code.lattice.x_kinds + code.lattice.z_kinds)
    for check, weight in enumerate([*np.diff(code.hx.indptr), *np.diff(code.hz.indptr)]):
        if check in changed:
            kinds[check] = "grafted"
        elif kinds[check] == "bulk" and len(rows[check]) < weight:
            kinds[check] = "trimmed"
    lattice = Lattice(
        qubits=tuple(code.lattice.qubits[qubit] for qubit in qubits),
        x_checks=tuple(sites[check] for check in kept[0]),
        z_checks=tuple(sites[check] for check in kept[1]),
        x_kinds=tuple(kinds[check] for check in kept[0]),
        z_kinds=tuple(kinds[check] for check in kept[1]),
    )
    grafts = tuple(Graft(sites[check], code.lattice.qubits[qubit]) for check, qubit in moves)
    recipe = code.recipe and replace(code.recipe, grafts=code.recipe.grafts + grafts)
    return Code(hx, hz, lattice=lattice, recipe=recipe, flaws=code.flaws)


def require_graftable(code: Code) -> None:
    """Refuse anything but a binary code."""
    require_code(code)
    if code.field != 2:
        raise InputError(f"Only binary codes can be grafted; {code.name} is over GF({code.field}).")


def check_spread(code: Code) -> float | None:
    """The greatest distance between two qubits of one check, in lattice steps, if it has sites."""
    if code.lattice is None:
        return None
    sites = code.lattice.qubits
    pairs = (pair for row in rows_of(code.hx) + rows_of(code.hz) for pair in combinations(row, 2))
    return max((dist(sites[first], sites[second]) / 2 for first, second in pairs), default=0.0)


def padded_rows(matrix: Matrix) -> Supports:
    """The columns of each row, padded with -1."""
    weights = np.diff(matrix.indptr)
    rows = np.full((len(weights), weights.max(initial=0)), -1, np.int32)
    rows[np.arange(rows.shape[1]) < weights[:, None]] = matrix.indices
    return rows
