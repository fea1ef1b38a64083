"""Trying the lightest fault sets one by one, since a flaw in a decoder shows nowhere else.

A decoder that fails on one pair of faults has an error floor. At low noise that pair is the whole
rate, while at the strong noise where splitting starts it is too rare to be met.
"""

import math
from itertools import chain, combinations

import numpy as np
from scipy.sparse import csr_matrix

from bbs_stim.distance.tanner import Supports
from bbs_stim.sampling.rare_events.fault_sets import FaultSets, Floats, Integers, list_entries
from bbs_stim.sampling.rare_events.likely_logicals import padded
from bbs_stim.sampling.rare_events.trials import Trials

_MOST_KEPT = 1_000
_AT_ONCE = 2**16


def light_failures(trials: Trials, budget: int) -> tuple[Supports, bool]:
    """The likeliest failing sets among about `budget` light ones, and whether all sets were tried.

    Every set is tried up to the weight that the budget allows. After that come the connected sets
    of the likeliest fault of each class, and only the likeliest of those once there are too many.
    """
    model, found, weight = trials.model, [], 1
    count = len(model.rates)
    while weight <= count and (weight == 1 or math.comb(count, weight) <= budget):
        every = np.fromiter(chain.from_iterable(combinations(range(count), weight)), np.int64)
        found.append(_failing(trials, every.reshape(-1, weight)))
        budget -= math.comb(count, weight) if weight > 1 else 0
        weight += 1
    checks = model.basis_checks[model.likeliest].astype(bool)
    neighbours, scores = csr_matrix(checks @ checks.T), np.log(model.class_rates)
    clusters = np.arange(len(scores))[:, np.newaxis]
    while weight <= count and budget > 0 and len(clusters):
        trials.require_time()
        clusters = _grown(clusters, neighbours, scores, budget)
        if clusters.shape[1] >= weight:
            found.append(_failing(trials, model.likeliest[clusters]))
            budget -= max(len(clusters), budget // 8)
    failing = padded([each for each in found if len(each)])
    likeliest = np.argsort(-np.append(np.log(model.rates), 0)[failing].sum(axis=1), kind="stable")
    return failing[likeliest[:_MOST_KEPT]], weight > count


def _failing(trials: Trials, rows: Integers) -> Supports:
    failing = []
    for part in np.array_split(rows, 1 + len(rows) // _AT_ONCE):
        owners = np.repeat(np.arange(len(part)), rows.shape[1])
        sets = FaultSets(len(part), owners, part.ravel(), np.zeros_like(owners))
        failing.append(part[trials.failing(sets)])
    return np.concatenate(failing).astype(np.int32)


def _grown(
    clusters: Integers, neighbours: "csr_matrix[np.bool_]", scores: Floats, limit: int
) -> Integers:
    """The likeliest sets made of a cluster and one neighbour."""
    clusters = clusters[np.argsort(-scores[clusters].sum(axis=1), kind="stable")]
    choices = np.cumsum(np.diff(neighbours.indptr)[clusters].sum(axis=1))
    clusters = clusters[: 1 + np.searchsorted(choices, 8 * limit)]
    members, at = list_entries(neighbours.indptr, clusters.ravel())
    old, new = clusters[members // clusters.shape[1]], neighbours.indices[at, np.newaxis]
    grown = np.hstack([old, new])[(old != new).all(axis=1)]
    keys = np.random.PCG64(0).random_raw(len(scores))[grown].sum(axis=1)
    grown = grown[np.unique(keys, return_index=True)[1]]
    return grown.take(np.argsort(-scores[grown].sum(axis=1), kind="stable")[:limit], axis=0)
