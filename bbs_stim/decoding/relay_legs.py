"""The relay: each shot runs legs of min-sum in a lane, which is refilled when it is done.

A leg ends when it converges or runs out of iterations. The next starts from its beliefs, with new
memory strengths. Nothing that a shot sees depends on its lane or on the other shots.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.compiled import compiled
from bbs_stim.decoding.min_sum import apply_memory, pass_messages
from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.relay_answers import adopt_improvements, list_differences
from bbs_stim.decoding.relay_arrays import Answers, Beliefs, Counters, Graph, Words, inner
from bbs_stim.decoding.simd import LANES

State = tuple[Beliefs, Answers, Counters]


class Parameters(NamedTuple):
    """The settings of `Relay`, in the kernels' integers."""

    loss: int  # 1 - ms_scaling_factor, in units of 1 / 65536
    first_strength: int
    mean_strength: int
    strength_range: int
    leg_iter: int
    easy_iter: int
    effort: int
    max_iter: int


@compiled()
def run_legs(
    graph: Graph,
    params: Parameters,
    state: State,
    events: Bytes,
    flips: Bytes,
    next_shot: int,
    iterations: int,
) -> tuple[int, int]:
    """Decode `events` from `next_shot` on into `flips`, for at most so many iterations.

    Return the next shot to load, and -1. If a lane has reached `max_iter`, return it in place of
    the -1, for the caller to finish by OSD and free. Calling again resumes the work.
    """
    beliefs, answers, counters = state
    shots, elapsed = counters.shot, counters.iteration
    scratch = np.empty((4, max(len(answers.chosen), len(answers.unexplained)) + 1), dtype=np.int64)
    for _ in range(iterations):
        for lane in range(LANES):
            if shots[lane] >= 0 and elapsed[lane] >= params.max_iter:
                return next_shot, lane
        busy = new_shots = new_legs = 0
        for lane in range(LANES):
            while shots[lane] < 0 and next_shot < len(events):
                _load_shot(state, lane, events, next_shot)
                next_shot += 1
            if shots[lane] >= 0:
                busy |= 1 << lane
                new_shots |= (elapsed[lane] == 0) << lane
                new_legs |= _set_strengths(graph, params, state, lane) << lane
        if not busy:
            break
        _clear_lanes(answers.chosen, new_shots)
        apply_memory(graph, beliefs, new_shots, new_legs)
        pass_messages(graph, beliefs, new_legs, params.loss)
        count, unconverged = list_differences(graph, beliefs, answers)
        for lane in range(LANES):
            if shots[lane] < 0:
                continue
            elapsed[lane] += 1
            leg_end = min(counters.leg_start[lane] + params.leg_iter, params.max_iter)
            if elapsed[lane] >= leg_end or not unconverged >> lane & 1:
                prediction = flips[shots[lane]]
                outcome = adopt_improvements(graph, answers, count, lane, prediction, scratch)
                if counters.unexplained[lane] and 2 * elapsed[lane] >= params.max_iter:
                    _add_to_history(beliefs, lane, 2 * counters.leg_start[lane] < params.max_iter)
                _end_leg(params, counters, lane, *outcome)
    return next_shot, -1


@inner
def _load_shot(state: State, lane: int, events: Bytes, shot: int) -> None:
    """Put a shot in a lane, unless it has no events and so needs no decoding."""
    beliefs, answers, counters = state
    fired, unexplained = beliefs.events, answers.unexplained
    _clear_lanes(fired, 1 << lane)
    _clear_lanes(unexplained, 1 << lane)
    count = np.intp(0)
    for byte in range(events.shape[1]):
        bits, detector = np.intp(events[shot, byte]), 8 * byte
        while bits:
            fired[detector] |= (bits & 1) << lane
            unexplained[detector] |= (bits & 1) << lane
            count, bits, detector = count + (bits & 1), bits >> 1, detector + 1
    counters.shot[lane] = shot if count else -1
    counters.unexplained[lane] = count
    counters.iteration[lane] = counters.leg[lane] = 0
    counters.leg_start[lane] = counters.last_change[lane] = 0


@inner
def _set_strengths(graph: Graph, params: Parameters, state: State, lane: int) -> bool:
    """Set a lane's memory strengths for its leg; return whether that leg is just starting."""
    beliefs, _, counters = state
    leg = counters.leg[lane]
    beliefs.memory[0, lane] = graph.leg_seeds[leg % len(graph.leg_seeds)]
    beliefs.memory[1, lane] = params.mean_strength if leg else params.first_strength
    beliefs.memory[2, lane] = params.strength_range if leg else 0
    return bool(counters.iteration[lane] == counters.leg_start[lane])


@inner
def _end_leg(params: Parameters, counters: Counters, lane: int, change: int, differs: bool) -> None:
    """Start the next leg, or free the lane if its answer explains the shot and is stable.

    An answer that was slow to find is the likeliest to be improved on, so it waits the longest.
    """
    iteration = counters.iteration[lane]
    counters.leg[lane] += 1
    counters.leg_start[lane] = iteration
    counters.unexplained[lane] += change
    if change or differs:
        counters.last_change[lane] = iteration
    found = counters.last_change[lane]
    final = iteration >= min(found + params.effort * (found - params.easy_iter), params.max_iter)
    if final and counters.unexplained[lane] == 0:
        counters.shot[lane] = -1


@inner
def _add_to_history(beliefs: Beliefs, lane: int, afresh: bool) -> None:
    """Sum the beliefs over legs for OSD. They oscillate, so a single leg is a poor guide."""
    history, totals = beliefs.history, beliefs.totals
    for error in range(len(totals)):
        history[lane, error] = totals[error, lane] + (0 if afresh else history[lane, error])


@inner
def _clear_lanes(words: Words, lanes: int) -> None:
    for index in range(len(words)):
        words[index] &= np.uint32(~lanes)
