"""The relay: each shot runs legs of min-sum in a team of lanes, which is refilled when it is done.

A leg that runs out of iterations hands its beliefs to the next, which has new memory strengths.
After a leg that converges, the next starts afresh, and so gives a second opinion. The lanes of a
team draw different strengths, and improve one answer. Nothing that a shot sees depends on where
its team is, or on the other shots.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.compiled import compiled
from bbs_stim.decoding.light_search import lightest_errors
from bbs_stim.decoding.min_sum import iterate
from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.relay_answers import adopt_improvements, list_decisions
from bbs_stim.decoding.relay_arrays import (
    LARGEST_MESSAGE,
    Counters,
    Model,
    State,
    Words,
    inner,
    signed,
)
from bbs_stim.decoding.relay_weights import weights_around
from bbs_stim.decoding.simd import LANES

DOUBTFUL, UNEXPLAINED, INCOMPLETE = 1, 2, 4
"""A shot's flags: its answer has a close rival, or misses observed events, or misses any."""

_ENDLESS = 1 << 30


class Stage(NamedTuple):
    """The settings of one pass over the shots, in the kernels' integers.

    An answer that last changed at iteration t is final after `effort * (t - easy_iter)` more, but
    no more than `most_wait`. A shot is left to the next stage if it is unexplained at `patience`,
    or as soon as a rival is within `least_gap` of its weight: an answer that explains as much,
    predicts otherwise, and differs on a cluster of at least `rival_size` effects.
    """

    lanes: int  # in a team
    loss: int  # 1 - ms_scaling_factor, in units of 1 / 65536
    first_strength: int
    mean_strength: int
    strength_range: int
    jitter: int
    leg_iter: int
    easy_iter: int
    effort: int
    most_wait: int
    patience: int
    max_iter: int
    least_gap: int
    rival_size: int
    most_faults: int  # in the exact search
    search_steps: int


@compiled(_nrt=False)
def run_legs(
    model: Model,
    stage: Stage,
    state: State,
    shots: tuple[Bytes, Bytes, Bytes],
    next_shot: int,
    iterations: int,
) -> int:
    """Decode from `next_shot` on for at most so many iterations, and return the next shot to load.

    `shots` are the events, and the flips and flags to fill in. Calling again resumes the work.
    """
    (events, flips, flags), counters = shots, state.counters
    for _ in range(iterations):
        loaded = signed(0)
        for leader in range(0, LANES, stage.lanes):
            while counters.shot[leader] < 0 and next_shot < len(events):
                if _load_shot(model, state, events[next_shot], leader, stage.lanes):
                    counters.shot[leader] = next_shot
                    loaded |= (1 << stage.lanes) - 1 << leader
                next_shot += 1
        if loaded:
            _clear_lanes(state.answers.chosen, loaded)
        busy, new_legs, afresh = _start_iteration(model, stage, state)
        if not busy:
            break
        iterate(model.graph, state.beliefs, afresh, new_legs, stage.loss)
        count, unconverged = list_decisions(model.errors, state), signed(0)
        for lanes in state.answers.mismatched[model.errors.first_observed :]:
            unconverged |= lanes
        for leader in range(0, LANES, stage.lanes):
            shot = counters.shot[leader]
            if shot < 0 or not _end_legs(model, stage, state, count, leader, unconverged):
                continue
            outcome = _outcome(stage, counters, leader)
            if outcome >= 0:
                flags[shot] = _predict(model, stage, state, count, leader, flips[shot], outcome)
                counters.shot[leader] = -1
    return next_shot


@inner
def _load_shot(model: Model, state: State, events: Bytes, leader: int, lanes: int) -> bool:
    """Put a shot in a team's lanes, and say whether it has events, and so needs decoding."""
    (beliefs, answers, counters, _), inputs = state, model.inputs
    team, weights, (starts, outcomes) = (1 << lanes) - 1 << leader, beliefs.weights, inputs.outcomes
    _clear_lanes(beliefs.events, team)
    _clear_lanes(answers.unexplained, team)
    for error in range(len(weights) if len(outcomes) else 0):
        for lane in range(leader, leader + lanes):
            weights[error, lane] = inputs.weights[error]
    count = observed = signed(0)
    for byte in range(len(events)):
        for detector in range(8 * byte, 8 * byte + 8 * (events[byte] != 0)):
            if not events[byte] >> (detector & 7) & 1:
                continue
            place = inputs.places[detector]
            if place >= 0:
                beliefs.events[place] |= team
                answers.unexplained[place] |= team
                count, observed = count + 1, observed + (place >= model.errors.first_observed)
            for index in range(starts[detector], starts[detector + 1]):
                weight = min(weights[outcomes[index], leader], inputs.outcome_weights[index])
                for lane in range(leader, leader + lanes):
                    weights[outcomes[index], lane] = weight
    counters.unexplained[leader], counters.gap[leader] = observed, _ENDLESS
    counters.iteration[leader] = counters.last_change[leader] = 0
    for lane in range(leader, leader + lanes):
        counters.leg[lane] = counters.leg_start[lane] = 0
    return bool(count)


@inner
def _start_iteration(model: Model, stage: Stage, state: State) -> tuple[int, int, int]:
    """Set the memory strengths. Return the lanes in use, starting a leg, and starting afresh."""
    memory, counters, seeds = state.beliefs.memory, state.counters, model.graph.leg_seeds
    busy = new_legs = afresh = signed(0)
    for lane in range(LANES):
        leader, leg = lane & -stage.lanes, counters.leg[lane]
        busy |= (counters.shot[leader] >= 0) << lane
        if counters.iteration[leader] == counters.leg_start[lane]:
            new_legs |= 1 << lane
            afresh |= (leg == 0 or counters.converged[lane] != 0) << lane
            draw = leg * stage.lanes + lane - leader
            memory[0, lane] = seeds[draw % len(seeds)]
            memory[1, lane] = stage.mean_strength if draw else stage.first_strength
            memory[2, lane] = stage.strength_range if draw else 0
            memory[3, lane] = stage.jitter if draw else 0
    return busy, new_legs, afresh


@inner
def _end_legs(
    model: Model, stage: Stage, state: State, count: int, leader: int, unconverged: int
) -> bool:
    """Count an iteration, end those of a team's legs that are over, and say if there were any."""
    counters, team = state.counters, (1 << stage.lanes) - 1 << leader
    counters.iteration[leader] += 1
    iteration, ended = counters.iteration[leader], False
    for lane in range(leader, leader + stage.lanes):
        converged = not unconverged >> lane & 1
        if converged or iteration >= min(counters.leg_start[lane] + stage.leg_iter, stage.max_iter):
            adopt_improvements(model, state, count, lane, leader, team, stage.rival_size)
            counters.leg[lane], counters.leg_start[lane] = counters.leg[lane] + 1, iteration
            counters.converged[lane], ended = converged, True
    return ended


@inner
def _outcome(stage: Stage, counters: Counters, leader: int) -> int:
    """The flags of a shot whose team is done with it, or else -1.

    An answer that was slow to find is the likeliest to be improved on, so it waits the longest.
    """
    iteration, found = counters.iteration[leader], counters.last_change[leader]
    if counters.unexplained[leader]:
        return UNEXPLAINED if iteration >= stage.patience else -1
    if counters.gap[leader] < stage.least_gap:
        return DOUBTFUL
    wait = min(stage.effort * (found - stage.easy_iter), stage.most_wait)
    return 0 if iteration >= min(found + wait, stage.max_iter) else -1


@inner
def _predict(
    model: Model, stage: Stage, state: State, count: int, lane: int, flips: Bytes, flags: int
) -> int:
    """Write the flips of a lane's answer, or of a lighter one; return the shot's final flags."""
    (beliefs, (chosen, unexplained, listed, _, _), _, scratch), errors = state, model.errors
    answer, events = scratch.by_effect[0], scratch.by_detector[3]
    size = observed = fired = missed = signed(0)
    for effect in listed[:count]:
        answer[size] = effect
        size += chosen[effect] >> lane & 1
        observed += (chosen[effect] >> lane & 1) * (effect >= errors.first_observed_effect)
    for detector, lanes in enumerate(beliefs.events):
        events[fired] = detector
        fired += lanes >> lane & 1
        missed += unexplained[detector] >> lane & 1
    most = stage.most_faults if flags & UNEXPLAINED else min(observed - 1, stage.most_faults)
    steps = 0 if flags and stage.patience < stage.max_iter else stage.search_steps
    if steps and fired <= most * errors.most_detectors:
        weights = beliefs.weights[:, lane % beliefs.weights.shape[1]]
        limit = weights_around(model.graph, weights, chosen, lane, answer[:size], scratch)[0]
        limit += missed * LARGEST_MESSAGE
        lighter = lightest_errors(errors, weights, scratch, events[:fired], most, limit, steps)
        if lighter:
            size, missed = lighter, 0
    starts, observables = errors.observables
    for byte in range(len(flips)):
        flips[byte] = 0
    for error in answer[:size]:
        for observable in observables[starts[error] : starts[error + 1]]:
            flips[observable >> 3] ^= 1 << (observable & 7)
    return flags | INCOMPLETE if missed else DOUBTFUL * (flags != 0)


@inner
def _clear_lanes(words: Words, lanes: int) -> None:
    for index in range(len(words)):
        words[index] &= np.uint32(~lanes)
