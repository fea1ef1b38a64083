"""From a set of new checks to the merged code that measures their product.

The comments speak of measuring an X operator; for Z, exchange the bases. New data qubits join in
|0>. The new X checks cover each of them an even number of times, so their product lies on the old
qubits alone, and it is the outcome. Z checks reach onto the new qubits so as to commute with them.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from bbs_stim.algebra.binary_sets import dependencies, summands, syndromes, total
from bbs_stim.algebra.echelon import row_space
from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.light_rows import light_completion
from bbs_stim.codes.code import Site
from bbs_stim.codes.tiles import numbered
from bbs_stim.logic.patches import OTHER_BASIS, Patch, Support, Tiling
from bbs_stim.logic.protection import Protection


@dataclass(frozen=True, eq=False)
class Merge:
    """The code that runs while an operator of `basis` is measured.

    Attributes:
        patch: Its qubits and checks. The Z logicals are those that commute with the operator.
        joining: The new data qubits.
        gauges: Products of Z on new qubits that commute with all checks, but that no tile can
            measure. They are fixed from the preparation to the readout, so each gives a detector.
    """

    basis: str
    patch: Patch
    joining: Support
    gauges: Sequence[Support]

    @property
    def protection(self) -> Protection:
        """Against X errors. Z errors must make a logical operator of the old qubits, as before."""
        other, patch = OTHER_BASIS[self.basis], self.patch
        checks = [*patch.checks[other].values(), *self.gauges]
        return Protection(patch.matrix(checks), patch.matrix(patch.logicals[other]))

    def light_gauges(self) -> list[Support]:
        """`gauges`, times one another and checks on new qubits, as light as we find them."""
        checks = self.patch.checks[OTHER_BASIS[self.basis]].values()
        inside = [check for check in checks if check <= self.joining]
        columns = numbered(self.joining)
        known, wanted = (
            [{columns[q]: 1 for q in s} for s in each] for each in (inside, self.gauges)
        )
        rows, sites = light_completion(row_space(finite_field(2), known), known, wanted), [*columns]
        return [frozenset(sites[column] for column in row) for row in rows]


def new_checks(
    patch: Patch, tiling: Tiling, ancillas: Collection[Site], room: Support
) -> dict[Site, Support]:
    """The ancillas' tiles, cut to the patch and to the qubits of `room` that they cover evenly.

    A check that is left with one new qubit would only measure it, so both go.
    """
    tiles = {site: tiling.at(site) for site in ancillas}
    kept = patch.qubits | (room - total(tiles.values()))
    while True:
        checks = {site: tile & kept for site, tile in tiles.items() if tile & kept}
        lone = [check for check in checks.values() if len(check) == 1 and check - patch.qubits]
        if not lone:
            return checks
        kept = kept.difference(*lone)


def merge(
    patch: Patch, tiles: Mapping[str, Tiling], basis: str, added: Mapping[Site, Support]
) -> Merge | None:
    """Add X checks to a patch, and fit the Z checks to them.

    There is no answer if some old Z check cannot be made to commute within its tile, or if the
    new checks would reveal more than one logical operator.
    """
    other = OTHER_BASIS[basis]
    joining = sorted(frozenset().union(*added.values()) - patch.qubits)
    qubits = sorted(patch.qubits.union(joining))
    checks = {**patch.checks[basis], **added}
    flips = dict(zip(qubits, syndromes(({q} for q in qubits), checks.values()), strict=True))

    def completed(support: Support, spare: Sequence[Site]) -> Support | None:
        members = summands(total(flips[q] for q in support), [flips[q] for q in spare])
        return None if members is None else support.union(spare[i] for i in members)

    opposing = {}
    for site, old in patch.checks[other].items():
        spare = sorted(tiles[other].at(site).intersection(joining))
        whole = old.union(spare)
        if (check := completed(old, spare) if total(flips[q] for q in whole) else whole) is None:
            return None
        opposing[site] = check

    operators = [*(frozenset([q]) for q in joining), *patch.logicals[other]]
    cycles, logicals = list[Support](), list[Support]()
    for members in dependencies(syndromes(operators, checks.values())):
        found = logicals if members[-1] >= len(joining) else cycles
        found.append(total(operators[i] for i in members))
    if len(logicals) != len(patch.logicals[other]) - 1:
        return None

    free = [site for site in tiles[other].touching(joining) if site not in opposing]
    parts = sorted(_commuting_parts(tiles[other], free, frozenset(joining), flips), key=_size)
    candidates = [*opposing.values(), *(part for _, part in parts)]
    implied = {members[-1] - len(opposing) for members in dependencies(candidates)}
    for index, (site, part) in enumerate(parts):
        if index not in implied:
            opposing.setdefault(site, part)

    implied = {m[-1] - len(opposing) for m in dependencies([*opposing.values(), *cycles])}
    gauges = [cycle for index, cycle in enumerate(cycles) if index not in implied]
    by_basis = {basis: checks, other: opposing}
    merged = Patch(frozenset(qubits), by_basis, {basis: patch.logicals[basis], other: logicals})
    return Merge(basis, merged, frozenset(joining), gauges)


def _commuting_parts(
    tiling: Tiling, ancillas: list[Site], joining: Support, flips: Mapping[Site, frozenset[int]]
) -> Iterator[tuple[Site, Support]]:
    """For each ancilla, a part of its tile, on new qubits, that commutes with the X checks."""
    for site in ancillas:
        qubits = sorted(tiling.at(site) & joining)
        if not total(flips[q] for q in qubits):
            yield site, frozenset(qubits)
        elif members := next(dependencies(flips[q] for q in qubits), None):
            yield site, frozenset(qubits[i] for i in members)


def _size(check: tuple[Site, Support]) -> int:
    return len(check[1])
