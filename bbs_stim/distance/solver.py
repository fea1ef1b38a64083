"""The lightest c with `checks` c = 0 and `logicals` c != 0, between proved bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bbs_stim.algebra.echelon import Row
from bbs_stim.algebra.fields import Field, finite_field
from bbs_stim.algebra.matrices import Matrix, as_matrix, from_rows, product
from bbs_stim.distance.binary import BinarySolver
from bbs_stim.distance.bounds import Distance
from bbs_stim.distance.budget import Budget, budget_within
from bbs_stim.distance.graphlike import GraphlikeSolver
from bbs_stim.distance.qudits import QuditSolver
from bbs_stim.errors import InputError
from bbs_stim.status import status_line


class NoLogicalError(InputError):
    """There is no logical operator at all, and so no distance."""


class Part(NamedTuple):
    """A problem, or an independent part of one; `columns` numbers its columns in the whole."""

    checks: Matrix
    logicals: Matrix
    columns: Sequence[int]


class PartSolver(Protocol):
    """The work on one part. Nothing in the part is lighter than `lower`."""

    lower: int

    def first_witness(self, budget: Budget) -> Row | None: ...

    def advance(self, upper: int, budget: Budget) -> Row | None: ...


def lightest_logical(
    checks: Matrix,
    logicals: Matrix,
    *,
    field: int = 2,
    timeout: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Distance:
    """Prove the distance of two matrices, or bound it if `timeout` seconds do not suffice.

    >>> lightest_logical([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]])
    Distance(lower=3, upper=3, witness=(0, 1, 2), coefficients=())
    """
    budget, scalars = budget_within(timeout, workers), finite_field(field)
    checks = as_matrix(checks, scalars, name="checks")
    logicals = as_matrix(logicals, scalars, name="logicals")
    if checks.shape[1] != logicals.shape[1]:
        raise InputError(
            f"checks has {checks.shape[1]} columns and logicals has {logicals.shape[1]}; "
            "they must have the same number."
        )
    whole = Part(checks, logicals, range(checks.shape[1]))
    return prove_distances({"distance": [whole]}, scalars, budget, progress)[0]


def prove_distances(
    problems: Mapping[str, Sequence[Part]],
    field: Field,
    budget: Budget,
    progress: bool,
    known: Mapping[str, Row] | None = None,
) -> list[Distance]:
    """Solve named problems in the time that they share, always raising the lowest bound first.

    Each gets a witness, however short the time: so the deadline binds the search for the first one
    only if the problem has a logical operator in `known`, which the caller must have verified.
    """
    with status_line(progress) as show:
        show("Looking for a first witness")
        proofs = {
            name: _start(parts, field, budget, (known or {}).get(name))
            for name, parts in problems.items()
        }
        while not budget.spent:
            show(", ".join(f"{name} = {proof.distance}" for name, proof in proofs.items()))
            unfinished = [proof for proof in proofs.values() if proof.lower < len(proof.witness)]
            if not unfinished:
                break
            min(unfinished, key=lambda proof: proof.lower).advance(budget)
    return [proof.distance for proof in proofs.values()]


def is_logical(checks: Matrix, logicals: Matrix, operator: Row, field: Field) -> bool:
    """Whether an operator satisfies every check and flips some logical row."""
    if not all(0 <= c < checks.shape[1] and 0 < v < field.order for c, v in operator.items()):
        return False
    return not flips_any(checks, operator, field) and flips_any(logicals, operator, field)


def flips_any(rows: Matrix, operator: Row, field: Field) -> bool:
    """Whether some row has a non-zero product with the operator. It uses none of our kernels."""
    if field.degree > 1:
        return bool(product(rows, from_rows([operator], rows.shape[1], field).T.tocsr(), field).nnz)
    vector = np.zeros(rows.shape[1], np.int64)
    vector[list(operator)] = list(operator.values())
    return bool((rows @ vector % field.order).any())


def require_witness(
    checks: Matrix, logicals: Matrix, operator: Row, field: Field, lower: int = 1
) -> None:
    """Stop at a search's answer that is no logical operator, or is below its own lower bound."""
    if not is_logical(checks, logicals, operator, field):
        flaw = "is not a logical operator"
    elif len(operator) < lower:
        flaw = f"is lighter than the proved lower bound, {lower}"
    else:
        return
    raise RuntimeError(
        f"The distance solver gave a witness of weight {len(operator)} that {flaw}. "
        "This is a fault in bbs_stim; please report it, with the input."
    )


def witnessed(lower: int, witness: Row, field: Field) -> Distance:
    """The bounds that a proved `lower` and a verified operator give."""
    columns = tuple(sorted(witness))
    values = tuple(witness[column] for column in columns) if field.order > 2 else ()
    return Distance(lower, len(columns), columns, values)


@dataclass
class _Proof:
    """The parts of one problem that hold a logical, and the lightest one seen in any."""

    solvers: list[tuple[Part, PartSolver]]
    witness: Row
    field: Field

    @property
    def lower(self) -> int:
        return min(len(self.witness), *(solver.lower for _, solver in self.solvers))

    def advance(self, budget: Budget) -> None:
        part, solver = min(self.solvers, key=lambda pair: pair[1].lower)
        if found := solver.advance(len(self.witness), budget):
            require_witness(part.checks, part.logicals, found, self.field, solver.lower)
            self.witness = _renumbered(found, part)

    @property
    def distance(self) -> Distance:
        return witnessed(self.lower, self.witness, self.field)


def _start(parts: Sequence[Part], field: Field, budget: Budget, known: Row | None) -> _Proof:
    solvers, witnesses = [], []
    set_up = budget.for_set_up if known else Budget()
    for part in parts:
        solver = _solver_for(part, field)
        if found := solver.first_witness(set_up):
            require_witness(part.checks, part.logicals, found, field)
            witnesses.append(_renumbered(found, part))
        if found or set_up.spent:
            solvers.append((part, solver))
    if not solvers:
        raise NoLogicalError("Nothing that satisfies every check flips a logical row.")
    return _Proof(solvers, min([*witnesses, known] if known else witnesses, key=len), field)


def _solver_for(part: Part, field: Field) -> PartSolver:
    if field.order > 2:
        return QuditSolver(part.checks, part.logicals, field)
    if np.bincount(part.checks.indices, minlength=1).max() <= 2:
        return GraphlikeSolver(part.checks, part.logicals)
    return BinarySolver(part.checks, part.logicals)


def _renumbered(operator: Row, part: Part) -> Row:
    return {part.columns[column]: value for column, value in operator.items()}
