"""Trying the lightest fault sets one by one, since a flaw in a decoder shows nowhere else.

A decoder that fails on one pair of faults has an error floor. At low noise that pair is the whole
rate, while at the strong noise where splitting starts it is too rare to be met.
"""

import math

import numpy as np
from scipy.sparse import csr_matrix

from bbs_stim.distance.tanner import Supports
from bbs_stim.sampling.rare_events.fault_sets import (
    FaultSets,
    Floats,
    Integers,
    list_entries,
    random_keys,
)
from bbs_stim.sampling.rare_events.likely_logicals import padded
from bbs_stim.sampling.rare_events.trials import Trials

_MOST_KEPT = 1_000
_MOST_CLUSTERS = 200_000
_NEGLIGIBLE = 0.002  # a set's chance, over the rate
_AT_ONCE = 2**16


def light_failures(trials: Trials, budget: int, rate: float) -> tuple[Supports, bool]:
    """The likeliest failing sets among those tried, and whether every set was tried.

    We try each fault, then up to `budget` of the likeliest sets, and then as many connected sets of
    the likeliest fault of each class. Sets that are negligible beside `rate` are left out.
    """
    model, least = trials.model, math.log(max(_NEGLIGIBLE * rate, 1e-300))
    tried = [np.arange(len(model.rates))[:, np.newaxis]]
    tried += _likeliest_sets(np.log(np.minimum(model.rates, 1)), least, budget)[1:]
    found = [_failing(trials, rows) for rows in tried]
    tried_all = sum(map(len, tried)) == 2 ** len(model.rates) - 1
    checks = model.basis_checks[model.likeliest].astype(bool)
    neighbours, scores = csr_matrix(checks @ checks.T), np.log(model.class_rates)
    clusters, budget = np.arange(len(scores))[:, np.newaxis], min(budget, _MOST_CLUSTERS)
    while len(clusters) and budget > _MOST_CLUSTERS // 20 and not tried_all:
        trials.require_time()
        clusters = _grown(clusters, neighbours, scores, budget)
        clusters = clusters[scores[clusters].sum(axis=1) > least]
        found.append(_failing(trials, model.likeliest[clusters]))
        budget -= max(len(clusters), budget // 4)
    failing = padded([each for each in found if len(each)])
    weights = np.append(np.log(model.rates), 0)[failing].sum(axis=1)
    failing = np.sort(failing[np.argsort(-weights, kind="stable")[: 2 * _MOST_KEPT]])
    firsts = np.sort(np.unique(failing, axis=0, return_index=True)[1])
    return failing[firsts[:_MOST_KEPT]], tried_all


def _likeliest_sets(scores: Floats, least: float, limit: int) -> list[Integers]:
    """By size, the sets whose scores add up to `least` or more, or to enough to be within `limit`.

    >>> [rows.tolist() for rows in _likeliest_sets(np.array([-3.0, -1, -2]), -9, limit=5)]
    [[[1], [2], [0]], [[1, 2], [1, 0]]]
    """
    order = np.argsort(-scores, kind="stable")
    costs, within, beyond = -scores[order], 0.0, -least
    if (sets := _sets_within(costs, beyond, limit)) is None:
        while beyond - within > 0.05:
            middle = (within + beyond) / 2
            fits = _sets_within(costs, middle, limit) is not None
            within, beyond = (middle, beyond) if fits else (within, middle)
        sets = _sets_within(costs, within, limit) or []
    return [order[rows] for rows in sets]


def _sets_within(costs: Floats, most: float, limit: int) -> list[Integers] | None:
    """By size, the sets of ascending `costs` that cost at most `most`; None if over `limit`."""
    sets: list[Integers] = []
    rows, totals, starts = np.empty((1, 0), np.int64), np.zeros(1), np.zeros(1, np.int64)
    while True:
        counts = np.maximum(np.searchsorted(costs, most - totals, "right") - starts, 0)
        if (limit := limit - counts.sum()) < 0 or not counts.any():
            return None if limit < 0 else sets
        parents = np.repeat(np.arange(len(rows)), counts)
        added = np.arange(len(parents)) + (starts + counts - np.cumsum(counts))[parents]
        rows = np.column_stack([rows[parents], added])
        totals, starts = totals[parents] + costs[added], added + 1
        sets.append(rows)


def _failing(trials: Trials, rows: Integers) -> Supports:
    failing = [rows[:0]]
    for part in np.array_split(rows, 1 + len(rows) // _AT_ONCE) if len(rows) else ():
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
    keys = random_keys(len(scores))[grown].sum(axis=1)
    grown = grown[np.unique(keys, return_index=True)[1]]
    return np.asarray(grown[np.argsort(-scores[grown].sum(axis=1), kind="stable")[:limit]])
