"""Improving a shot's answer (its best set of errors so far) from min-sum's hard decision.

The errors on which the two differ fall into clusters that share no detector. Taking the hard
decision on one cluster does not change what another would gain, so each is judged alone. Separate
groups of detection events can then be solved on different legs, and need not all be on one.
"""

import numpy as np

from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.relay_arrays import Answers, Beliefs, Counts, Graph, inner
from bbs_stim.decoding.simd import load, sign_bits

EVENT_WEIGHT = 1 << 32
"""Explaining one more event outweighs any difference in likelihood."""


@inner
def list_differences(graph: Graph, beliefs: Beliefs, answers: Answers) -> tuple[int, int]:
    """Fill `answers.differing`. Return its length, and the lanes where BP has not converged."""
    starts, detectors, totals = graph.error_starts, graph.detectors, beliefs.totals
    chosen, unexplained, differing, differing_lanes = answers
    count = np.uint64(0)
    for error in range(len(chosen)):  # always writing is faster than a mispredicted branch
        lanes = sign_bits(load(totals, error)) ^ chosen[error]
        differing[count], differing_lanes[count] = error, lanes
        count += np.uint64(lanes != 0)
    wrong = unexplained.copy()
    for index in range(count):
        error = differing[index]
        for edge in range(starts[error], starts[error + 1]):
            wrong[detectors[edge]] ^= differing_lanes[index]
    unconverged = 0
    for detector in range(len(wrong)):
        unconverged |= wrong[detector]
    return np.intp(count), unconverged  # type: ignore[return-value]


@inner
def adopt_improvements(
    graph: Graph, answers: Answers, count: int, lane: int, flips: Bytes, scratch: Counts
) -> tuple[int, bool]:
    """Adopt each cluster that explains more events, or as many with likelier errors.

    `flips`, the shot's prediction, is kept up to date. Return the change in the number of
    unexplained events, and whether the prediction changed. Clusters come from union-find.
    """
    starts, detectors, priors = graph.error_starts, graph.detectors, graph.priors
    chosen, unexplained, differing, differing_lanes = answers
    errors, parents, gains, wrong = scratch[0], scratch[1], scratch[2], scratch[3]
    size = np.intp(0)
    for index in range(count):
        errors[size] = differing[index]
        size += np.intp(differing_lanes[index] >> lane & 1)
    for index in range(size):
        for edge in range(starts[errors[index]], starts[errors[index] + 1]):
            detector = detectors[edge]
            parents[detector], gains[detector] = detector, 0
            wrong[detector] = unexplained[detector] >> lane & 1
    for index in range(size):
        error = errors[index]
        cluster = _root(parents, detectors[starts[error]])
        gains[cluster] += priors[error] if chosen[error] >> lane & 1 else -priors[error]
        for edge in range(starts[error], starts[error + 1]):
            detector = detectors[edge]
            gains[cluster] += EVENT_WEIGHT if wrong[detector] else -EVENT_WEIGHT
            wrong[detector] ^= 1
            other = _root(parents, detector)
            if other != cluster:
                parents[other] = cluster
                gains[cluster] += gains[other]
    before, change = flips.copy(), 0
    for index in range(size):
        error = errors[index]
        if gains[_root(parents, detectors[starts[error]])] > 0:
            change += _toggle(graph, answers, error, lane, flips)
    differs = False
    for byte in range(len(flips)):
        differs |= flips[byte] != before[byte]
    return change, differs


@inner
def _root(parents: Counts, detector: int) -> int:
    node = np.intp(detector)
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return int(node)


@inner
def _toggle(graph: Graph, answers: Answers, error: int, lane: int, flips: Bytes) -> int:
    """Add an error to a lane's answer or take it out; return the change in unexplained events."""
    answers.chosen[error] ^= 1 << lane
    for byte in range(len(flips)):
        flips[byte] ^= graph.flips[error, byte]
    change = 0
    for edge in range(graph.error_starts[error], graph.error_starts[error + 1]):
        detector = graph.detectors[edge]
        change += -1 if answers.unexplained[detector] >> lane & 1 else 1
        answers.unexplained[detector] ^= 1 << lane
    return change
