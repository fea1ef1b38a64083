"""The arrays that the relay kernels work on: one Tanner graph, and the state of 32 shots on it.

Each shot has one *lane* of the SIMD vectors. A *lane word* is a uint32 whose bit i belongs to lane
i. Indices are unsigned, which spares numba a test for negative ones at every access.
"""

from hashlib import shake_128
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbs_stim.compiled import compiled
from bbs_stim.decoding.problem import Bytes, Problem, pack
from bbs_stim.decoding.simd import LANES, Rows, zero_rows

Words = NDArray[np.uint32]
Counts = NDArray[np.int64]

inner = compiled(no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""Compiles a function that only compiled code calls. Wrappers would double the compile time."""

LARGEST_PRIOR = 256
"""Min-sum does not depend on scale, so weights are scaled until the largest is this integer."""
LARGEST_MESSAGE = 2 * LARGEST_PRIOR
HEAVIEST_WEIGHT = 50.0
"""Errors rarer than e^-50 count as that rare, lest one of them take all the precision."""


class Graph(NamedTuple):
    """The check matrix by rows (CSR: `detector_starts`, `errors`), and by columns (CSC)."""

    detector_starts: Words
    errors: Words
    error_starts: Words
    detectors: Words
    priors: NDArray[np.int16]  # each error's log-likelihood ratio, scaled
    flips: Bytes  # the bit-packed observables of each error
    error_seeds: NDArray[np.int16]  # random and odd; the product of an error's and a leg's
    leg_seeds: NDArray[np.int16]  # gives that error's memory strength on that leg


class Beliefs(NamedTuple):
    """The state of min-sum, in log-likelihood ratios: negative means that the error happened."""

    events: Words  # a lane word for each detector
    totals: Rows  # for each error, its bias plus all the messages to it
    biases: Rows  # for each error, its prior mixed with the memory of its total
    messages: Rows  # for each edge, from the detector to the error
    incoming: Rows  # from errors to the detector that is being updated
    memory: Rows  # three rows: each lane's leg seed, mean strength and range of strengths
    history: NDArray[np.float32]  # each lane's totals, summed over its late legs, for OSD


class Answers(NamedTuple):
    """Each lane's best set of errors so far, and how the current beliefs differ from it."""

    chosen: Words  # a lane word for each error
    unexplained: Words  # for each detector, the lanes in which `chosen` gets it wrong
    differing: Words  # the errors on which hard decision and answer differ in some lane
    differing_lanes: Words  # the lanes in which each of those does


class Counters(NamedTuple):
    """Each array has an entry for each lane. Times are in iterations since its shot was loaded."""

    shot: Counts  # -1 when the lane is free
    iteration: Counts
    leg: Counts
    leg_start: Counts
    last_change: Counts  # when the prediction or the number of unexplained events last changed
    unexplained: Counts  # how many detectors the answer gets wrong


def tanner_graph(problem: Problem, seed: int) -> Graph:
    """Lay a problem out for the kernels, with random memory strengths drawn from `seed`."""
    rows, columns = problem.checks, problem.checks.tocsc()
    weights = np.minimum(problem.weights, HEAVIEST_WEIGHT)
    priors = np.rint(weights * LARGEST_PRIOR / max(weights.max(), 1)).clip(min=1)
    stream = shake_128(str(seed).encode()).digest(2 * (len(priors) + 1024))
    seeds = np.frombuffer(stream, dtype="<i2").astype(np.int16) | 1
    return Graph(
        detector_starts=rows.indptr.astype(np.uint32),
        errors=rows.indices.astype(np.uint32),
        error_starts=columns.indptr.astype(np.uint32),
        detectors=columns.indices.astype(np.uint32),
        priors=priors.astype(np.int16),
        flips=np.ascontiguousarray(pack(problem.observables.T.toarray())),
        error_seeds=seeds[: len(priors)],
        leg_seeds=seeds[len(priors) :],
    )


def free_lanes(graph: Graph) -> tuple[Beliefs, Answers, Counters]:
    """Allocate the state of a decoder that holds no shots yet."""
    errors, detectors = len(graph.priors), len(graph.detector_starts) - 1
    heights = errors, errors, len(graph.errors), int(np.diff(graph.detector_starts).max()), 3
    totals, biases, messages, incoming, memory = map(zero_rows, heights)
    events, history = np.zeros(detectors, np.uint32), np.zeros((LANES, errors), np.float32)
    beliefs = Beliefs(events, totals, biases, messages, incoming, memory, history)
    answers = Answers(*(np.zeros(n, dtype=np.uint32) for n in (errors, detectors, errors, errors)))
    counters = Counters(*np.zeros((len(Counters._fields), LANES), dtype=np.int64))
    counters.shot[:] = -1
    return beliefs, answers, counters
