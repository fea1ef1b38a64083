"""What workers do for an estimate: direct shots, one survey, and then independent repeats.

A repeat cuts the rate in two. Where the mixture makes a failing set r times as likely as the real
noise does, the share r / (r + c) of it is *listed*, and is measured by importance sampling. The
rest is measured by splitting. The sum is unbiased for any cut c, and no sample weighs over 1 / c.
"""

import hashlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bbs_stim.decoding.base import Decoder
from bbs_stim.distance.tanner import Supports
from bbs_stim.sampling.rare_events.fault_sets import Floats
from bbs_stim.sampling.rare_events.importance import Family, Mixture
from bbs_stim.sampling.rare_events.light_failures import light_failures
from bbs_stim.sampling.rare_events.likely_logicals import (
    has_logical,
    likely_logicals,
    log_weights,
    padded,
    without_repeats,
)
from bbs_stim.sampling.rare_events.splitting import Ladder, Splitting
from bbs_stim.sampling.rare_events.trials import OutOfTimeError, Trials
from bbs_stim.sampling.shards import Payload, Shard, alone_on_first_use, block_of, sample_shard

CUTS = 1 / 1024, 1 / 16384, 1 / 262144, 0
"""Each cut c, times the rough rate. At the first the two methods are about equally precise."""

_SAMPLES_AT_ONCE = 2048
_REPEATS_PER_DOUBLING = 12
_MOST_DOUBLINGS = 4


class _Effort(NamedTuple):
    """Sizes that suit a decoder's speed. They never come from a clock, so that answers repeat."""

    chains: int
    samples: int  # of the mixture, for each chain
    light_sets: int
    logicals: int


_MATCHING = _Effort(chains=256, samples=32, light_sets=2_000_000, logicals=10_000)
_ANY_DECODER = _Effort(chains=128, samples=128, light_sets=150_000, logicals=100_000)
_FEWEST_SAMPLES = 16  # for each chain, where the mixture covers little of the rate


class Counts(NamedTuple):
    """Directly sampled shots, those that failed, and those that postselection discarded."""

    shots: int = 0
    errors: int = 0
    discards: int = 0


@dataclass(frozen=True)
class Survey:
    """What is learnt of a circuit before the repeats, none of whose samples it shares.

    Attributes:
        ladder: The levels for splitting, or None if no noise makes shots fail often.
        rough: A first idea of the rate.
        failures: The likeliest of the light fault sets that were found to fail.
        can_fail: False if no shot can fail, True if one can, and None if that is not known.
        well_listed: Whether the mixture covers enough of the rate to be worth many samples.
    """

    ladder: Ladder | None
    rough: float
    failures: list[list[int]]
    can_fail: bool | None
    well_listed: bool = False


class Repeat(NamedTuple):
    """One independent estimate of the rate, which at each of the `CUTS` is `listed + rest`.

    Attributes:
        chains: Its size.
        listed: The listed part, by importance sampling.
        rest: The rest, by splitting. At the last cut there is none, unless nothing is listed.
        by_splitting: The whole rate by splitting alone, as a check.
    """

    chains: int
    listed: list[float]
    rest: list[float]
    by_splitting: float


@dataclass(frozen=True)
class Request:
    """A piece of work: `function(trials, request)`. `number` is a repeat's, or a first shot's."""

    function: Callable[[Trials, "Request"], Any]
    payload: Payload
    seed: int
    deadline: float
    number: int = 0
    survey: Survey | None = None

    def random(self) -> Generator:
        """Random numbers that no other piece of work shares."""
        name = f"{self.payload.strong_id} {self.seed} {self.function.__name__} {self.number}"
        return np.random.default_rng(int.from_bytes(hashlib.sha256(name.encode()).digest(), "big"))


def fulfil(request: Request) -> tuple[Any, float]:
    """A request's result, or None if the deadline came first, and the CPU seconds taken."""
    with alone_on_first_use(request.payload):
        began = time.thread_time()
        try:
            result = request.function(_latest.trials_for(request), request)
        except OutOfTimeError:
            result = None
    return result, time.thread_time() - began


def count_shots(trials: Trials, request: Request) -> Counts:
    """Sample a block of shots with stim, and decode them."""
    block = block_of(request.number, request.payload.measurements)
    shard = Shard(request.payload, f"estimate {request.seed}", request.number, block.stop)
    failed, kept = trials.decode(*sample_shard(shard, trials.circuit))
    return Counts(len(kept), int(failed.sum()), int((~kept).sum()))


def make_survey(trials: Trials, request: Request) -> Survey:
    """Choose the levels, try the light fault sets, and sample the mixture once."""
    payload, model = request.payload, trials.model
    if not model.flips.nnz and isinstance(payload.decoder, Decoder) and not payload.zipped_model:
        return Survey(None, 0, [], can_fail=False)  # our decoders predict no flip that cannot be
    effort, random = _effort(payload), request.random()
    ladder, rough = Splitting(trials, effort.chains, random).choose_ladder() or (None, 0)
    rows, tried_all = light_failures(trials, effort.light_sets, rough)
    failures = [[fault for fault in row if fault >= 0] for row in rows.tolist()]
    if ladder is None:
        unknown = False if tried_all else has_logical(model) or None
        return Survey(None, 0, failures, can_fail=bool(failures) or unknown)
    mixture = _latest.mixture_for(request, failures)
    ratios = _failing_ratios(trials, mixture, 2 * _SAMPLES_AT_ONCE, random)
    listed = float(np.sort(1 / ratios)[:-2].sum()) / (2 * _SAMPLES_AT_ONCE)  # less two outliers
    return Survey(ladder, max(rough, listed), failures, True, well_listed=listed > rough / 10)


def run_repeat(trials: Trials, request: Request) -> Repeat:
    """Later repeats are larger, since a small population can lose the sets that matter."""
    survey, random = request.survey, request.random()
    assert survey is not None
    assert survey.ladder is not None
    doublings = min(request.number // _REPEATS_PER_DOUBLING, _MOST_DOUBLINGS)
    effort, mixture = _effort(request.payload), _latest.mixture_for(request, survey.failures)
    chains = effort.chains * 2**doublings
    samples = chains * (effort.samples if survey.well_listed else _FEWEST_SAMPLES)
    sampled = _failing_ratios(trials, mixture, samples, random)
    rate, sets = Splitting(trials, chains, random).run(survey.ladder)
    ratios = mixture.ratios(sets[np.arange(0, sets.count, 2)]) if sets.count else np.ones(1)
    cuts = [max(cut / survey.rough, 1e-300) for cut in CUTS]
    listed = [float(np.sum(1 / (sampled + cut))) / samples for cut in cuts]
    return Repeat(chains, listed, [rate * float(np.mean(c / (ratios + c))) for c in cuts], rate)


def forget_circuit() -> None:
    """Free what this thread keeps of the latest circuit."""
    _latest.trials = _latest.mixture = None


def _effort(payload: Payload) -> _Effort:
    return _MATCHING if payload.model_form == "edges" else _ANY_DECODER


def _failing_ratios(trials: Trials, mixture: Mixture, samples: int, random: Generator) -> Floats:
    """The likelihood ratios of the sets that fail, among so many samples of the mixture."""
    found = [np.empty(0)]
    for _ in range(samples // _SAMPLES_AT_ONCE if mixture.families else 0):
        sets = mixture.draw(_SAMPLES_AT_ONCE, random)
        found.append(mixture.ratios(sets[np.flatnonzero(trials.failing(sets))]))
    return np.concatenate(found)


def _mixture(trials: Trials, failures: list[list[int]], count: int) -> Mixture:
    """Two thirds for likely logical operators, and a third for the light sets known to fail."""
    model, families = trials.model, []
    if len(logicals := likely_logicals(model, count, trials.require_time)):
        weights = log_weights(model, logicals)
        families.append((4.0, Family(model.rates, model.classes, logicals, weights, 0.45)))
    if rows := [np.array([row], np.int32) for row in failures if max(row) < len(model.rates)]:
        faults: Supports = padded(rows)
        classes = np.append(model.classes, -1)[faults].astype(np.int32)
        for groups, parts in (
            (np.arange(len(model.rates)), faults),
            (model.classes, np.unique(without_repeats(classes), axis=0)),
        ):
            weights = np.append(np.log(np.bincount(groups, model.rates)), 0)[parts].sum(axis=1)
            if len(parts):
                families.append((1.0, Family(model.rates, groups, parts, weights, 0.9)))
    return Mixture(model.rates, families)


class _Latest(threading.local):
    """The circuit that this thread worked on last, since setting one up takes seconds."""

    def __init__(self) -> None:
        self.strong_id = ""
        self.trials: Trials | None = None
        self.mixture: tuple[list[list[int]], Mixture] | None = None

    def trials_for(self, request: Request) -> Trials:
        if self.trials is None or self.strong_id != request.payload.strong_id:
            self.trials, self.mixture = Trials(request.payload), None
            self.strong_id = request.payload.strong_id
        self.trials.begin(request.deadline)
        return self.trials

    def mixture_for(self, request: Request, failures: list[list[int]]) -> Mixture:
        assert self.trials is not None
        if self.mixture is None or self.mixture[0] != failures:
            count = _effort(request.payload).logicals
            self.mixture = failures, _mixture(self.trials, failures, count)
        return self.mixture[1]


_latest = _Latest()
