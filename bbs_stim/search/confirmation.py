"""Confirming a candidate's rate by sampling its two memories."""

import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sinter

from bbs_stim.codes.code import Code
from bbs_stim.decoding.registry import named_decoders
from bbs_stim.rates.intervals import Estimate, binomial_estimate, either, flip_per_round
from bbs_stim.sampling.shards import SMALLEST_BLOCK, Payload, Shard, run_shard
from bbs_stim.sampling.tasks import ChosenDecoder, job_of
from bbs_stim.search.candidates import Candidate, Goal
from bbs_stim.search.jobs import job_budget
from bbs_stim.search.state import key

_JOB_SECONDS = 5.0
_EFFORT = 3


@dataclass
class Counts:
    """A candidate's samples, of memories of as many rounds as its distance's upper bound.

    Attributes:
        p: The strength at which it is sampled.
        predicted: Its predicted rate there, in either basis.
        shots: Of each basis.
        errors: Of the X and of the Z memory.
        jobs: How many were handed out. Each takes its seeds from its number.
    """

    p: float
    predicted: float
    shots: int = 0
    errors: list[int] = field(default_factory=lambda: [0, 0])
    jobs: int = 0

    def rate(self, k: int, rounds: int) -> Estimate:
        """Per logical qubit per round, in either basis."""
        per_shot = (binomial_estimate(errors, self.shots) for errors in self.errors)
        x, z = (each.through(lambda rate: flip_per_round(rate, rounds, k)) for each in per_shot)
        return either(x, z)


class SamplingJob(NamedTuple):
    """A few seconds of both memories, or less if the shots or the errors come sooner."""

    payloads: tuple[Payload, ...]
    stream: str
    shots: int
    errors: int
    deadline: float


def rounds_of(code: Code) -> int:
    """How many rounds a sampled memory has."""
    assert code.distance is not None
    return code.distance.upper


def chosen_decoder(goal: Goal) -> ChosenDecoder:
    """The goal's decoder, with its settings."""
    return ChosenDecoder.of(goal.decoder, named_decoders(goal.decoder)[goal.decoder])


def first_counts(candidate: Candidate, goal: Goal, least_per_shot: float) -> Counts:
    """No samples yet, at the lowest strength at which shots should fail as often as that."""
    code = candidate.code()
    for p in sorted(goal.noises):
        rate = sum(candidate.rates if p == goal.p else goal.rates(candidate, code, p, _EFFORT))
        if rate * code.k * rounds_of(code) >= least_per_shot:
            break
    return Counts(p, rate)


def payloads_of(code: Code, goal: Goal, p: float) -> tuple[Payload, ...]:
    """What workers need to sample the X and the Z memory."""
    decoder = chosen_decoder(goal)
    memory = replace(
        goal.experiment(code),
        noise=goal.noises[p],
        rounds=rounds_of(code),
        detectors=decoder.needs.detectors,
    )
    circuits = (replace(memory, basis=basis).circuit() for basis in "XZ")
    jobs = (job_of(sinter.Task(circuit=circuit, json_metadata={}), decoder) for circuit in circuits)
    return tuple(Payload.of(job, key([goal.decoder, str(job.task.circuit)])) for job in jobs)


def sample(job: SamplingJob) -> tuple[int, list[int]]:
    """The shots taken of each basis, and the errors of each."""
    budget, shots, errors = job_budget(job.deadline), 0, [0, 0]
    stop = None  # the clock starts after the first shots, which wait for the decoders to be made
    while shots < job.shots and sum(errors) < job.errors and not budget.spent:
        size = min(SMALLEST_BLOCK, job.shots - shots)
        for basis, payload in enumerate(job.payloads):
            errors[basis] += run_shard(Shard(payload, f"{job.stream} {shots}", 0, size)).errors
        shots += size
        if time.monotonic() > (stop := stop or time.monotonic() + _JOB_SECONDS):
            break
    return shots, errors
