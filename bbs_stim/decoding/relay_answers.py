"""Improving a shot's answer (its best set of effects so far) from min-sum's hard decision.

The effects on which the two differ fall into clusters that share no detector, and each is judged
alone. Separate groups of detection events can then be solved on different legs, and need not all
be on one. What is left is judged again, in clusters that joint errors tie across the bases.
"""

import numpy as np

from bbs_stim.decoding.relay_arrays import (
    Answers,
    Counts,
    Errors,
    Model,
    Scratch,
    State,
    inner,
    signed,
)
from bbs_stim.decoding.relay_weights import weights_around
from bbs_stim.decoding.simd import load, sign_bits


@inner
def list_decisions(errors: Errors, state: State) -> int:
    """Fill `listed`, `believed` and `mismatched`, and return the length of the first two."""
    (starts, detectors), totals, events = (
        errors.detectors,
        state.beliefs.totals,
        state.beliefs.events,
    )
    chosen, _, listed, believed, mismatched = state.answers
    count = np.uint64(0)
    for effect in range(len(chosen)):  # always writing is faster than a mispredicted branch
        lanes = sign_bits(load(totals, effect))
        listed[count], believed[count] = effect, lanes
        count += np.uint64(lanes | chosen[effect] != 0)
    for detector in range(len(events)):
        mismatched[detector] = events[detector]
    for index in range(count):
        for edge in range(starts[listed[index]], starts[listed[index] + 1]):
            mismatched[detectors[edge]] ^= believed[index]
    return signed(count)


@inner
def adopt_improvements(
    model: Model, state: State, count: int, lane: int, leader: int, team: int, rival_size: int
) -> None:
    """Adopt each cluster that explains more events, or as many with likelier errors.

    `team` is the lane word of the lanes that hold this shot, and `leader` has their counters.
    """
    (beliefs, answers, counters, scratch), errors = state, model.errors
    chosen, _, listed, believed, _ = answers
    weights = beliefs.weights[:, lane % beliefs.weights.shape[1]]
    differing, following, members = scratch.by_effect[0], scratch.by_effect[1], scratch.by_effect[2]
    unexplained, changed = counters.unexplained[leader], signed(0)
    for across in range(2 if len(model.graph.joint_errors) else 1):
        size = refused = signed(0)
        for index in range(count):
            differing[size] = listed[index]
            size += (believed[index] ^ chosen[listed[index]]) >> lane & 1
        clusters = _find_clusters(model, scratch, differing[:size], following, across)
        for place in scratch.by_detector[2, :clusters]:
            size = flips = signed(0)
            while place >= 0:
                flips ^= errors.flip_keys[differing[place]]
                members[size], size, place = differing[place], size + 1, following[place]
            cluster = members[:size]
            gain = _events_gained(errors, answers, cluster, lane)
            if gain == 0:
                before, after = weights_around(model.graph, weights, chosen, lane, cluster, scratch)
                gain = before - after
                if flips and size >= rival_size:
                    counters.gap[leader] = min(counters.gap[leader], abs(gain))
            if gain <= 0:
                refused += 1
                continue
            changed ^= flips
            for effect in cluster:
                counters.unexplained[leader] += _toggle(errors, answers, effect, team)
        if refused < 2:
            break
    if changed or counters.unexplained[leader] != unexplained:
        counters.last_change[leader] = counters.iteration[leader]


@inner
def _find_clusters(
    model: Model, scratch: Scratch, effects: Counts, following: Counts, across: int
) -> int:
    """Chain each cluster's places in `effects` through `following`; return how many there are.

    Their first places go in row 2 of `scratch.by_detector`. They come from union-find on detectors.
    """
    (starts, detectors), (link_starts, partners) = model.errors.detectors, model.graph.partners
    marks, by_detector = scratch.marks, scratch.by_detector
    parents, last, heads = by_detector[0], by_detector[1], by_detector[2]
    for effect in effects:
        marks[effect] = 1
        for detector in detectors[starts[effect] : starts[effect + 1]]:
            parents[detector], last[detector] = detector, -1
    for effect in effects:
        root = _root(parents, detectors[starts[effect]])
        for detector in detectors[starts[effect] : starts[effect + 1]]:
            parents[_root(parents, detector)] = root
        if across:
            for other in partners[link_starts[effect] : link_starts[effect + 1]]:
                if marks[other]:
                    parents[_root(parents, detectors[starts[other]])] = root
    count = signed(0)
    for index, effect in enumerate(effects):
        marks[effect] = 0
        root = _root(parents, detectors[starts[effect]])
        if last[root] < 0:
            heads[count], count = index, count + 1
        else:
            following[last[root]] = index
        last[root], following[index] = index, -1
    return count


@inner
def _root(parents: Counts, detector: int) -> int:
    node = signed(detector)
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inner
def _events_gained(errors: Errors, answers: Answers, effects: Counts, lane: int) -> int:
    """How many fewer events would be unexplained if these effects were changed."""
    (starts, detectors), unexplained = errors.detectors, answers.unexplained
    gain = signed(0)
    for counted in (1, 0):  # the second pass undoes the first
        for effect in effects:
            for detector in detectors[starts[effect] : starts[effect + 1]]:
                gain += counted if unexplained[detector] >> lane & 1 else -counted
                unexplained[detector] ^= 1 << lane
    return gain


@inner
def _toggle(errors: Errors, answers: Answers, effect: int, team: int) -> int:
    """Add an effect to an answer or take it out; return the change in unexplained events."""
    starts, detectors = errors.detectors
    answers.chosen[effect] ^= team
    change = signed(0)
    for detector in detectors[starts[effect] : starts[effect + 1]]:
        if detector >= errors.first_observed:
            change += -1 if answers.unexplained[detector] & team else 1
        answers.unexplained[detector] ^= team
    return change
