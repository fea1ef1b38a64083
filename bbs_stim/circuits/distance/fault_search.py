"""The lightest undetected logical error that takes at most one outcome from each channel.

The distance solver treats all outcomes as independent, which gives a lower bound. If its witness
needs two outcomes of one channel, that channel's outcomes are split into two halves and each branch
is solved again: branch and bound. Most circuits need no branching.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from math import inf
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

from bbs_stim.algebra.fields import finite_field
from bbs_stim.circuits.distance.faults import NOTHING, Flips
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.parts import independent_parts
from bbs_stim.distance.solver import NoLogicalError, Part, prove_distances
from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_MODEL_SIZE

F = TypeVar("F")  # whatever names a fault to the caller


@dataclass
class FaultTable(Generic[F]):
    """The channels read so far.

    Attributes:
        free: Outcomes of closed channels, in which any two add up to a third or to nothing and so
            need not exclude each other. Each maps to the number of one such channel, and the fault.
        exclusive: The other channels.
        complete: Whether every channel has been read.
    """

    unread: Iterator[Mapping[Flips, F]]
    free: dict[Flips, tuple[int, F]] = field(default_factory=dict)
    exclusive: list[dict[Flips, F]] = field(default_factory=list)
    complete: bool = False
    count: int = 0

    def read_until(self, deadline: float) -> None:
        """Read channels until they run out, or the monotonic clock reaches `deadline`."""
        for channel in self.unread:
            self.count += 1
            new = [flips for flips in channel if flips and flips not in self.free]
            if new and _is_closed(channel):
                self.free.update((flips, (self.count, channel[flips])) for flips in new)
            elif new:
                self.exclusive.append({flips: channel[flips] for flips in new})
            if len(self.free) + len(self.exclusive) > MAX_MODEL_SIZE:
                raise InputError(
                    f"There are over {MAX_MODEL_SIZE:,} different faults. "
                    "Use fewer rounds or a smaller code."
                )
            if time.monotonic() >= deadline:
                return
        self.complete = True


class _Branch(NamedTuple):
    """The errors that use no `excluded` outcome of a channel. None is lighter than `lower`."""

    lower: int
    excluded: tuple[tuple[int, frozenset[Flips]], ...]


class FaultSearch(Generic[F]):
    """Bounds the distance of the channels in a table.

    Attributes:
        witness: The lightest error found, as the fault chosen for each set of flips; or empty.
    """

    def __init__(self, table: FaultTable[F]) -> None:
        self.witness: dict[Flips, F] = {}
        self._table, self._branches = table, [_Branch(1, ())]
        self._free_rows = set(chain.from_iterable(table.free)) if table.exclusive else set()

    @property
    def finished(self) -> bool:
        """Whether the witness is proved the lightest or, if it is empty, that there is none."""
        return not self._branches

    @property
    def lower(self) -> int:
        """No error is lighter than this."""
        if not self._table.complete:
            return 1
        return min((branch.lower for branch in self._branches), default=len(self.witness))

    def advance(self, budget: Budget, progress: bool) -> None:
        """Solve one branch: the newest until there is a witness, then that of the lowest bound."""
        newest = self._branches[::-1]
        branch = min(newest, key=lambda branch: branch.lower) if self.witness else newest[0]
        self._branches.remove(branch)
        channels = self._usable_outcomes(branch)
        columns = list(dict.fromkeys(chain(self._table.free, *channels.values())))
        name = "distance of independent outcomes" if channels else "circuit distance"
        name += "" if self._table.complete else " among the faults read"
        try:
            [found] = prove_distances({name: _parts(columns)}, finite_field(2), budget, progress)
        except NoLogicalError:
            return
        branch = branch._replace(lower=max(branch.lower, found.lower))
        left = self._accept_or_split([columns[c] for c in found.witness], branch, channels)
        self._branches = [b for b in self._branches + left if b.lower < (len(self.witness) or inf)]

    def _usable_outcomes(self, branch: _Branch) -> dict[int, set[Flips]]:
        """The outcomes of exclusive channels that the lightest error of a branch may need.

        A detector that only one channel flips, such as a herald's own, could not be flipped back,
        so the outcomes that flip it are dropped. That may leave more such detectors.
        """
        channels = {
            number: {flips for flips in outcomes if flips not in self._table.free}
            for number, outcomes in enumerate(self._table.exclusive)
        }
        for number, excluded in branch.excluded:
            channels[number] -= excluded
        flipped_by = defaultdict(set)
        for number, outcomes in channels.items():
            for row in NOTHING.union(*outcomes) - self._free_rows:
                flipped_by[row].add(number)
        pending = list(flipped_by)
        while pending:
            row = pending.pop()
            if row >= 0 and len(flipped_by[row]) == 1:
                [number] = flipped_by[row]
                before = NOTHING.union(*channels[number])
                channels[number] = {flips for flips in channels[number] if row not in flips}
                for lost in before.difference(*channels[number]):
                    flipped_by[lost].discard(number)
                    pending.append(lost)
        return {number: outcomes for number, outcomes in channels.items() if outcomes}

    def _accept_or_split(
        self, error: list[Flips], branch: _Branch, channels: dict[int, set[Flips]]
    ) -> list[_Branch]:
        """Keep an error if each outcome can have a channel to itself. Return the branches left."""
        wanted = [flips for flips in error if flips not in self._table.free]
        owners = _matching(wanted, channels, len(self._table.exclusive))
        if -1 not in owners:
            witness = self._free_faults(flips for flips in error if flips in self._table.free)
            for flips, number in zip(wanted, owners, strict=True):
                witness[flips] = self._table.exclusive[number][flips]
            self.witness = min(self.witness or witness, witness, key=len)
            return [branch]
        unmatched = wanted[owners.index(-1)]
        number = next(number for number, outcomes in channels.items() if unmatched in outcomes)
        matched = wanted[owners.index(number)]
        order = [unmatched, *sorted(channels[number] - {unmatched, matched}, key=sorted), matched]
        halves = order[: len(order) // 2], order[len(order) // 2 :]
        return [_Branch(branch.lower, (*branch.excluded, (number, frozenset(h)))) for h in halves]

    def _free_faults(self, error: Iterable[Flips]) -> dict[Flips, F]:
        """Faults for free outcomes, with any two of one channel replaced by their sum."""
        chosen: dict[int, Flips] = {}
        for flips in error:
            while flips and (number := self._table.free[flips][0]) in chosen:
                flips ^= chosen.pop(number)
            if flips:
                chosen[number] = flips
        return {flips: self._table.free[flips][1] for flips in chosen.values()}


def _is_closed(outcomes: Iterable[Flips]) -> bool:
    """Whether the outcomes, with NOTHING, are all the sums of some of them."""
    members, sums = {NOTHING, *outcomes}, {NOTHING}
    for flips in members:
        if flips not in sums:
            sums |= {flips ^ other for other in sums}
            if len(sums) > len(members):
                return False
    return True


def _matching(wanted: list[Flips], channels: dict[int, set[Flips]], width: int) -> list[int]:
    """A different channel for as many of the wanted outcomes as may be, and -1 for the rest."""
    if not wanted:
        return []
    rows = {flips: row for row, flips in enumerate(wanted)}
    edges = [(rows[f], n) for n, outcomes in channels.items() for f in outcomes if f in rows]
    graph = csr_matrix((np.ones(len(edges)), tuple(np.transpose(edges))), (len(wanted), width))
    return [int(number) for number in maximum_bipartite_matching(graph, perm_type="column")]


def _parts(columns: Sequence[Flips]) -> list[Part]:
    """The solver's problem, with rows only for what some column flips."""
    if not columns:
        return []
    names, rows = np.unique(np.fromiter(chain.from_iterable(columns), int), return_inverse=True)
    starts = np.cumsum([0, *map(len, columns)])
    matrix = csc_matrix((np.ones(len(rows), np.uint8), rows, starts)).tocsr()
    observables = int(np.count_nonzero(names < 0))
    return independent_parts(matrix[observables:], matrix[:observables])
