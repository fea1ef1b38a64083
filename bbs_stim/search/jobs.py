"""The pieces of a search that run on workers. Each is a function of one picklable value.

Each value has a `deadline` on the wall clock, at which the job stops and says that it has not
finished.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

from bbs_stim.algebra.fields import finite_field
from bbs_stim.circuits.layout.embeddings import longest_coupler
from bbs_stim.codes.build import rebuild
from bbs_stim.codes.code import Code
from bbs_stim.codes.graft_search import Grafter
from bbs_stim.codes.grafts import check_spread
from bbs_stim.codes.recipe import Recipe
from bbs_stim.distance.bounds import CodeDistance
from bbs_stim.distance.budget import Effort
from bbs_stim.distance.css_kernel import OutOfTimeError
from bbs_stim.distance.solver import Part, is_logical, prove_distances
from bbs_stim.errors import InputError
from bbs_stim.search.deadlines import job_effort
from bbs_stim.search.orientations import Race
from bbs_stim.search.polynomial_pairs import Pair
from bbs_stim.search.query import Query
from bbs_stim.search.region_growth import Find, Standings

_GRAFTING_ATTEMPTS = 1200


class Batch(NamedTuple):
    """Pairs to walk, against the records as they stood."""

    pairs: tuple[Pair, ...]
    race: Race
    query: Query
    deadline: float


class Candidates(NamedTuple):
    """Recipes for the cell of distance `d`, the most wanted first, and the proofs made before."""

    recipes: tuple[Recipe, ...]
    d: int
    query: Query
    proofs: dict[str, CodeDistance]
    deadline: float


class Graftee(NamedTuple):
    """A region to graft, and the n that its cell has reached already."""

    find: Find
    to_beat: int
    query: Query
    deadline: float


@dataclass
class Work:
    """The standings after a job, and whether it finished. What it found holds either way."""

    standings: Standings = field(default_factory=Standings)
    finished: bool = False


def scout_batch(batch: Batch) -> tuple[dict[Pair, list[Find]], Work]:
    """The pairs that keep up at low distances, with their regions."""
    race, reach = _own_copy(batch), batch.query.longest_coupler
    reports: dict[Pair, list[Find]] = {}
    with _working(race.standings) as work:
        reports = race.scout(p for p in batch.pairs if reach == inf or longest_coupler(*p) <= reach)
    return reports, work


def walk_batch(batch: Batch) -> tuple[list[Find], Work]:
    """The pairs' regions that are near a record."""
    race, finds = _own_copy(batch), []
    with _working(race.standings) as work:
        for pair in batch.pairs:
            for find in race.run(pair):
                finds.append(find)
    return finds, work


def graft_region(graftee: Graftee) -> tuple[tuple[int, Recipe] | None, Work]:
    """The n and the recipe of a grafted code, if it beats its cell."""
    find, to_beat, query, deadline = graftee
    effort, best = job_effort(deadline), None
    with _working(Standings()) as work:
        code = rebuild(find.recipe)
        spread = None if query.longest_coupler == inf else check_spread(code)
        grafter = Grafter(code, find.d, spread, seed=0)
        grafter.to_beat = to_beat
        for _ in range(_GRAFTING_ATTEMPTS):
            if effort.spent:
                raise OutOfTimeError
            grafter.attempt(effort)
            if grafter.to_beat < to_beat:
                grafted = grafter.shortest()
                if grafted.recipe and query.allows_checks(grafted):
                    best, to_beat = (grafted.n, grafted.recipe), grafted.n
                grafter.to_beat = to_beat
    return best, work


def first_proved(candidates: Candidates) -> tuple[Code | None, Work]:
    """The first recipe that, built in full and proved by the exact solver, meets the query."""
    recipes, d, query, proofs, deadline = candidates
    effort, proved = job_effort(deadline), None
    with _working(Standings()) as work:
        for recipe in recipes:
            if effort.spent:
                raise OutOfTimeError
            try:
                code = rebuild(recipe)
            except InputError:
                continue
            if code.n <= query.max_n and code.k in query.dimensions and query.allows_checks(code):
                distance = _exact_distance(code, proofs.get(code.digest), effort)
                if distance.lower >= d:
                    name = f"{code.n},{code.k},{distance.lower}"
                    proved = replace(code, name=name, distance=distance, origin="bbs-stim search")
                    break
    return proved, work


def _exact_distance(code: Code, saved: CodeDistance | None, effort: Effort) -> CodeDistance:
    """The saved distances if they are exact and their witnesses hold, or else new ones."""
    qubits, binary = range(code.n), finite_field(2)
    x, z = Part(code.hz, code.lz, qubits), Part(code.hx, code.lx, qubits)
    if saved and all(
        side.lower == side.upper == len(set(side.witness))
        and is_logical(part.checks, part.logicals, dict.fromkeys(side.witness, 1), binary)
        for side, part in ((saved.x, x), (saved.z, z))
    ):
        return saved
    distance = CodeDistance(*prove_distances({"dX": [x], "dZ": [z]}, binary, effort, False))
    if not distance.exact:
        raise OutOfTimeError
    return distance


def _own_copy(batch: Batch) -> Race:
    """A job may be run twice, so it leaves its argument alone."""
    standings = Standings(dict(batch.race.standings.records))
    return replace(batch.race, standings=standings, effort=job_effort(batch.deadline))


@contextmanager
def _working(standings: Standings) -> Iterator[Work]:
    """Time a block, which `OutOfTimeError` ends quietly and leaves unfinished."""
    work, start = Work(standings), time.process_time()
    with suppress(OutOfTimeError):
        yield work
        work.finished = True
    standings.seconds += time.process_time() - start
