"""The one code type that every construction returns and every adapter takes."""

import hashlib
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Matrix, as_matrix, paired_logicals, product, rank
from bbs_stim.codes.chip_route import ChipRoute
from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.schedule import Schedule
from bbs_stim.distance.bounds import CodeDistance
from bbs_stim.errors import InputError

Site = tuple[int, int]
CheckKind = Literal["bulk", "trimmed", "repaired", "grafted"]


@dataclass(frozen=True)
class Lattice:
    """Where each qubit and check sits, in half lattice steps.

    Cell (i, j) has its vertex (an X check) at (2i, 2j), its horizontal edge at (2i + 1, 2j), its
    vertical edge at (2i, 2j + 1) and its plaquette (a Z check) at (2i + 1, 2j + 1). No two
    things share a site.

    A check is "bulk" if it is the whole tile of its site, "trimmed" if it is that tile less
    the qubits that the code lacks, and otherwise "repaired" or "grafted".
    """

    qubits: tuple[Site, ...]
    x_checks: tuple[Site, ...]
    z_checks: tuple[Site, ...]
    x_kinds: tuple[CheckKind, ...]
    z_kinds: tuple[CheckKind, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """A CSS code over GF(field). `Code(hx, hz)` makes one from any two check matrices.

    Attributes:
        hx: The X checks, one a row, as a `csr_matrix` (uint8 when binary).
        hz: The Z checks.
        field: The order of the field.
        name: What tables and plots call the code; "n,k" unless given.
        lattice: The sites of qubits and checks, if the code has them.
        recipe: How to rebuild the code, if it came from polynomials.
        distance: The distances on record; `code_distance` proves them afresh.
        schedule: The gate order that circuits use, if one has been chosen.
        route: The round that circuits use on nearest neighbours, if one has been chosen.
        origin: Who found the code.
        flaws: What is wrong with the code, in sentences; empty for a sound one.
    """

    hx: Matrix
    hz: Matrix
    field: int = 2
    _: KW_ONLY
    name: str = ""
    lattice: Lattice | None = None
    recipe: Recipe | None = None
    distance: CodeDistance | None = None
    schedule: Schedule | None = None
    route: ChipRoute | None = None
    origin: str = ""
    flaws: tuple[str, ...] = ()
    _last_digest: str = ""  # `dataclasses.replace` carries this over, which reveals new checks

    def __post_init__(self) -> None:
        field = finite_field(self.field)
        object.__setattr__(self, "field", field.order)
        object.__setattr__(self, "hx", as_matrix(self.hx, field, name="hx"))
        object.__setattr__(self, "hz", as_matrix(self.hz, field, name="hz"))
        if self.hx.shape[1] != self.hz.shape[1]:
            raise InputError(
                f"hx has {self.hx.shape[1]} columns and hz has {self.hz.shape[1]}, "
                "but each needs one column for every qubit."
            )
        clashes = product(self.hx, self.hz.T.tocsr(), field).tocoo()
        if clashes.nnz:
            raise InputError(
                f"X check {clashes.row[0]} and Z check {clashes.col[0]} do not commute "
                f"over {field}, so hx and hz are not a CSS code."
            )
        if self._last_digest not in ("", self.digest) and (
            self.distance or self.schedule or self.route
        ):
            raise InputError(
                f"The distances and schedule of {self.name} do not hold for other checks. "
                "Make a new code with Code(hx, hz)."
            )
        object.__setattr__(self, "_last_digest", self.digest)
        if not self.name:
            object.__setattr__(self, "name", f"{self.n},{self.k}")

    @property
    def n(self) -> int:
        """The number of data qubits."""
        return int(self.hx.shape[1])

    @cached_property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.n - sum(rank(checks, finite_field(self.field)) for checks in (self.hx, self.hz))

    @property
    def weight(self) -> int:
        """The most qubits that any one check acts on."""
        return int(max(np.diff(checks.indptr).max(initial=0) for checks in (self.hx, self.hz)))

    @property
    def lx(self) -> Matrix:
        """The logical X operators, paired with `lz` so that lx lz^T = I."""
        return self._logicals[0]

    @property
    def lz(self) -> Matrix:
        """The logical Z operators."""
        return self._logicals[1]

    @cached_property
    def _logicals(self) -> tuple[Matrix, Matrix]:
        return paired_logicals(self.hx, self.hz, finite_field(self.field))

    @cached_property
    def digest(self) -> str:
        """A short hash of the two matrices, the same on every machine."""
        hasher = hashlib.sha256(f"{self.field},{self.n}".encode())
        for matrix in (self.hx, self.hz):
            for part in (matrix.indptr, matrix.indices, matrix.data):
                hasher.update(part.astype("<i8").tobytes())
        return hasher.hexdigest()[:12]

    def __repr__(self) -> str:
        return f"<Code {self.name!r}: n = {self.n}, k = {self.k} over GF({self.field})>"


def require_code(code: object) -> None:
    """Refuse anything but a code, such as its name."""
    if not isinstance(code, Code):
        raise InputError(
            f"Expected a Code, not {code!r:.60}. load_code reads a name or a file, "
            "and Code(hx, hz) takes two matrices."
        )


def require_circuit_code(code: Code) -> None:
    """Refuse anything that cannot be a memory on qubits."""
    require_code(code)
    if code.field != 2:
        raise InputError(
            f"Code {code.name} is over GF({code.field}), but stim simulates qubits only. "
            "Circuits need a binary code: build it with field=2."
        )
    if code.k == 0:
        raise InputError(f"Code {code.name} has no logical qubit to store. Choose one with k > 0.")
