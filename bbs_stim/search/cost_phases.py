"""The two phases of a search by cost: ranking families by prediction, and sampling the leaders.

Ranking is by successive halving. Whenever a worker is free, it takes on the best candidate that is
in the top share of its step, trying the costliest steps first; if there is none, it screens new
families. So there is an answer early, and it improves for as long as the search runs.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import repeat
from math import ceil

from bbs_stim.codes.code import Code
from bbs_stim.rates.intervals import Estimate
from bbs_stim.search.candidates import Candidate, Family, Goal, Step
from bbs_stim.search.confirmation import (
    Counts,
    SamplingJob,
    first_counts,
    payloads_of,
    sample,
)
from bbs_stim.search.cost_jobs import ScreeningJob, StepJob, run_job
from bbs_stim.search.cost_state import CostState, batch_key, name_of
from bbs_stim.workers.executors import Workers

_FAMILIES_PER_BATCH = 32
_SHARES = {Step.ORIENTED: 1 / 4, Step.PREDICTED: 1 / 10, Step.SCREENED: 1 / 3}
_RESIZINGS = 2
_MARGIN = 1.15  # by which a new size aims below the target
_WASTEFUL = 2.5  # the target over the rate, beyond which a smaller size is tried


@dataclass(frozen=True)
class Design:
    """A code that is expected to reach a target rate. Rates are per logical qubit per round.

    Attributes:
        code: The code, with its route if it is for nearest neighbours.
        qubits: Its physical qubits, ancillas and padding included.
        rate: In either basis, at the p that was asked for.
        source: "measured" there; "extrapolated" by the predictor from `sampled_p`; or "predicted".
        sampled_p: The strength at which it was sampled, if it was.
        measured: The rate at `sampled_p`, with its 95% interval.
        shots: How many were taken of each basis, in memories of d rounds.
        errors: How many of the X and of the Z memories failed.
    """

    code: Code
    qubits: int
    rate: float
    source: str
    sampled_p: float | None = None
    measured: Estimate | None = None
    shots: int = 0
    errors: tuple[int, ...] = (0, 0)

    @property
    def qubits_per_logical(self) -> float:
        """The cost that the search minimises."""
        return self.qubits / self.code.k


@dataclass
class CostSearch:
    """One run of a search. `cut_short` says whether time ran out with work left."""

    goal: Goal
    state: CostState
    workers: Workers
    show: Callable[[str], None]
    max_shots: int
    max_errors: int
    cut_short: bool = False
    _started: set[str] = field(default_factory=set)
    _listed: int = 0

    def rank(self, families: Iterator[Family | None], limit: float, deadline: float) -> None:
        """Try up to `limit` families, and take the best of them through every step."""
        batches = self._batches(families, limit, deadline)
        self._run((self._next_job(batches, deadline) for _ in repeat(None)), deadline)

    def confirm(self, count: int, deadline: float) -> None:
        """Sample the `count` cheapest. One whose rate is far from the target is sized again."""
        while time.time() < deadline:
            leaders = self._leaders()[:count]
            sampled = [item for item in self.state.ranked(Step.SIZED) if self._is_sampled(item[0])]
            resized = (self._resizing(*item, deadline) for item in sampled)
            if job := next(filter(None, resized), None):
                self._run(iter([job]), deadline)
            elif waiting := [item for item in leaders if not self._is_sampled(item[0])]:
                self._sample(*waiting[0], deadline)
            else:
                return
        self.cut_short |= count > 0

    def designs(self, count: int) -> list[Design]:
        """The cheapest sized candidates, less those that sampling showed to miss the target."""
        designs = []
        for name, candidate in self._leaders()[:count]:
            design = Design(candidate.code(), candidate.qubits, self._rate(name), "predicted")
            if (counts := self.state.counts.get(name)) and counts.shots:
                design = replace(design, sampled_p=counts.p, measured=_measured(candidate, counts))
                design = replace(design, shots=counts.shots, errors=tuple(counts.errors))
            if counts and self._is_sampled(name) and sum(counts.errors):
                source = "measured" if counts.p == self.goal.p else "extrapolated"
                design = replace(design, source=source)
            designs.append(design)
        return designs

    def _run(self, jobs: Iterator[ScreeningJob | StepJob | None], deadline: float) -> None:
        for job, result in self.workers.run(run_job, jobs, deadline):
            if result is not None:
                self.state.add(*result)
                self.state.done.add(
                    name_of(job.candidate) if isinstance(job, StepJob) else batch_key(job.families)
                )
                self.state.save()
            best = "".join(f"; best {each.cost:.1f} qubits" for _, each in self._leaders()[:1])
            self.show(f"Tried {self._listed:,} families{best}")
        self.cut_short |= time.time() >= deadline

    def _next_job(
        self, batches: Iterator[tuple[Family, ...]], deadline: float
    ) -> ScreeningJob | StepJob | None:
        for step, share in _SHARES.items():
            groups = defaultdict(list)  # n / k says nothing of the noise that heavier checks bring
            for name, candidate in self.state.ranked(step):
                groups[candidate.family.weight if step == Step.SCREENED else 0].append(name)
            for name in (n for names in groups.values() for n in names[: ceil(share * len(names))]):
                if name not in self.state.done and name not in self._started:
                    self._started.add(name)
                    return StepJob(self.state.candidates[name], Step(step + 1), self.goal, deadline)
        batch = next((each for each in batches if batch_key(each) not in self.state.done), None)
        return ScreeningJob(batch, dict(self.state.records), self.goal, deadline) if batch else None

    def _batches(
        self, families: Iterator[Family | None], limit: float, deadline: float
    ) -> Iterator[tuple[Family, ...]]:
        batch: list[Family] = []
        for family in families:
            if time.time() >= deadline:
                return
            if family:
                batch.append(family)
                self._listed += 1
                if self._listed >= limit:
                    break
                if len(batch) == _FAMILIES_PER_BATCH:
                    yield tuple(batch)
                    batch = []
        if batch:
            yield tuple(batch)

    def _leaders(self) -> list[tuple[str, Candidate]]:
        sized = self.state.ranked(Step.SIZED)
        return [(name, each) for name, each in sized if self._rate(name) <= self.goal.target]

    def _is_sampled(self, name: str) -> bool:
        counts = self.state.counts.get(name) or Counts(0, 0)
        return counts.shots >= self.max_shots or sum(counts.errors) >= self.max_errors

    def _rate(self, name: str) -> float:
        """The predicted rate, corrected by the candidate's own samples once they are all taken."""
        candidate, counts = self.state.candidates[name], self.state.counts.get(name)
        bias = candidate.bias
        if counts and self._is_sampled(name):
            ratio = _measured(candidate, counts).through(lambda rate: rate / counts.predicted)
            bias = ratio.best or min(bias, ratio.high)  # with no errors there is only a bound
        return sum(candidate.rates) * bias

    def _resizing(self, name: str, candidate: Candidate, deadline: float) -> StepJob | None:
        rate, target = self._rate(name), self.goal.target
        is_settled = name in self.state.done or candidate.resizings >= _RESIZINGS
        if is_settled or target / _WASTEFUL <= rate <= target or not rate:
            return None
        bias, resizings = _MARGIN * rate / sum(candidate.rates), candidate.resizings + 1
        corrected = replace(candidate, bias=bias, resizings=resizings)
        return StepJob(corrected, Step.SIZED, self.goal, deadline)

    def _sample(self, name: str, candidate: Candidate, deadline: float) -> None:
        code, least = candidate.code(), self.max_errors / self.max_shots
        if name not in self.state.counts:
            self.state.counts[name] = first_counts(candidate, self.goal, least)
        counts = self.state.counts[name]
        payloads = payloads_of(code, self.goal, counts.p)

        def jobs() -> Iterator[SamplingJob]:
            while not self._is_sampled(name):
                counts.jobs += 1
                shots = ceil((self.max_shots - counts.shots) / max(1, self.workers.count))
                errors = self.max_errors - sum(counts.errors)
                yield SamplingJob(payloads, str(counts.jobs), shots, errors, deadline)

        for _, (shots, (x, z)) in self.workers.run(sample, jobs(), deadline):
            counts.shots += shots
            counts.errors = [counts.errors[0] + x, counts.errors[1] + z]
            self.state.save()
            self.show(f"Sampling {code.name}: {sum(counts.errors)} errors, {counts.shots:,} shots")


def _measured(candidate: Candidate, counts: Counts) -> Estimate:
    assert candidate.distance is not None
    return counts.rate(candidate.region.k, candidate.distance.upper)
