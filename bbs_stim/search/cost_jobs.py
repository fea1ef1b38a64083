"""The steps of a search by cost that run on workers. Each is a function of one picklable value.

A job that its deadline cuts short returns None, and is run again when the search resumes.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from statistics import fmean
from typing import NamedTuple

from bbs_stim.algebra.frames import Vector, cross
from bbs_stim.circuits.layout.embeddings import longest_coupler
from bbs_stim.circuits.nearest.padding import trimmed_route
from bbs_stim.codes.code_distance import code_distance
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.css_kernel import OutOfTimeError
from bbs_stim.errors import InputError
from bbs_stim.search.candidates import Candidate, Family, Goal, Step
from bbs_stim.search.jobs import job_budget
from bbs_stim.search.orientations import (
    FIRST_DISTANCE,
    Normals,
    dimension_and_broken_normals,
    near_perpendicular_normals,
)
from bbs_stim.search.region_growth import FoundRegion, GrowingRegion, SearchStats, Size, spread

Records = dict[int, float]  # the least n / k so far, for each weight

_FEW_NORMALS, _MANY_NORMALS = (8, 0.85), (16, 0.7)  # how many, and the least sine between two
_SCREENED_DISTANCE = 7
_NEAR_RECORD = 1.5
_SMALL_CODES = 200  # a max_n below which the first distance must do
_FINALISTS = 4
_RESCALINGS, _ADJUSTMENTS = 3, 8
_STEPS_ACROSS_A_TILE = 12
_SIZING_EFFORT = 3
_DISTANCE_SECONDS = 5


class ScreeningJob(NamedTuple):
    """New families, and the records as they stood when the job was made."""

    families: tuple[Family, ...]
    records: Records
    goal: Goal
    deadline: float


class StepJob(NamedTuple):
    """A candidate to take to `step`."""

    candidate: Candidate
    step: Step
    goal: Goal
    deadline: float


def run_job(job: ScreeningJob | StepJob) -> tuple[list[Candidate], Records] | None:
    """The candidates that come of a job, and any records."""
    budget = job_budget(job.deadline)
    with suppress(OutOfTimeError):
        if isinstance(job, ScreeningJob):
            records = dict(job.records)
            screened = (_screened(family, records, job.goal, budget) for family in job.families)
            return list(filter(None, screened)), records
        advance = {Step.PREDICTED: _judged, Step.ORIENTED: _oriented, Step.SIZED: _sized}[job.step]
        result = advance(job.candidate, job.goal, budget)
        return [replace(result, step=job.step)] if result else [], {}
    return None


def _screened(family: Family, records: Records, goal: Goal, budget: Budget) -> Candidate | None:
    """The family's shortest region of a low distance, if its n / k is near the record."""
    if goal.layout == "reach" and longest_coupler(*family.pair) > goal.longest_coupler:
        return None
    try:
        k, broken = dimension_and_broken_normals(family.pair)
    except InputError:  # a common factor
        return None
    if k not in goal.dimensions:
        return None
    d = FIRST_DISTANCE if goal.max_n < _SMALL_CODES else _SCREENED_DISTANCE
    record = records.get(family.weight, inf)
    stats = SearchStats({(k, d): int(k * record)} if record < inf else {})
    best, longest = None, min(goal.max_n, int(_NEAR_RECORD * k * min(record, d**2)))
    for pair in filter(broken.isdisjoint, near_perpendicular_normals(family.pair, *_FEW_NORMALS)):
        start = FoundRegion(k, 0, 0, family.pair, *pair, (0, 0, 0))
        growing = GrowingRegion(stats, start, False, budget, family.order)
        if growing.reach(d, longest):
            best, longest = growing.region, growing.region.n - 1
            records[family.weight] = min(record, best.n / k)
    return best and Candidate(family, best, Step.SCREENED, best.n / k)


def _judged(candidate: Candidate, goal: Goal, budget: Budget, effort: int = 1) -> Candidate | None:
    """`Goal.predicted`, or None if the region holds no code."""
    if budget.spent:
        raise OutOfTimeError
    with suppress(InputError):
        return goal.predicted(candidate, effort)
    return None


def _oriented(candidate: Candidate, goal: Goal, budget: Budget) -> Candidate | None:
    """The orientation of least expected cost.

    The width that a strip needs depends on its own normal, and little on the other strip's or on
    whether it is smooth or rough. So one prediction measures two normals, and a few measure them
    all. The orientations whose widths then give the least area are predicted in their turn.
    """
    pair = candidate.family.pair
    broken = dimension_and_broken_normals(pair)[1]
    orientations = [*filter(broken.isdisjoint, near_perpendicular_normals(pair, *_MANY_NORMALS))]
    widths = goal.needed_widths(candidate)
    tiles = fmean(width / spread(pair, normal) for normal, width in widths.items())
    judged = []

    def width(normal: Vector) -> float:
        return widths.get(normal, tiles * spread(pair, normal))

    def area(normals: Normals) -> float:
        return width(normals[0]) * width(normals[1]) / abs(cross(*normals))

    def predict(normals: Normals) -> None:
        turned = candidate.resized(candidate.size_for({m: width(m) for m in normals}), normals)
        if each := _judged(turned, goal, budget):
            judged.append(each)
            widths.update(goal.needed_widths(each))

    for known in 0, 1:
        for normals in sorted(orientations, key=area):
            if len(widths.keys() & normals) == known:
                predict(normals)
    for normals in sorted(orientations, key=area)[:_FINALISTS]:
        predict(normals)
    return min(judged, key=lambda each: each.cost, default=None)


def _sized(candidate: Candidate, goal: Goal, budget: Budget) -> Candidate | None:
    """The region of fewest qubits that meets the target, with its padding trimmed.

    Each strip is scaled to bring its basis to half the target, and then they are adjusted in turn.
    """
    tried: dict[Size, Candidate | None] = {}

    def at(size: Size) -> Candidate | None:
        if size not in tried:
            tried[size] = _judged(candidate.resized(size), goal, budget, _SIZING_EFFORT)
        return tried[size]

    def merit(each: Candidate) -> tuple[bool, float]:
        return not goal.is_met_by(each), each.qubits if goal.is_met_by(each) else sum(each.rates)

    current = candidate
    for _ in range(_RESCALINGS):
        needed = goal.needed_widths(current)
        halfway = {normal: (width + needed[normal]) / 2 for normal, width in current.widths.items()}
        current = at(current.size_for(needed)) or at(current.size_for(halfway)) or current
    for _ in range(_ADJUSTMENTS):
        nearby = filter(None, map(at, _adjustments(current, goal.is_met_by(current))))
        if not (better := next((each for each in nearby if merit(each) < merit(current)), None)):
            break
        current = better
    best = min(filter(None, tried.values()), key=merit, default=current)
    return _finished(best, goal, budget) if goal.is_met_by(best) else None


def _adjustments(candidate: Candidate, is_met: bool) -> Iterator[Size]:
    """Narrow the safer basis's strip or trade widths, if the target is met; else widen."""
    region, (x_rate, z_rate) = candidate.region, candidate.rates
    (l1, l2, offset), normals = region.size, (region.smooth, region.rough)
    s1, s2 = (max(1, spread(region.pair, normal) // _STEPS_ACROSS_A_TILE) for normal in normals)
    safer, weaker = ((s1, 0), (0, s2)) if z_rate < x_rate else ((0, s2), (s1, 0))
    changes = [(-1, 0), (0, -1), (-1, 1), (1, -1)] if is_met else [(0, 1), (0, 2), (1, 1)]
    for i, j in changes:
        yield l1 + i * safer[0] + j * weaker[0], l2 + i * safer[1] + j * weaker[1], offset
    yield l1, l2, offset + 1


def _finished(candidate: Candidate, goal: Goal, budget: Budget) -> Candidate:
    code = candidate.code()
    if code.route:
        trimmed = replace(candidate, route=trimmed_route(code.route))
        judged = _judged(trimmed, goal, budget, _SIZING_EFFORT)
        if judged:  # trimming keeps the hook errors, so a higher prediction is only scatter
            candidate = replace(judged, rates=min(judged.rates, candidate.rates, key=sum))
    seconds = max(0, min(_DISTANCE_SECONDS, budget.deadline - time.monotonic()))
    distance = code_distance(code, timeout=seconds, workers=1)
    return replace(candidate, cost=candidate.qubits / code.k, distance=distance)
