"""Fitting a tree's gates into a round, whose other gates stay where they are.

A check that is in the way skips the round: one whose ancilla the tree takes, one with a gate that
clashes, and one of the other basis that would come first on an odd number of shared qubits. A
layer can also be added before or after the others, but then the whole chip waits. A beam search,
one data qubit at a time, finds the timings that cost least.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from heapq import nsmallest
from itertools import combinations
from typing import NamedTuple

from bbs_stim.circuits.damage.check_trees import Tree, Visit, ancillas_of
from bbs_stim.circuits.damage.timetable import Cnot, Measurement, Timetable, Use

_BEAM_WIDTH = 24
_LONGEST_PAUSE = 3  # layers that a data qubit spends on other checks in the middle of a visit


class Timing(NamedTuple):
    """A measurement, the checks that must skip the round for it, and the cost in skipped checks."""

    cost: float
    measurement: Measurement
    skipped: frozenset[int]


class _Choice(NamedTuple):
    """The layers for one visit's gates, and the checks that it clashes with or comes before."""

    cnots: tuple[Cnot, ...]
    flips: frozenset[int]
    clashes: frozenset[int]
    before: frozenset[int]
    span: tuple[int, int]


class _State(NamedTuple):
    """The visits timed so far. `busy` has each ancilla's flips, `ready` its last read."""

    cost: float
    choices: tuple[_Choice, ...]
    skipped: frozenset[int]
    before: frozenset[int]
    span: tuple[int, int]
    busy: Mapping[int, frozenset[int]]
    ready: Mapping[int, int]


class TreeTimer:
    """Times trees for one check in one round.

    Args:
        timetable: The round.
        check: The check's number.
        basis: Its basis.
        native: The basis in which each ancilla is reset and measured.
        needed: The checks that may not skip this round.
        layer_cost: The cost of adding a layer, where a skipped check costs 1.
        reach: The most layers that may be added at either end.
    """

    def __init__(
        self,
        timetable: Timetable,
        check: int,
        basis: str,
        *,
        native: Mapping[int, str],
        needed: Collection[int],
        layer_cost: float,
        reach: int,
    ) -> None:
        self._timetable, self._check, self._basis = timetable, check, basis
        self._native, self._needed, self._layer_cost = native, frozenset(needed), layer_cost
        self._layers = range(timetable.layers.start - reach, timetable.layers.stop + reach)
        self._choices = cache(lambda visit, wait: list(self._visit_choices(visit, wait)))

    def timings(self, tree: Tree, bound: float) -> list[Timing]:
        """The cheapest timings found, of those that cost less than `bound`."""
        users, layers, ancillas = self._timetable.users, self._timetable.layers, ancillas_of(tree)
        skipped = frozenset(check for ancilla in ancillas for check in users[ancilla])
        nothing: frozenset[int] = frozenset()
        span, busy = (layers[0], layers[-1]), dict.fromkeys(ancillas, nothing)
        beam = [_State(0, (), skipped, nothing, span, busy, {ancillas[0]: self._layers[0] - 1})]
        for index, visit in enumerate(tree):
            undecided = frozenset(c for later in tree[index + 1 :] for c in users[later.qubit])
            choices = self._choices(visit, self._gaps(tree, visit))
            options = (
                option
                for state in beam
                for option in self._steps(state, visit, choices, undecided, bound)
            )
            beam = [
                _advanced(state, visit, choice, cost, span)
                for (cost, _), state, choice, span in nsmallest(
                    _BEAM_WIDTH, options, lambda o: o[0]
                )
            ]
        return [
            Timing(state.cost, self._measurement(ancillas, state), state.skipped | state.before)
            for state in beam
        ]

    def _steps(
        self,
        state: _State,
        visit: Visit,
        choices: list[_Choice],
        undecided: frozenset[int],
        bound: float,
    ) -> Iterator[tuple[tuple[float, int], _State, _Choice, tuple[int, int]]]:
        """The ways to go on. Of equal cost, those that put the fewest checks at risk are best."""
        busy, ready = state.busy[visit.ancilla], state.ready[visit.ancilla]
        for choice in choices:
            if min(choice.flips) <= ready or not busy.isdisjoint(choice.flips):
                continue
            before = state.before ^ choice.before
            skipped = state.skipped | choice.clashes | (before - undecided)
            span = min(state.span[0], choice.span[0]), max(state.span[1], choice.span[1])
            added = span[1] - span[0] + 1 - len(self._timetable.layers)
            cost = len(skipped) + self._layer_cost * added
            if cost < bound and skipped.isdisjoint(self._needed):
                yield (cost, choice.span[1]), state, choice, span

    def _gaps(self, tree: Tree, visit: Visit) -> tuple[tuple[int, int], ...]:
        """The fewest layers that must come before and after each of a visit's gates."""
        root = tree[0].ancilla

        def after_reads(ancilla: int) -> int:
            needs = sorted((after_flip(v) for v in tree if v.ancilla == ancilla), reverse=True)
            return max(wait + need for wait, need in enumerate(needs, 1))

        def after_flip(own: Visit) -> int:
            joining = (wait + after_reads(a) for wait, a in enumerate(own.joining, 1))
            return max([self._turns_last(own.ancilla), *joining])

        return tuple(
            (self._turns_first(a, root), self._turns_last(a) if flips else after_reads(a))
            for a, flips in visit.gates
        )

    def _visit_choices(self, visit: Visit, gaps: tuple[tuple[int, int], ...]) -> Iterator[_Choice]:
        others, gates = self._timetable.uses_of(visit.qubit), visit.gates
        opposite = {check: use for check, use in others.items() if use.basis != self._basis}
        for first in self._layers:
            following = range(first + 1, first + len(gates) + _LONGEST_PAUSE)
            for rest in combinations(following, len(gates) - 1):
                layers = (first, *rest)
                start = min(layer - gap[0] for layer, gap in zip(layers, gaps, strict=True))
                end = max(layer + gap[1] for layer, gap in zip(layers, gaps, strict=True))
                if start not in self._layers or end not in self._layers:
                    continue
                cnots = tuple(
                    Cnot(layer, ancilla, visit.qubit, flips)
                    for layer, (ancilla, flips) in zip(layers, gates, strict=True)
                )
                flips = tuple(cnot.layer for cnot in cnots if cnot.flips)
                use = Use(self._basis, flips, tuple(t for t in layers if t not in flips))
                clashes = frozenset(c for c, other in others.items() if use.clashes_with(other))
                before = frozenset(c for c, other in opposite.items() if use.is_first(other))
                if clashes.isdisjoint(self._needed):
                    yield _Choice(cnots, frozenset(flips), clashes, before, (start, end))

    def _turns_first(self, ancilla: int, root: int) -> bool:
        """Whether it begins with a Hadamard: the root alone starts in the check's basis."""
        return (self._native[ancilla] == self._basis) != (ancilla == root)

    def _turns_last(self, ancilla: int) -> bool:
        """Whether it ends with a Hadamard, to be measured in the check's basis."""
        return self._native[ancilla] != self._basis

    def _measurement(self, ancillas: list[int], state: _State) -> Measurement:
        cnots = tuple(sorted(cnot for choice in state.choices for cnot in choice.cnots))
        hadamards = []
        for ancilla in ancillas:
            layers = [cnot.layer for cnot in cnots if cnot.ancilla == ancilla]
            hadamards += [(layers[0] - 1, ancilla)] * self._turns_first(ancilla, ancillas[0])
            hadamards += [(layers[-1] + 1, ancilla)] * self._turns_last(ancilla)
        return Measurement(self._check, self._basis, tuple(ancillas), cnots, tuple(hadamards))


def _advanced(
    state: _State, visit: Visit, choice: _Choice, cost: float, span: tuple[int, int]
) -> _State:
    return _State(
        cost,
        (*state.choices, choice),
        state.skipped | choice.clashes,
        state.before ^ choice.before,
        span,
        {**state.busy, visit.ancilla: state.busy[visit.ancilla] | choice.flips},
        {**state.ready, **{cnot.ancilla: cnot.layer for cnot in choice.cnots if not cnot.flips}},
    )
