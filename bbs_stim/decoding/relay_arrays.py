"""The arrays that the relay kernels work on: one model, and the state of 32 lanes on it.

A *lane* of the SIMD vectors runs min-sum on one shot. A *lane word* is a uint32 whose bit i belongs
to lane i. Indices are unsigned, which spares numba a test for negative ones at every access.

Detectors are renumbered so that the first basis comes first. So are errors: the effects within the
first basis, any across both, those within the second, and then the joint errors (see `effects`).
An effect across both counts with the first, so that its prior is set before either basis reads it.
"""

from collections.abc import Callable
from hashlib import shake_128
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from bbs_stim.compiled import compiled
from bbs_stim.decoding.effects import Effects, flip_keys
from bbs_stim.decoding.problem import Problem
from bbs_stim.decoding.simd import LANES, Rows, zero_rows

Words = NDArray[np.uint32]
Shorts = NDArray[np.int16]
Counts = NDArray[np.int64]

inner = compiled(
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    _nrt=False,
    error_model="numpy",
    forceinline=True,
)
"""Compiles a function that allocates nothing, and that only compiled code calls. Wrappers and
reference counts would double the compile time, and copying its tuples of arrays the run time."""
signed = cast("Callable[[Any], int]", np.intp)
"""Makes a plain integer. numba compiles a function again for each unsigned or literal argument."""

LARGEST_WEIGHT = 256
"""Min-sum does not depend on scale, so weights are scaled until the largest is this integer."""
LARGEST_MESSAGE = 2 * LARGEST_WEIGHT
MOST_FAULTS = 8
"""The exact search is for sets of at most so many errors: enough for distance 18."""
RAREST = np.exp(-50)
"""Rarer errors count as this rare, lest one of them take all the precision."""


class Lists(NamedTuple):
    """List i is `items[starts[i] : starts[i + 1]]`, as in a CSR matrix."""

    starts: Words
    items: Words


class Graph(NamedTuple):
    """What min-sum runs on. Basis b has the detectors and effects from bound b to bound b + 1."""

    detector_bounds: Counts
    effect_bounds: Counts
    effects: Lists  # of each detector
    partners: Lists  # of each effect: the other effect of each joint error that causes it
    joint_errors: Words  # beside `partners.items`
    effect_seeds: Shorts  # random and odd; the product of an effect's and a leg's
    leg_seeds: Shorts  # gives that effect's memory strength on that leg


class Errors(NamedTuple):
    """What each error does."""

    detectors: Lists
    observables: Lists
    flip_keys: Counts  # see `effects.flip_keys`
    of_detector: Lists
    first_observed: int  # earlier detectors need not be explained
    first_observed_effect: int  # earlier effects flip only those
    most_detectors: int  # of one error


class Inputs(NamedTuple):
    """How to read a shot. Detectors have the model's own numbers here."""

    places: Counts  # each detector's new number; -1 for a herald
    weights: Shorts  # each error's scaled log-likelihood ratio, while no herald fires
    outcomes: Lists  # of each detector: the errors that it heralds
    outcome_weights: Shorts  # beside `outcomes.items`


class Beliefs(NamedTuple):
    """The state of min-sum, in log-likelihood ratios: negative means that it happened."""

    events: Words  # a lane word for each detector
    weights: Shorts  # for each error, a row with an entry for each lane, or one for all
    totals: Rows  # for each effect, its bias plus all the messages to it
    biases: Rows  # for each effect, its prior mixed with the memory of its total
    to_errors: Rows  # three for each effect; see `min_sum.update_priors`
    to_effects: Rows  # two for each detector; see `min_sum.pass_messages`
    edge_bits: Words  # two lane words for each edge, likewise
    incoming: Rows  # from effects to the detector that is being updated
    memory: Rows  # four rows: each lane's leg seed, mean strength, range of strengths and jitter


class Answers(NamedTuple):
    """Each lane's best set of effects so far. Lanes that hold the same shot have the same."""

    chosen: Words  # a lane word for each effect
    unexplained: Words  # for each detector, the lanes in which `chosen` gets it wrong
    listed: Words  # the effects that some lane has chosen or believes in
    believed: Words  # beside `listed`: the lanes whose hard decision holds the effect
    mismatched: Words  # for each detector, the lanes whose hard decision gets it wrong


class Counters(NamedTuple):
    """Each array has an entry for each lane. Times are in iterations since its shot was loaded."""

    shot: Counts  # -1 when the lane is free
    iteration: Counts
    leg: Counts
    leg_start: Counts
    converged: Counts  # whether the last leg did
    last_change: Counts  # when the prediction or the number of unexplained events last changed
    unexplained: Counts  # how many observed detectors the answer gets wrong
    gap: Counts  # the least difference in weight between the answer and a rival


class Scratch(NamedTuple):
    """Working space. `marks` is all zero between uses."""

    marks: NDArray[np.uint8]
    by_effect: Counts
    by_detector: Counts
    pairs: Counts
    levels: Counts


class Model(NamedTuple):
    """All that the kernels know of a problem."""

    graph: Graph
    errors: Errors
    inputs: Inputs


class State(NamedTuple):
    """All that the kernels change."""

    beliefs: Beliefs
    answers: Answers
    counters: Counters
    scratch: Scratch


def error_order(problem: Problem, effects: Effects) -> tuple[NDArray[np.intp], Counts]:
    """The problem's column for each renumbered error, and where each of the four kinds starts."""
    first, second = (
        problem.checks[b].getnnz(axis=0) > 0 for b in (~effects.second, effects.second)
    )
    kinds = np.where(effects.halves[:, 0] < 0, np.where(first, second, 2), 3)
    return np.argsort(kinds, kind="stable"), np.cumsum([0, *np.bincount(kinds, minlength=3)[:3]])


def lay_out(problem: Problem, effects: Effects, seed: int) -> Model:
    """Lay a problem out for the kernels, with random memory strengths drawn from `seed`."""
    rows = np.argsort(effects.second, kind="stable")
    columns, bounds = error_order(problem, effects)
    count, renumbered = bounds[3], np.argsort(columns)
    checks = problem.checks[rows][:, columns].sorted_indices()
    halves = renumbered[effects.halves[columns[count:]]]
    by_effect = np.argsort(halves.ravel(), kind="stable")
    starts = np.searchsorted(halves.ravel()[by_effect], np.arange(count + 1))
    stream = shake_128(str(seed).encode()).digest(2 * (count + 4096))
    seeds = np.frombuffer(stream, dtype="<i2").astype(np.int16) | 1
    graph = Graph(
        detector_bounds=np.array([0, np.sum(~effects.second), len(rows)], dtype=np.int64),
        effect_bounds=bounds[[0, 2, 3]].astype(np.int64),
        effects=_lists(checks[:, :count]),
        partners=Lists(_words(starts), _words(halves[:, ::-1].ravel()[by_effect])),
        joint_errors=_words(count + by_effect // 2),
        effect_seeds=seeds[:count],
        leg_seeds=seeds[count:],
    )
    errors = Errors(
        detectors=_lists(checks.tocsc()),
        observables=_lists(problem.observables.tocsc()[:, columns]),
        flip_keys=flip_keys(problem)[columns].view(np.int64),
        of_detector=_lists(checks),
        first_observed=int(np.sum(~effects.observed)),
        first_observed_effect=0 if effects.observed.all() else int(bounds[1]),
        most_detectors=int(checks.getnnz(axis=0).max()),
    )
    return Model(graph, errors, _inputs(problem, np.argsort(rows), columns))


def weight_scale(problem: Problem) -> float:
    """The kernels' integer weight for a log-likelihood ratio of 1."""
    return float(LARGEST_WEIGHT / max(-np.log(max(problem.priors.min(), RAREST)), 1))


def _inputs(problem: Problem, places: NDArray[np.intp], columns: NDArray[np.intp]) -> Inputs:
    scale = weight_scale(problem)

    def scaled(chances: NDArray[np.float64]) -> Shorts:
        weights = np.log1p(-chances) - np.log(np.maximum(chances, RAREST))
        return np.asarray(np.rint(scale * weights).clip(1, LARGEST_WEIGHT), dtype=np.int16)

    shape = problem.checks.shape
    outcomes = csr_matrix(shape, dtype=np.float64)
    if (heralds := problem.heralds) is not None:
        places[heralds.detectors] = -1
        entries = heralds.outcomes[:, columns].tocoo()
        outcomes = csr_matrix((entries.data, (heralds.detectors[entries.row], entries.col)), shape)
    weights = scaled(problem.priors[columns])
    return Inputs(places.astype(np.int64), weights, _lists(outcomes), scaled(outcomes.data))


def free_lanes(model: Model) -> State:
    """Allocate the state of a decoder that holds no shots yet."""
    graph, _, inputs = model
    effects, detectors, errors = len(graph.effect_seeds), len(inputs.places), len(inputs.weights)
    weights = zero_rows(errors) if len(inputs.outcome_weights) else np.zeros((errors, 1), np.int16)
    weights[:] = inputs.weights[:, np.newaxis]
    beliefs = Beliefs(
        events=np.zeros(detectors, np.uint32),
        weights=weights,
        totals=zero_rows(effects),
        biases=zero_rows(effects),
        to_errors=zero_rows(3 * effects if errors > effects else 0),
        to_effects=zero_rows(2 * detectors),
        edge_bits=np.zeros(2 * len(graph.effects.items), np.uint32),
        incoming=zero_rows(int(np.diff(graph.effects.starts).max())),
        memory=zero_rows(4),
    )
    sizes = effects, detectors, effects + 1, effects + 1, detectors
    answers = Answers(*(np.zeros(size, np.uint32) for size in sizes))
    counters = Counters(*np.zeros((len(Counters._fields), LANES), np.int64))
    counters.shot[:] = -1
    shapes = (
        (4, effects + MOST_FAULTS),
        (4, detectors + 1),
        (errors - effects + 1, 5),
        (MOST_FAULTS + 1, 5),
    )
    scratch = Scratch(np.zeros(errors, np.uint8), *(np.zeros(shape, np.int64) for shape in shapes))
    return State(beliefs, answers, counters, scratch)


def _words(values: NDArray[Any]) -> Words:
    return values.astype(np.uint32)


def _lists(matrix: Any) -> Lists:
    return Lists(_words(matrix.indptr), _words(matrix.indices))
