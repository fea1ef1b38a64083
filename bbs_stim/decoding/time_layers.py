"""Ordering a model's detectors in time, and finding the distance that a window must cover.

A *layer* is a set of detectors, such that every error lies within two consecutive layers. In a
memory it is a round. Coordinates are not used, since many circuits have none or give no time.
"""

from typing import Any

import numpy as np
from scipy.sparse import bmat, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from bbs_stim.decoding.bases import split_bases
from bbs_stim.decoding.problem import Problem
from bbs_stim.distance.binary import BinarySolver
from bbs_stim.distance.budget import Budget
from bbs_stim.error_model import Indices

NEVER = np.iinfo(np.int32).max
_TRIALS = 40  # information sets, in each search for a light logical operator


def time_layers(checks: "csr_matrix[np.uint8]", wanted: int) -> Indices:
    """Each detector's layer, or -1 if no error flips it.

    Circuits nearly always declare their detectors in order of time. If that order gives fewer than
    `wanted` layers, we try the distance in the Tanner graph from one of its ends.
    """
    flipped = np.flatnonzero(np.diff(checks.indptr))
    layers, checks = np.full(checks.shape[0], -1), checks[flipped]
    found = _layers_by_index(checks)
    if found.max(initial=0) + 1 < wanted <= len(flipped):
        found = max(found, _layers_by_distance(checks), key=np.max)
    layers[flipped] = found
    return layers


def first_layers(checks: "csr_matrix[np.uint8]", layers: Indices) -> Indices:
    """The earliest layer that each error flips, or `NEVER`."""
    first = np.full(checks.shape[1], NEVER)
    np.minimum.at(first, checks.indices, np.repeat(layers, np.diff(checks.indptr)))
    return first


def spatial_distance(problem: Problem, layers: Indices) -> int | None:
    """The weight of a light logical operator within two layers, or None if we find none.

    It bounds the distance from above, and is usually equal to it. The stages of a circuit may
    differ, so we look in three places, and then in more until there is one.
    """
    first, negated_last = (first_layers(problem.checks, sign * layers) for sign in (1, -1))
    weights = []
    for eighths in (4, 2, 6, 1, 7, 3, 5):
        start = int(layers.max()) * eighths // 8
        errors = np.flatnonzero((first >= start) & (-negated_last <= start + 1))
        checks = problem.checks[np.isin(layers, (start, start + 1))][:, errors]
        if weight := _light_logical(checks, problem.observables[:, errors]):
            weights.append(weight)
        if weights and eighths not in (4, 2):
            break
    return min(weights, default=None)


def _light_logical(checks: "csr_matrix[np.uint8]", observables: "csr_matrix[np.uint8]") -> int:
    """The weight of one, or 0. Errors in both bases, such as Y, would only slow the search."""
    if (second := split_bases(checks)) is not None:
        pure = (checks[second].getnnz(axis=0) == 0) | (checks[~second].getnnz(axis=0) == 0)
        solver = BinarySolver(checks[:, pure], observables[:, pure])
        if witness := solver.light_witness(_TRIALS, Budget()):
            return len(witness)
    return len(BinarySolver(checks, observables).light_witness(_TRIALS, Budget()) or ())


def _layers_by_index(checks: "csr_matrix[np.uint8]") -> Indices:
    """Cut the detectors into runs, each as short as the errors of the one before allow."""
    columns, reach = checks.tocsc(), np.arange(checks.shape[0])
    starts, stops = columns.indptr[:-1], columns.indptr[1:]
    np.maximum.at(reach, columns.indices[starts], columns.indices[stops - 1])
    reach = np.maximum.accumulate(reach)
    cuts = [1]
    while cuts[-1] < len(reach):
        cuts.append(max(int(reach[cuts[-1] - 1]), cuts[-1]) + 1)
    return np.searchsorted(cuts, np.arange(len(reach)), side="right")


def _layers_by_distance(checks: "csr_matrix[np.uint8]") -> Indices:
    """Breadth-first layers of each connected part, from the detector farthest from its first."""
    blocks: list[list[Any]] = [[None, checks], [checks.T, None]]
    count, graph = checks.shape[0], csr_matrix(bmat(blocks), dtype=np.float64)
    parts = connected_components(graph, connection="strong")[1][:count]
    distances = np.zeros(count)
    for _ in range(2):
        order = np.lexsort((-distances, parts))
        ends = order[np.unique(parts[order], return_index=True)[1]]
        distances = dijkstra(graph, indices=ends, min_only=True)[:count]
    return (distances // 2).astype(np.intp)
