"""The subsystem code that is left when data qubits are lost.

Cut down to the qubits that remain, some X and Z checks no longer commute. These are gauge checks:
each one's result is random, but certain products of them are still stabilizers. A gauge check that
is in no such product tells us nothing, and only randomises the others. So it is not measured, which
fixes the gauge. That is what happens on a boundary.

Checks are numbered with the rows of hx first, and then those of hz.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from operator import xor

from scipy.cluster.hierarchy import DisjointSet

from bbs_stim.algebra.binary_sets import dependencies
from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Matrix, from_rows, rows_of
from bbs_stim.circuits.parities import OTHER_BASIS, Support
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError

_TRIALS = 16
_FAULT_PROBABILITY = 0.1


@dataclass(frozen=True, eq=False)
class PuncturedCode:
    """A code without some of its data qubits, which keep their numbers here.

    Attributes:
        code: The whole code.
        data: The data qubits that remain, in increasing order.
        checks: What remains of each check that is still measured.
        logicals: The X and Z logical operators kept, in pairs. They commute with every check.
    """

    code: Code
    data: tuple[int, ...]
    checks: Mapping[int, Support]
    logicals: Mapping[str, list[Support]]

    def basis(self, check: int) -> str:
        """Whether this is an X check or a Z check."""
        return "X" if check < self.code.hx.shape[0] else "Z"

    def of_basis(self, basis: str, checks: Iterable[int]) -> list[int]:
        """Those of the checks that have this basis, in increasing order."""
        return sorted(check for check in checks if self.basis(check) == basis)

    def matrix(self, supports: Iterable[Support]) -> Matrix:
        """A row for each operator, and a column for each qubit of `data`."""
        columns = {qubit: column for column, qubit in enumerate(self.data)}
        rows = [{columns[qubit]: 1 for qubit in support} for support in supports]
        return from_rows(rows, len(self.data), finite_field(2))

    @cached_property
    def lost_overlaps(self) -> Counter[tuple[int, int]]:
        """For each X check and Z check that shared lost qubits, how many."""
        whole, on_lost_qubit = _whole_checks(self.code), defaultdict(list)
        for check, support in self.checks.items():
            for qubit in whole[check] - support:
                on_lost_qubit[qubit].append(check)
        return Counter(
            pair
            for checks in on_lost_qubit.values()
            for pair in product(self.of_basis("X", checks), self.of_basis("Z", checks))
        )

    @cached_property
    def gauge_checks(self) -> dict[int, Support]:
        """Each gauge check, with the checks that it anticommutes with."""
        partners: dict[int, Support] = defaultdict(frozenset)
        for (x, z), shared in self.lost_overlaps.items():
            if shared % 2:
                partners[x] |= {z}
                partners[z] |= {x}
        return dict(sorted(partners.items()))

    @cached_property
    def clusters(self) -> list[set[int]]:
        """The gauge checks, in groups that commute with each other."""
        groups = DisjointSet(self.gauge_checks)
        for check, others in self.gauge_checks.items():
            for other in others:
                groups.merge(check, other)
        return list(groups.subsets())

    def stabilizers(self, basis: str, checks: Iterable[int]) -> list[list[int]]:
        """Generators for the products of these checks that commute with every check."""
        own = self.of_basis(basis, checks)
        partners = (self.gauge_checks.get(check, frozenset()) for check in own)
        return [[own[index] for index in members] for members in dependencies(partners)]

    def without(self, checks: Collection[int]) -> "PuncturedCode":
        """The same, with these checks left unmeasured."""
        kept = {check: support for check, support in self.checks.items() if check not in checks}
        return PuncturedCode(self.code, self.data, kept, self.logicals) if checks else self


def punctured_code(code: Code, lost: Collection[int]) -> PuncturedCode:
    """Take the lost data qubits out, and choose the checks that are worth measuring."""
    gone, whole = frozenset(lost), _whole_checks(code)
    x_count = code.hx.shape[0]
    logicals = _paired(
        _avoiding(gone, _supports(code.lx), whole[:x_count]),
        _avoiding(gone, _supports(code.lz), whole[x_count:]),
    )
    if not logicals["X"]:
        raise InputError(
            f"The dead parts cost code {code.name} {len(gone)} of its {code.n} data qubits, and no "
            "logical qubit is left. Use another part of the chip, or a code of higher distance."
        )
    checks = {check: support - gone for check, support in enumerate(whole) if support - gone}
    data = tuple(qubit for qubit in range(code.n) if qubit not in gone)
    punctured = PuncturedCode(code, data, checks, logicals)
    for cluster in punctured.clusters:
        x_first, z_first = (_gauge_fixed(punctured, cluster, order) for order in ("XZ", "ZX"))
        same = x_first.checks.keys() == z_first.checks.keys()
        punctured = x_first if same else min(x_first, z_first, key=_risk)
    return punctured


def _gauge_fixed(punctured: PuncturedCode, cluster: set[int], order: str) -> PuncturedCode:
    """Drop the cluster's checks that are in no stabilizer. Those dropped first can save others."""
    for basis in order:
        own = punctured.of_basis(basis, cluster & punctured.checks.keys())
        punctured = punctured.without(set(own).difference(*punctured.stabilizers(basis, own)))
    return punctured


def _risk(punctured: PuncturedCode) -> float:
    """A sum of p^weight over a seeded sample of the light logical operators."""
    from bbs_stim.distance.light_logicals import sampled_logicals  # loads numba

    risk, known = 0.0, punctured.code.distance
    for basis in "XZ":
        products = punctured.stabilizers(basis, punctured.checks)
        checks = punctured.matrix(
            reduce(xor, map(punctured.checks.__getitem__, p)) for p in products
        )
        heaviest = min(map(len, punctured.logicals[OTHER_BASIS[basis]]))
        if known is not None:
            heaviest = min(heaviest, max(known.x.upper, known.z.upper) + 1)
        logicals = punctured.matrix(punctured.logicals[basis])
        found = sampled_logicals(checks, logicals, heaviest, trials=_TRIALS, seed=0)
        risk += float((_FAULT_PROBABILITY ** (found >= 0).sum(axis=1)).sum())
    return risk


def _avoiding(lost: Support, logicals: list[Support], checks: list[Support]) -> list[Support]:
    """Move logical operators off the lost qubits: by checks or, failing that, by each other."""
    operators = [*(check for check in checks if check & lost), *logicals]
    return [
        reduce(xor, (operators[index] for index in members))
        for members in dependencies(operator & lost for operator in operators)
        if members[-1] >= len(operators) - len(logicals)
    ]


def _paired(xs: list[Support], zs: list[Support]) -> dict[str, list[Support]]:
    """As many anticommuting pairs as the operators hold. Pairs that exist are left as they are."""
    pairs: dict[str, list[Support]] = {"X": [], "Z": []}
    while xs:
        x, *xs = xs
        if z := next((z for z in zs if len(x & z) % 2), None):
            xs = [other ^ x if len(other & z) % 2 else other for other in xs]
            zs = [other ^ z if len(other & x) % 2 else other for other in zs]
            pairs["X"].append(x)
            pairs["Z"].append(z)
    return pairs


def _whole_checks(code: Code) -> list[Support]:
    return _supports(code.hx) + _supports(code.hz)


def _supports(matrix: Matrix) -> list[Support]:
    return [frozenset(row) for row in rows_of(matrix)]
