"""Works out which operators a picture of a code is asked to show."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from bbs_stim.algebra.echelon import Row
from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import rows_of
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError, require_choice, require_integer

Request = str | tuple[str, Iterable[int] | Mapping[int, int]]

_SEARCH_SECONDS = 5


class Shown(NamedTuple):
    """An operator of one type, and what the legend calls it."""

    basis: str
    row: Row
    label: str


def shown_operator(code: Code, request: Request) -> Shown:
    """The operator that "X", "Z3" or ("X", qubits) asks for."""
    match request:
        case str() if named := re.fullmatch(r"([XZ]) *(\d{0,9})", request.strip().upper()):
            basis, index = named.groups()
            if code.k == 0:
                raise InputError(f"The code {code.name} has no logical operator to draw (k = 0).")
            return _basis_row(code, basis, int(index)) if index else _lightest(code, basis)
        case (str(basis), Iterable() as qubits):
            return _given(code, require_choice("An operator's type", basis, ("X", "Z")), qubits)
    raise InputError(
        f"Cannot draw the operator {request!r}. Give X or Z for the lightest logical operator, "
        "X0 or Z2 for a row of lx or lz, or in Python a pair such as ('X', qubits)."
    )


def _basis_row(code: Code, basis: str, index: int) -> Shown:
    require_integer(f"The number after {basis}", index, 0, code.k - 1)
    row = rows_of(code.lx if basis == "X" else code.lz)[index]
    return Shown(basis, row, f"logical {basis}{index}, weight {len(row)}")


def _lightest(code: Code, basis: str) -> Shown:
    from bbs_stim.codes.code_distance import code_distance

    distances = code.distance or code_distance(code, timeout=_SEARCH_SECONDS)
    distance = distances.x if basis == "X" else distances.z
    values = distance.coefficients or [1] * len(distance.witness)
    row = dict(zip(distance.witness, values, strict=True))
    lightest = "lightest" if distance.exact else "a"
    return Shown(basis, row, f"{lightest} logical {basis}, weight {len(row)}")


def _given(code: Code, basis: str, qubits: Iterable[int] | Mapping[int, int]) -> Shown:
    from bbs_stim.distance.solver import is_logical

    pairs = qubits.items() if isinstance(qubits, Mapping) else ((qubit, 1) for qubit in qubits)
    row = {
        require_integer("A qubit's number", qubit, 0, code.n - 1): require_integer(
            "A coefficient", value, 1, code.field - 1
        )
        for qubit, value in pairs
    }
    checks, logicals = (code.hz, code.lz) if basis == "X" else (code.hx, code.lx)
    logical = is_logical(checks, logicals, row, finite_field(code.field))
    name = f"logical {basis}" if logical else f"{basis} operator (not logical)"
    return Shown(basis, row, f"{name}, weight {len(row)}")
