"""The pieces of a search that run on workers. Each is a function of one picklable value.

A job stops at its `deadline`, a `time.time()` since that is the clock that machines share, and
then says that it has not finished.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, NamedTuple

from bbs_stim.algebra.fields import finite_field
from bbs_stim.circuits.layout.embeddings import longest_coupler
from bbs_stim.codes.build import rebuild
from bbs_stim.codes.code import Code
from bbs_stim.codes.graft_search import GraftAnnealer
from bbs_stim.codes.grafts import check_spread
from bbs_stim.codes.recipe import Recipe
from bbs_stim.distance.bounds import CodeDistance
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.css_kernel import OutOfTimeError
from bbs_stim.distance.solver import Part, is_logical, prove_distances
from bbs_stim.errors import InputError
from bbs_stim.search.orientations import OrientationSearch
from bbs_stim.search.polynomial_pairs import Pair
from bbs_stim.search.query import Query
from bbs_stim.search.region_growth import FoundRegion, SearchStats

_GRAFTING_ATTEMPTS = 1200


class PairsJob(NamedTuple):
    """Pairs to screen or to search, with the records as they stood when the job was made."""

    pairs: tuple[Pair, ...]
    search: OrientationSearch
    query: Query
    deadline: float


class ProofJob(NamedTuple):
    """Recipes that should have distance `d`, shortest first, and earlier proofs by digest."""

    recipes: tuple[Recipe, ...]
    d: int
    query: Query
    proofs: dict[str, CodeDistance]
    deadline: float


class GraftJob(NamedTuple):
    """A region to graft, and the least n so far for its k and d."""

    region: FoundRegion
    to_beat: int
    query: Query
    deadline: float


@dataclass
class JobOutcome:
    """The records after a job, and whether it finished. What it found holds either way."""

    stats: SearchStats = field(default_factory=SearchStats)
    finished: bool = False


def screen_pairs(job: PairsJob) -> tuple[dict[Pair, list[FoundRegion]], JobOutcome]:
    """The pairs that come near the records at low distances, with their regions."""
    search, reach = _own_copy(job), job.query.longest_coupler
    passed: dict[Pair, list[FoundRegion]] = {}
    with _timed(search.stats) as outcome:
        passed = search.screen(p for p in job.pairs if reach == inf or longest_coupler(*p) <= reach)
    return passed, outcome


def search_regions(job: PairsJob) -> tuple[list[FoundRegion], JobOutcome]:
    """The pairs' regions that are near a record."""
    search, regions = _own_copy(job), []
    with _timed(search.stats) as outcome:
        for pair in job.pairs:
            for region in search.run(pair):
                regions.append(region)
    return regions, outcome


def graft_region(job: GraftJob) -> tuple[tuple[int, Recipe] | None, JobOutcome]:
    """The n and the recipe of a grafted code, if it is shorter than `to_beat`."""
    region, to_beat, query, deadline = job
    budget, best = job_budget(deadline), None
    with _timed(SearchStats()) as outcome:
        code = rebuild(region.recipe)
        spread = None if query.longest_coupler == inf else check_spread(code)
        annealer = GraftAnnealer(code, region.d, spread, seed=0)
        annealer.to_beat = to_beat
        for _ in range(_GRAFTING_ATTEMPTS):
            if budget.spent:
                raise OutOfTimeError
            annealer.attempt(budget)
            if annealer.to_beat < to_beat:
                grafted = annealer.shortest()
                if grafted.recipe and query.allows_checks(grafted):
                    best, to_beat = (grafted.n, grafted.recipe), grafted.n
                annealer.to_beat = to_beat
    return best, outcome


def first_proved(job: ProofJob) -> tuple[Code | None, JobOutcome]:
    """The first recipe that, built in full and proved by the exact solver, meets the query."""
    recipes, d, query, proofs, deadline = job
    budget, proved = job_budget(deadline), None
    with _timed(SearchStats()) as outcome:
        for recipe in recipes:
            if budget.spent:
                raise OutOfTimeError
            try:
                code = rebuild(recipe)
            except InputError:
                continue
            if code.n <= query.max_n and code.k in query.dimensions and query.allows_checks(code):
                distance = _exact_distance(code, proofs.get(code.digest), budget)
                if distance.lower >= d:
                    name = f"{code.n},{code.k},{distance.lower}"
                    proved = replace(code, name=name, distance=distance, origin="bbs-stim search")
                    break
    return proved, outcome


def _exact_distance(code: Code, saved: CodeDistance | None, budget: Budget) -> CodeDistance:
    """The saved distances if they are exact and their witnesses hold, or else new ones."""
    qubits, binary = range(code.n), finite_field(2)
    x, z = Part(code.hz, code.lz, qubits), Part(code.hx, code.lx, qubits)
    if saved and all(
        side.lower == side.upper == len(set(side.witness))
        and is_logical(part.checks, part.logicals, dict.fromkeys(side.witness, 1), binary)
        for side, part in ((saved.x, x), (saved.z, z))
    ):
        return saved
    distance = CodeDistance(*prove_distances({"dX": [x], "dZ": [z]}, binary, budget, False))
    if not distance.exact:
        raise OutOfTimeError
    return distance


def _own_copy(job: PairsJob) -> OrientationSearch:
    """A job may be run twice, so it leaves its argument alone."""
    stats = SearchStats(dict(job.search.stats.records))
    return replace(job.search, stats=stats, budget=job_budget(job.deadline))


@contextmanager
def _timed(stats: SearchStats) -> Iterator[JobOutcome]:
    """Time a block, which `OutOfTimeError` ends quietly and leaves unfinished."""
    outcome, start = JobOutcome(stats), time.process_time()
    with suppress(OutOfTimeError):
        yield outcome
        outcome.finished = True
    stats.seconds += time.process_time() - start


def job_budget(deadline: float) -> Budget:
    """The budget of the job that is running. It is spent if Dask cancels the job, too."""
    own_deadline = time.monotonic() + deadline - time.time()
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError, KeyError):  # this is not a Dask task
            worker = distributed.get_worker()
            task = worker.state.tasks[worker.get_current_task()]
            return _DaskBudget(own_deadline, worker=worker, task=task)
    return Budget(own_deadline)


@dataclass(frozen=True)
class _DaskBudget(Budget):
    """Dask cannot end a running task. It marks it as cancelled, and leaves the task to notice."""

    worker: Any = None
    task: Any = None

    @property
    def spent(self) -> bool:
        unwanted = self.task.state == "cancelled" or self.worker.status.name == "closing"
        return unwanted or super().spent
