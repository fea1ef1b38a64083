"""The stages of a search, as jobs handed to workers and results entered in the ledger."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from bbs_stim.codes.code import Code
from bbs_stim.codes.recipe import Recipe
from bbs_stim.search.deadlines import run_until
from bbs_stim.search.jobs import (
    Batch,
    Candidates,
    Graftee,
    Work,
    first_proved,
    graft_region,
    scout_batch,
    walk_batch,
)
from bbs_stim.search.orientations import Race
from bbs_stim.search.polynomial_pairs import Pair
from bbs_stim.search.query import Query
from bbs_stim.search.region_growth import Find, Standings
from bbs_stim.search.state import Ledger, key
from bbs_stim.workers.executors import Workers

_PAIRS_PER_BATCH = 64
_BATCHES_PER_ROUND = 256
_PROMISE = 1.22  # the greatest lag, at low distances, of a pair that is worth walking in full
_PROOF_SHARE = 0.2  # of a time limit, kept for proofs once there is something to prove
_PROOF_OVERTIME = 2.0  # seconds past the limit


@dataclass
class Stages:
    """One run of a search, which may last from `start` to `deadline` on the wall clock.

    Attributes:
        cut_short: Whether time ran out with pairs left to walk, or regions to graft.
        unproved: The n, k and d of the finds that there was no time to prove, unless a code
            as good is proved.
    """

    race: Race
    query: Query
    ledger: Ledger
    workers: Workers
    start: float
    deadline: float
    show: Callable[[str], None]
    cut_short: bool = False
    unproved: list[tuple[int, int, int]] = field(default_factory=list)
    _all_listed: bool = False
    _scouted: int = 0

    def walk(self, pairs: Iterable[Pair | None]) -> None:
        """Scout a round of pairs, walk the promising ones in full, best first, and repeat."""
        listing = iter(pairs)
        while not self._all_listed and not self.cut_short:
            self._walk_in_full(self._scout(listing))
            self.cut_short |= not self._all_listed and time.time() >= self._stop_looking

    def graft(self, depth: int) -> None:
        """Graft every cell's shortest region, then its second shortest, and so on to `depth`."""
        ledger = self.ledger
        ranked = sorted(
            ranked for finds in ledger.finds.values() for ranked in enumerate(finds[:depth])
        )
        due, deadline = [f for _, f in ranked if key(f) not in ledger.done], self._stop_looking

        def jobs() -> Iterator[Graftee]:
            for count, find in enumerate(due, 1):
                self._show(f"Grafting region {count:,} of {len(due):,}")
                yield Graftee(find, ledger.shortest((find.k, find.d)), self.query, deadline)

        for job, (best, work) in run_until(self.workers, graft_region, jobs(), deadline):
            cell = job.find.k, job.find.d
            if best and best[0] < ledger.shortest(cell):
                ledger.grafted[cell] = best
            self._enter([job.find], work)
        self.cut_short |= not ledger.done.issuperset(map(key, due))

    def prove(self) -> list[Code]:
        """Each cell's shortest regular code, and its grafted one if that is shorter, by n."""
        due, deadline = dict(self._candidates()), self.deadline + _PROOF_OVERTIME

        def jobs() -> Iterator[Candidates]:
            quickest_first = sorted(due, key=lambda nkd: nkd[::-1])
            for count, (n, k, d) in enumerate(quickest_first, 1):
                self.show(f"Proving [[{n},{k},{d}]], code {count:,} of {len(due):,}")
                yield Candidates(due[n, k, d], d, self.query, dict(self.ledger.proofs), deadline)

        settled: dict[tuple[tuple[Recipe, ...], int], Code | None] = {}
        for job, (code, work) in run_until(self.workers, first_proved, jobs(), deadline):
            if work.finished:
                settled[job.recipes, job.d] = code
            if code and code.distance:
                self.ledger.proofs[code.digest] = code.distance
                self.ledger.save()
        proved = (settled.get((recipes, d)) for (_, _, d), recipes in due.items())
        distinct = {code.digest: code for code in proved if code}.values()
        self.unproved = sorted(
            (n, k, d)
            for (n, k, d), recipes in due.items()
            if (recipes, d) not in settled
            and not any(
                c.n <= n and c.k == k and c.distance and c.distance.lower >= d for c in distinct
            )
        )
        return sorted(distinct, key=lambda code: (code.n, -code.k, code.digest))

    @property
    def _stop_looking(self) -> float:
        share = 1 - _PROOF_SHARE if self.ledger.finds else 1
        return self.start + share * (self.deadline - self.start)

    def _scout(self, listing: Iterator[Pair | None]) -> dict[Pair, list[Find]]:
        """The reports of one round, which leaves most of the time to walking."""
        now = time.time()
        new = self._new_pairs(listing, until=now + (self._stop_looking - now) / 3)
        unfinished: set[tuple[Pair, ...]] = set()

        def batches() -> Iterator[Batch]:
            while some := tuple(islice(new, _PAIRS_PER_BATCH)):
                unfinished.add(some)
                yield self._batch(some)

        reports: dict[Pair, list[Find]] = {}
        jobs = islice(batches(), _BATCHES_PER_ROUND)
        for job, (kept, work) in run_until(self.workers, scout_batch, jobs, self._stop_looking):
            if work.finished:
                unfinished.remove(job.pairs)
                reports |= kept
                self._scouted += len(job.pairs)
                self._enter(set(job.pairs).difference(kept), work)
        self.cut_short |= bool(unfinished)
        return reports

    def _new_pairs(self, listing: Iterator[Pair | None], until: float) -> Iterator[Pair]:
        """The next pairs that are not done, as many as are listed in time."""
        for pair in listing:
            if pair is None:
                self._show(f"Listing and scouting pairs: {self._scouted:,} scouted")
            elif key(pair) not in self.ledger.done:
                yield pair
            if time.time() >= until:
                return
        self._all_listed = True

    def _walk_in_full(self, reports: dict[Pair, list[Find]]) -> None:
        """Walk the pairs that still keep up when their turn comes. The others are done with."""
        lag = self.ledger.standings.lag
        ranked = sorted(reports, key=lambda pair: (lag(reports[pair]), pair))

        def jobs() -> Iterator[Batch]:
            for count, pair in enumerate(ranked, 1):
                if self.race.tilts and lag(reports[pair]) > _PROMISE:
                    self.ledger.done.add(key(pair))
                elif time.time() < self._stop_looking:
                    self._show(f"Walking pair {count:,} of at most {len(ranked):,}")
                    yield self._batch((pair,))

        for job, (finds, work) in run_until(self.workers, walk_batch, jobs(), self._stop_looking):
            self.ledger.add(finds)
            self._enter(job.pairs, work)
        self.cut_short |= not self.ledger.done.issuperset(map(key, ranked))

    def _batch(self, pairs: tuple[Pair, ...]) -> Batch:
        standings = Standings(dict(self.ledger.standings.records))
        return Batch(pairs, replace(self.race, standings=standings), self.query, self._stop_looking)

    def _enter(self, tried: Iterable[object], work: Work) -> None:
        self.ledger.standings.merge(work.standings)
        if work.finished:
            self.ledger.done.update(map(key, tried))
        self.ledger.save()

    def _show(self, news: str) -> None:
        ledger = self.ledger
        if ledger.finds:
            merit, k, d = max((k * d * d / ledger.shortest((k, d)), k, d) for k, d in ledger.finds)
            news += f"; best so far [[{ledger.shortest((k, d))},{k},{d}]], kd^2/n = {merit:.2f}"
        self.show(news)

    def _candidates(self) -> Iterator[tuple[tuple[int, int, int], tuple[Recipe, ...]]]:
        """The n, k and d of each code to prove, with its recipe and then those to fall back on."""
        for (k, d), finds in self.ledger.finds.items():
            if finds[0].n <= self.query.max_n:
                yield (finds[0].n, k, d), tuple(f.recipe for f in finds if f.n <= self.query.max_n)
            if (n := self.ledger.shortest((k, d))) < finds[0].n and n <= self.query.max_n:
                yield (n, k, d), (self.ledger.grafted[k, d][1],)
