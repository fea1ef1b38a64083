"""The relay: each shot runs legs of min-sum in a lane, which is refilled when it is done.

A leg ends when it converges or runs out of iterations. The next starts from its beliefs, with new
memory strengths. Nothing that a shot sees depends on its lane or on the other shots.
"""

from typing import NamedTuple

import numpy as np

from bbs_stim.compiled import compiled
from bbs_stim.decoding.min_sum import pass_messages, remember
from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.relay_answers import adopt_improvements, list_disputes
from bbs_stim.decoding.relay_arrays import Answers, Beliefs, Graph, Progress, Words, inner
from bbs_stim.decoding.simd import LANES


class Plan(NamedTuple):
    """The settings of `Relay`, in the kernels' integers."""

    loss: int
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
    plan: Plan,
    state: tuple[Beliefs, Answers, Progress],
    events: Bytes,
    flips: Bytes,
    next_shot: int,
    iterations: int,
) -> tuple[int, int]:
    """Decode `events` from `next_shot` on into `flips`, for at most so many iterations.

    Return the next shot to load, and -1. If a lane has stalled, return it in place of the -1; the
    caller then finishes its shot and frees it. Calling again resumes the work.
    """
    beliefs, answers, progress = state
    shots, ages = progress.shot, progress.age
    scratch = np.empty((4, max(len(answers.chosen), len(answers.unexplained)) + 1), dtype=np.int64)
    for _ in range(iterations):
        for lane in range(LANES):
            if shots[lane] >= 0 and ages[lane] >= plan.max_iter:
                return next_shot, lane
        busy = new_shots = new_legs = 0
        for lane in range(LANES):
            while shots[lane] < 0 and next_shot < len(events):
                _load_shot(state, lane, events, next_shot)
                next_shot += 1
            if shots[lane] >= 0:
                busy |= 1 << lane
                new_shots |= (ages[lane] == 0) << lane
                new_legs |= _tune_memory(graph, plan, beliefs, progress, lane) << lane
        if not busy:
            break
        _clear_lanes(answers.chosen, new_shots)
        remember(graph, beliefs, new_shots, new_legs)
        pass_messages(graph, beliefs, new_legs, plan.loss)
        count, unconverged = list_disputes(graph, beliefs, answers)
        for lane in range(LANES):
            if shots[lane] < 0:
                continue
            ages[lane] += 1
            spent = ages[lane] >= min(progress.leg_start[lane] + plan.leg_iter, plan.max_iter)
            if spent or not unconverged >> lane & 1:
                prediction = flips[shots[lane]]
                outcome = adopt_improvements(graph, answers, count, lane, prediction, scratch)
                if progress.unexplained[lane] and 2 * ages[lane] >= plan.max_iter:
                    _add_to_history(beliefs, lane, 2 * progress.leg_start[lane] < plan.max_iter)
                _end_leg(plan, progress, lane, *outcome)
    return next_shot, -1


@inner
def _load_shot(
    state: tuple[Beliefs, Answers, Progress], lane: int, events: Bytes, shot: int
) -> None:
    """Put a shot in a lane, unless it has no events and so needs no decoding."""
    beliefs, answers, progress = state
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
    progress.shot[lane] = shot if count else -1
    progress.unexplained[lane] = count
    progress.age[lane] = progress.leg[lane] = 0
    progress.leg_start[lane] = progress.last_change[lane] = 0


@inner
def _tune_memory(graph: Graph, plan: Plan, beliefs: Beliefs, progress: Progress, lane: int) -> bool:
    """Set a lane's memory strengths for its leg; return whether that leg is just starting."""
    leg = progress.leg[lane]
    beliefs.memory[0, lane] = graph.leg_keys[leg % len(graph.leg_keys)]
    beliefs.memory[1, lane] = plan.mean_strength if leg else plan.first_strength
    beliefs.memory[2, lane] = plan.strength_range if leg else 0
    return bool(progress.age[lane] == progress.leg_start[lane])


@inner
def _end_leg(plan: Plan, progress: Progress, lane: int, change: int, differs: bool) -> None:
    """Start the next leg, or free the lane if its answer is complete and has stood long enough.

    An answer that was slow to find is the likeliest to be bettered, so it must stand the longest.
    """
    age = progress.age[lane]
    progress.leg[lane] += 1
    progress.leg_start[lane] = age
    progress.unexplained[lane] += change
    if change or differs:
        progress.last_change[lane] = age
    found = progress.last_change[lane]
    settled = age >= min(found + plan.effort * (found - plan.easy_iter), plan.max_iter)
    if settled and progress.unexplained[lane] == 0:
        progress.shot[lane] = -1


@inner
def _add_to_history(beliefs: Beliefs, lane: int, afresh: bool) -> None:
    """Keep a sum for OSD, which one leg's swinging beliefs would guide much worse."""
    history, totals = beliefs.history, beliefs.totals
    for error in range(len(totals)):
        history[lane, error] = totals[error, lane] + (0 if afresh else history[lane, error])


@inner
def _clear_lanes(words: Words, lanes: int) -> None:
    for index in range(len(words)):
        words[index] &= np.uint32(~lanes)
