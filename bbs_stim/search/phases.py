"""The phases of a search: each hands jobs to the workers, and records what they return."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from bbs_stim.codes.code import Code
from bbs_stim.codes.recipe import Recipe
from bbs_stim.search.jobs import (
    GraftJob,
    JobOutcome,
    PairsJob,
    ProofJob,
    first_proved,
    graft_region,
    screen_pairs,
    search_regions,
)
from bbs_stim.search.orientations import OrientationSearch
from bbs_stim.search.polynomial_pairs import Pair
from bbs_stim.search.query import Query
from bbs_stim.search.region_growth import FoundRegion, SearchStats
from bbs_stim.search.state import SearchState, key
from bbs_stim.workers.executors import Workers

_PAIRS_PER_BATCH = 64
_BATCHES_PER_ROUND = 256
_PROMISING_RATIO = 1.22  # n over the record, at low distances, up to which a pair goes on
_PROOF_SHARE = 0.2  # of a time limit, kept for proofs once there is something to prove
_PROOF_OVERTIME = 2.0  # seconds past the limit


@dataclass
class SearchRun:
    """One run of a search, which may last from `start` to `deadline` on the wall clock.

    Attributes:
        cut_short: Whether time ran out with pairs left to search, or regions to graft.
        unproved: The n, k and d of the codes that there was no time to prove, unless a code
            as good is proved.
    """

    search: OrientationSearch
    query: Query
    state: SearchState
    workers: Workers
    start: float
    deadline: float
    show: Callable[[str], None]
    cut_short: bool = False
    unproved: list[tuple[int, int, int]] = field(default_factory=list)
    _all_listed: bool = False
    _screened: int = 0

    def search_pairs(self, pairs: Iterable[Pair | None]) -> None:
        """Screen a round of pairs, search the promising ones in full, best first, and repeat."""
        listing = iter(pairs)
        while not self._all_listed and not self.cut_short:
            self._search_in_full(self._screen(listing))
            self.cut_short |= not self._all_listed and time.time() >= self._stop_looking

    def graft(self, depth: int) -> None:
        """Graft the shortest region of every k and d, then the second shortest, up to `depth`."""
        state = self.state
        ranked = sorted(
            ranked for regions in state.regions.values() for ranked in enumerate(regions[:depth])
        )
        due, deadline = [r for _, r in ranked if key(r) not in state.done], self._stop_looking

        def jobs() -> Iterator[GraftJob]:
            for count, region in enumerate(due, 1):
                self._show(f"Grafting region {count:,} of {len(due):,}")
                yield GraftJob(region, state.shortest((region.k, region.d)), self.query, deadline)

        for job, (best, outcome) in self.workers.run(graft_region, jobs(), deadline):
            kd = job.region.k, job.region.d
            if best and best[0] < state.shortest(kd):
                state.grafted[kd] = best
            self._record([job.region], outcome)
        self.cut_short |= not state.done.issuperset(map(key, due))

    def prove(self) -> list[Code]:
        """For each k and d the shortest regular code, and the grafted one if shorter, by n."""
        due, deadline = dict(self._candidates()), self.deadline + _PROOF_OVERTIME

        def jobs() -> Iterator[ProofJob]:
            quickest_first = sorted(due, key=lambda nkd: nkd[::-1])
            for count, (n, k, d) in enumerate(quickest_first, 1):
                self.show(f"Proving [[{n},{k},{d}]], code {count:,} of {len(due):,}")
                yield ProofJob(due[n, k, d], d, self.query, dict(self.state.proofs), deadline)

        settled: dict[tuple[tuple[Recipe, ...], int], Code | None] = {}
        for job, (code, outcome) in self.workers.run(first_proved, jobs(), deadline):
            if outcome.finished:
                settled[job.recipes, job.d] = code
            if code and code.distance:
                self.state.proofs[code.digest] = code.distance
                self.state.save()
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
        share = 1 - _PROOF_SHARE if self.state.regions else 1
        return self.start + share * (self.deadline - self.start)

    def _screen(self, listing: Iterator[Pair | None]) -> dict[Pair, list[FoundRegion]]:
        """The pairs of one round that pass. Listing them may take a third of the time left."""
        now = time.time()
        new = self._new_pairs(listing, until=now + (self._stop_looking - now) / 3)
        unfinished: set[tuple[Pair, ...]] = set()

        def batches() -> Iterator[PairsJob]:
            while some := tuple(islice(new, _PAIRS_PER_BATCH)):
                unfinished.add(some)
                yield self._pairs_job(some)

        passed: dict[Pair, list[FoundRegion]] = {}
        jobs = islice(batches(), _BATCHES_PER_ROUND)
        for job, (kept, outcome) in self.workers.run(screen_pairs, jobs, self._stop_looking):
            if outcome.finished:
                unfinished.remove(job.pairs)
                passed |= kept
                self._screened += len(job.pairs)
                self._record(set(job.pairs).difference(kept), outcome)
        self.cut_short |= bool(unfinished)
        return passed

    def _new_pairs(self, listing: Iterator[Pair | None], until: float) -> Iterator[Pair]:
        """The next pairs that are not done, as many as are listed in time."""
        for pair in listing:
            if pair is None:
                self._show(f"Listing and screening pairs: {self._screened:,} screened")
            elif key(pair) not in self.state.done:
                yield pair
            if time.time() >= until:
                return
        self._all_listed = True

    def _search_in_full(self, passed: dict[Pair, list[FoundRegion]]) -> None:
        """Search the pairs that are still near the records when their turn comes."""
        ratio = self.state.stats.ratio_to_record
        ranked = sorted(passed, key=lambda pair: (ratio(passed[pair]), pair))

        def jobs() -> Iterator[PairsJob]:
            for count, pair in enumerate(ranked, 1):
                if self.search.tilts and ratio(passed[pair]) > _PROMISING_RATIO:
                    self.state.done.add(key(pair))
                elif time.time() < self._stop_looking:
                    self._show(f"Searching pair {count:,} of at most {len(ranked):,}")
                    yield self._pairs_job((pair,))

        for job, (regions, outcome) in self.workers.run(search_regions, jobs(), self._stop_looking):
            self.state.add(regions)
            self._record(job.pairs, outcome)
        self.cut_short |= not self.state.done.issuperset(map(key, ranked))

    def _pairs_job(self, pairs: tuple[Pair, ...]) -> PairsJob:
        stats = SearchStats(dict(self.state.stats.records))
        return PairsJob(pairs, replace(self.search, stats=stats), self.query, self._stop_looking)

    def _record(self, tried: Iterable[object], outcome: JobOutcome) -> None:
        self.state.stats.merge(outcome.stats)
        if outcome.finished:
            self.state.done.update(map(key, tried))
        self.state.save()

    def _show(self, text: str) -> None:
        state = self.state
        if state.regions:
            merit, k, d = max((k * d * d / state.shortest((k, d)), k, d) for k, d in state.regions)
            text += f"; best so far [[{state.shortest((k, d))},{k},{d}]], kd^2/n = {merit:.2f}"
        self.show(text)

    def _candidates(self) -> Iterator[tuple[tuple[int, int, int], tuple[Recipe, ...]]]:
        """The n, k and d of each code to prove, with its recipe and then those to fall back on."""
        for (k, d), regions in self.state.regions.items():
            if allowed := tuple(r.recipe for r in regions if r.n <= self.query.max_n):
                yield (regions[0].n, k, d), allowed
            if (n := self.state.shortest((k, d))) < regions[0].n and n <= self.query.max_n:
                yield (n, k, d), (self.state.grafted[k, d][1],)
