"""Deriving detectors and observables, by following the parities that a CSS circuit fixes.

A parity is a product of X operators, or of Z operators, on data qubits, whose value is known: it
equals the sum of some measurement results. Preparing a qubit or measuring a check gives one.
Measuring an operator of the other basis leaves only the parities, and the products of them, that
commute with it. Whenever new results determine a parity that was known already, the old and the
new results must agree. That is a detector or, if the parity is a logical operator, an observable.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

from bbs_stim.algebra.binary_sets import dependencies, syndromes
from bbs_stim.codes.code import Site

OTHER_BASIS = {"X": "Z", "Z": "X"}
Support = frozenset[int]
_NONE: Support = frozenset()


class Source(NamedTuple):
    """A product of the logical operators `members`, first found known at the n-th `declaration`."""

    declaration: int
    basis: str
    members: tuple[int, ...]


class Parity(NamedTuple):
    """The product of one basis's Paulis on `qubits` equals the sum of the results `records`.

    Records are numbered from the start of the circuit. `site` is where it was last measured. With
    no qubits left, the records alone have a fixed sum. A logical parity is the product of its
    `sources`, each as it was when it became known.
    """

    qubits: Support
    records: frozenset[int]
    site: Site
    sources: frozenset[Source] = frozenset()


ByBasis = Mapping[str, Sequence[Parity]]


class ParityTracker:
    """The parities that are known at one moment of a circuit, for each basis.

    Attributes:
        stabilizers: Those that checks and preparations have fixed. They end in detectors.
        logicals: Those that hold logical information. They end in observables.
    """

    def __init__(self) -> None:
        self.stabilizers: dict[str, list[Parity]] = {"X": [], "Z": []}
        self.logicals: dict[str, list[Parity]] = {"X": [], "Z": []}
        self._logical_operators: Mapping[str, Sequence[Support]] = {"X": [], "Z": []}
        self._expected: Mapping[str, set[Support]] = {}
        self._qubit_count = self._declarations = 0

    def prepare(
        self, basis: str, sites: Mapping[int, Site], gauges: Iterable[Support] = ()
    ) -> None:
        """New data qubits start in |+> or |0>.

        If no check measures some products of them that stay known, `gauges` is preferred as their
        basis. Elimination would find heavier ones.
        """
        self.stabilizers[basis] += [Parity(each, _NONE, sites[min(each)]) for each in gauges]
        self.stabilizers[basis] += [Parity(frozenset([q]), _NONE, sites[q]) for q in sites]
        self._qubit_count += len(sites)

    def declare_logicals(self, operators: Mapping[str, Sequence[Support]]) -> None:
        """Name the logical operators. Products of them that are known now become `logicals`.

        The stabilizers are cut down to the products that commute with every logical operator, so
        that no detector can reveal a logical value.
        """
        self._logical_operators = operators
        for basis, known in self.stabilizers.items():
            if not known:
                continue
            both = [*known, *(Parity(qubits, _NONE, (0, 0)) for qubits in operators[basis])]
            for members in dependencies(parity.qubits for parity in both):
                if members[-1] >= len(known):
                    parity = _product(known, [i for i in members if i < len(known)])
                    factors = tuple(i - len(known) for i in members if i >= len(known))
                    source = Source(self._declarations, basis, factors)
                    self.logicals[basis].append(parity._replace(sources=frozenset([source])))
            self.stabilizers[basis] = _commuting(known, operators[OTHER_BASIS[basis]])[0]
        self._declarations += 1

    def expect(self, checks: ByBasis) -> None:
        """Name a stage's checks if it measures different ones at different times, or else none.

        Each then keeps a parity of its own, from its preparation or its last result, even where the
        others imply it, as on a torus. So no detector holds more results than it must.
        """
        self._expected = {basis: {check.qubits for check in checks[basis]} for basis in checks}
        for basis in checks:
            known = self.stabilizers[basis]
            prepared = [parity.qubits for parity in known if not parity.records]
            own = list(
                {check.qubits: check._replace(records=_NONE) for check in checks[basis]}.values()
            )
            is_fixed = [True] * len(prepared) + [False] * len(own)
            for *factors, last in dependencies([*prepared, *(check.qubits for check in own)]):
                is_fixed[last] = bool(factors) and all(is_fixed[index] for index in factors)
            fixed = list(compress(own, is_fixed[len(prepared) :]))
            self.stabilizers[basis] = [*fixed, *_not_implied(known, fixed)]

    def measure_checks(self, checks: ByBasis) -> ByBasis:
        """Measure commuting checks, each with its one new record, and return the detectors.

        The checks become stabilizers. Older parities stay only as far as they commute with the new
        checks of the other basis, and are not products of the checks of their own.
        """
        matches = {basis: _match(self.stabilizers[basis], checks[basis]) for basis in "XZ"}
        detectors = {
            basis: _detectors(match, bool(self._expected)) for basis, match in matches.items()
        }
        any_new = any(match.new for match in matches.values())
        declared = self._logical_operators
        if any_new and not all(_commute(checks[b], declared[OTHER_BASIS[b]]) for b in "XZ"):
            self._logical_operators = {"X": [], "Z": []}  # some logical operator is being measured
        complete = any_new and not self._expected and self._is_whole_code(checks)
        for basis, match in matches.items():
            older = [] if complete else match.unmatched
            if other_basis := [check.qubits for check in matches[OTHER_BASIS[basis]].new]:
                if self.logicals[basis] and not _commute(self.logicals[basis], other_basis):
                    _, kept = _commuting(match.unmatched, other_basis, self.logicals[basis])
                    self.logicals[basis] = kept
                older = _commuting(older, other_basis)[0]
            if self._expected:
                own = [p for p in older if p.qubits and p.qubits in self._expected[basis]]
                products = [p for p in older if p.qubits not in self._expected[basis]]
                older = own + [
                    _less_factors(p, match.new) for p in _not_implied(products, match.new)
                ]
            else:
                older = _not_implied(older, checks[basis])
            self.stabilizers[basis] = [*checks[basis], *older]
        return detectors

    def measure_out(self, results: ByBasis) -> ByBasis:
        """Data qubits are measured, each with its one record, and leave. Return the detectors."""
        self._qubit_count -= sum(map(len, results.values()))
        self._logical_operators, detectors = {"X": [], "Z": []}, {}
        for basis, own in results.items():
            known, logicals = self.stabilizers[basis], self.logicals[basis]
            if other_basis := [result.qubits for result in results[OTHER_BASIS[basis]]]:
                needed = own or logicals or self._qubit_count  # else nothing could use them
                known, logicals = _commuting(known, other_basis, logicals) if needed else ([], [])
            records = {min(result.qubits): min(result.records) for result in own}
            known = [_without(parity, records) for parity in known]
            relations = list(dependencies(parity.qubits for parity in known)) if own else []
            fixed = (_product(known, members) for members in relations)
            detectors[basis] = [parity for parity in fixed if parity.records]
            dropped = {members[-1] for members in relations}
            self.stabilizers[basis] = [p for i, p in enumerate(known) if i not in dropped]
            self.logicals[basis] = [_without(parity, records) for parity in logicals]
        return detectors

    def observables(self) -> list[Parity]:
        """The logical parities that measurements have wholly determined."""
        return [p for basis in "XZ" for p in self.logicals[basis] if p.records and not p.qubits]

    def snapshot(self) -> list[list[Parity]]:
        """For `skip_repeats`: copies of the X and Z stabilizers, then the X and Z logicals."""
        return [list(each[basis]) for each in (self.stabilizers, self.logicals) for basis in "XZ"]

    def skip_repeats(self, before: list[list[Parity]], records: int, times: int) -> bool:
        """Advance as if the rounds since the snapshot, of so many `records`, ran `times` more.

        Return False, and change nothing, unless those rounds left the logicals alone, and each
        stabilizer either alone or with all its records later by `records`.
        """
        after = self.snapshot()
        if list(map(len, before)) != list(map(len, after)) or before[2:] != after[2:]:
            return False
        pairs = [list(zip(old, new, strict=True)) for old, new in zip(before, after, strict=True)]
        if any(new not in (old, later(old, records)) for old, new in pairs[0] + pairs[1]):
            return False
        for basis, own in zip("XZ", pairs, strict=False):
            self.stabilizers[basis] = [
                later(new, records * times * (new != old)) for old, new in own
            ]
        return True

    def _is_whole_code(self, checks: ByBasis) -> bool:
        """Whether checks and logical qubits account for every qubit, so no more can be known."""
        free = self._qubit_count - len(self._logical_operators["X"])
        for basis in "XZ":
            supports = [check.qubits for check in checks[basis]]
            free -= len(supports) - sum(1 for _ in dependencies(supports))
        return free == 0


class _Match(NamedTuple):
    """A round's checks beside the known parities of their basis."""

    repeated: list[tuple[Parity, Parity]]  # a known parity, and the check on the same qubits
    unmatched: list[Parity]  # the other known parities
    new: list[Parity]  # the other checks


def _match(known: Sequence[Parity], checks: Sequence[Parity]) -> _Match:
    waiting: dict[Support, list[Parity]] = defaultdict(list)
    for parity in known:
        waiting[parity.qubits].append(parity)
    repeated, new = [], []
    for check in checks:
        if waiting.get(check.qubits):
            repeated.append((waiting[check.qubits].pop(0), check))
        else:
            new.append(check)
    return _Match(repeated, [parity for queue in waiting.values() for parity in queue], new)


def _detectors(match: _Match, nearest_first: bool) -> list[Parity]:
    """Each repeated check against its last result, and each product of new checks that is known."""
    found = [Parity(_NONE, old.records | new.records, new.site) for old, new in match.repeated]
    if match.new:
        known = [*match.unmatched, *(old for old, _ in match.repeated)]
        if nearest_first:  # a product of gauge checks must come before the checks that imply it
            known.sort(key=lambda parity: not any(parity.qubits & c.qubits for c in match.new))
        else:
            known.sort(key=lambda parity: len(parity.records))
        parities = [*known, *match.new]
        for members in dependencies(parity.qubits for parity in parities):
            if members[-1] >= len(known):
                found.append(_product(parities, members))
    return sorted(found, key=lambda detector: max(detector.records))


def _not_implied(older: list[Parity], checks: Sequence[Parity]) -> list[Parity]:
    """The older parities that say something which the checks just measured do not."""
    if not older:
        return older
    supports = (parity.qubits for parity in (*checks, *older))
    implied = {members[-1] - len(checks) for members in dependencies(supports)}
    return [parity for index, parity in enumerate(older) if index not in implied]


def _less_factors(parity: Parity, checks: Sequence[Parity]) -> Parity:
    """A product of gauge checks, less those just measured, so that their detectors stay apart."""
    for check in checks:
        if check.qubits and check.qubits < parity.qubits:
            parity = _product([check, parity], [0, 1])
    return parity


def _commuting(
    stabilizers: Sequence[Parity], operators: Sequence[Support], logicals: Sequence[Parity] = ()
) -> tuple[list[Parity], list[Parity]]:
    """Generators for the products that commute with some operators of the other basis.

    The first list has products of stabilizers alone, and the second those with some of `logicals`.
    A logical is made to commute by stabilizers if it can be, and only otherwise by other logicals.
    """
    parities = [*stabilizers, *logicals]
    survivors: tuple[list[Parity], list[Parity]] = [], []
    for members in dependencies(_syndromes(parities, operators)):
        survivors[members[-1] >= len(stabilizers)].append(_product(parities, members))
    return survivors


def _commute(parities: Sequence[Parity], operators: Sequence[Support]) -> bool:
    return not any(_syndromes(parities, operators))


def _syndromes(parities: Sequence[Parity], operators: Sequence[Support]) -> Iterator[Support]:
    """For each parity, the operators that it meets on an odd number of qubits."""
    return syndromes((parity.qubits for parity in parities), operators)


def _product(parities: Sequence[Parity], members: Sequence[int]) -> Parity:
    """The product of some of the parities, at the site of the last."""
    if len(members) == 1:
        return parities[members[0]]
    qubits, records, site, sources = parities[members[-1]]
    for index in members[:-1]:
        other = parities[index]
        qubits, records = qubits ^ other.qubits, records ^ other.records
        sources = sources ^ other.sources if other.sources else sources
    return Parity(qubits or _NONE, records, site, sources)


def _without(parity: Parity, records: Mapping[int, int]) -> Parity:
    """The parity with each measured qubit replaced by its record."""
    results = parity.records.union([records[qubit] for qubit in parity.qubits if qubit in records])
    return Parity(parity.qubits.difference(records) or _NONE, results, *parity[2:])


def later(parity: Parity, shift: int) -> Parity:
    """The same parity, with every record later by `shift`."""
    return Parity(parity.qubits, frozenset([r + shift for r in parity.records]), parity.site)
