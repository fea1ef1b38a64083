"""A weighted count of the logical operators, where there are far too many to list.

Every logical operator holds a column of the *cut*, a set that we choose along one edge of the code.
A cluster starts as such a column, and grows by a column of whichever unsatisfied check is nearest
the cut, until none is left. Clusters with the same syndrome have the same future, so they merge
and their weights add, as in a transfer matrix.

Too many remain, so they are thinned at random, and a survivor's weight is divided by its chance of
surviving. That leaves the sum unbiased. A cluster competes only with those that have come equally
far from the cut, and a small syndrome helps it, so the work goes to those that may cross the code.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags
from scipy.sparse.linalg import spsolve

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.compiled import compiled
from bbs_stim.distance.bits import inlined
from bbs_stim.distance.information_sets import eliminate, logical_cut
from bbs_stim.distance.light_logicals import NO_STOP
from bbs_stim.distance.tanner import Indices, Tanner, tanner_graph

Floats = NDArray[np.float64]
Syndromes = NDArray[np.int32]  # one a row: its size, and then its checks in increasing order
Keys = NDArray[np.int64]  # one a row: hashes of the syndrome and the flips, and the cut's columns
Clusters = tuple[Syndromes, Keys, Floats]

_WIDEST_SYNDROME = 31
_ZONES = 24  # of distance from the cut
_BEAMS, _WIDEST = (200, 800, 3200), 50_000
_ENOUGH_CLUSTERS = 8  # an effective sample size
_CHECK_PENALTY = 0.22  # on a cluster's merit, for each unsatisfied check
_TEMPERING = 0.65  # merit is a rough guide, so the chance of surviving goes as this power of it
_EXTRA_COLUMNS = 8  # beyond the lightest logical operator
_MOST_COLUMNS = 100
_LEAK = 1e-6  # keeps the hitting times finite in a part that the cut does not touch


def logical_sums(
    checks: Matrix, logicals: Matrix, weights: Floats, *, effort: int = 1, seed: int = 0
) -> Floats:
    """Entry t estimates the sum, over logicals of t columns, of the product of their `weights`.

    It counts ways of growing them, so a logical that meets some check four times may count more
    than once, and from two columns past the lightest, a column may be added and taken away again.
    More clusters are kept until the sum rests on many of them, up to a limit that `effort` scales.
    If every entry is 0, none got across.

    >>> from scipy.sparse import csr_matrix
    >>> repetition, first = csr_matrix([[1, 1, 0], [0, 1, 1]]), csr_matrix([[1, 0, 0]])
    >>> logical_sums(repetition, first, np.array([0.5, 0.5, 0.25]))[:4].tolist()
    [0.0, 0.0, 0.0, 0.0625]
    """
    cut, times = _cut_at_an_edge(checks, logicals)
    graph = tanner_graph(checks[np.argsort(times, kind="stable")], logicals)
    random = np.random.default_rng(seed)
    keys = np.column_stack(
        [_hashes(checks, random), _hashes(logicals, random), np.isin(range(len(weights)), cut)]
    )
    for beam in _BEAMS:
        found = _closed_clusters(graph, cut, keys, weights, min(effort * beam, _WIDEST), random)
        every = np.concatenate(found)
        if every.sum() ** 2 > _ENOUGH_CLUSTERS * effort * (every**2).sum():
            break
    return np.array([masses.sum() for masses in found])


def _closed_clusters(
    graph: Tanner, cut: Indices, keys: Keys, weights: Floats, beam: int, random: np.random.Generator
) -> list[Floats]:
    """For each size, the weights of the clusters that are logicals. A zone keeps about `beam`."""
    clusters = np.zeros((1, _WIDEST_SYNDROME + 1), np.int32), np.zeros((1, 3), np.int64), np.ones(1)
    found, arrived = [np.zeros(0)], np.zeros(_ZONES)
    while len(clusters[2]) and len(found) <= _MOST_COLUMNS:
        (syndromes, hashes, masses), zones, merits = _grown(graph, cut, keys, weights, clusters)
        closed = syndromes[:, 0] == 0
        logical = closed & (hashes[:, 1] != 0)
        found.append(masses[logical] / hashes[logical, 2])  # it grew from each column in the cut
        if any(map(len, found[:-_EXTRA_COLUMNS])):
            break
        merits = np.where(closed, 0, merits**_TEMPERING)
        arrived += np.bincount(zones, merits, _ZONES)
        chances = np.minimum(1, beam * merits / np.maximum(arrived, 1e-300)[zones])
        kept = np.flatnonzero(random.random(len(chances)) < chances)
        clusters = syndromes[kept], hashes[kept], masses[kept] / chances[kept]
    return found


def _hashes(matrix: Matrix, random: np.random.Generator) -> NDArray[np.int64]:
    """For each column, the XOR of a random word for each of its rows."""
    columns = matrix.tocsc()
    words = random.integers(2**63, size=matrix.shape[0])[columns.indices]
    running = np.bitwise_xor.accumulate(np.append(0, words))
    return np.asarray(running[columns.indptr[1:]] ^ running[columns.indptr[:-1]])


def _cut_at_an_edge(checks: Matrix, logicals: Matrix) -> tuple[Indices, Floats]:
    """Columns that every logical meets, and how long a random walk from each check takes to them.

    Elimination puts the cut among the last columns that it sees. So starting from one column, each
    cut is as far as can be from the one before, and the third lies along an edge.
    """
    graph, incidence = tanner_graph(checks, logicals), checks.astype(np.float64)
    links = (incidence @ incidence.T).tocsc()
    degrees = np.asarray(links.sum(axis=1)).ravel()
    sizes = np.maximum(1, np.diff(graph.column_starts))

    def hitting_times(columns: Indices) -> Floats:
        absorbed = np.asarray(incidence[:, columns].sum(axis=1)).ravel()
        return np.atleast_1d(spsolve((diags(degrees + absorbed + _LEAK) - links).tocsc(), degrees))

    cut = np.zeros(1, np.uint32)
    for _ in range(3):
        order = np.argsort(incidence.T @ hitting_times(cut) / sizes, kind="stable")
        cut = logical_cut(eliminate(graph, order.astype(np.uint32), NO_STOP))
    return cut, hitting_times(cut)


@compiled()
def _grown(
    graph: Tanner, cut: Indices, column_keys: Keys, weights: Floats, clusters: Clusters
) -> tuple[Clusters, NDArray[np.int64], Floats]:
    """The clusters with one more column, merged, each with its zone and its merit."""
    parents, parent_keys, parent_masses = clusters
    room = 0
    for parent in range(len(parents)):
        room += len(_choices(graph, cut, parents, parent))
    syndromes, keys = np.empty((room, parents.shape[1]), np.int32), np.empty((room, 3), np.int64)
    masses, merits, zones = np.empty(room), np.empty(room), np.empty(room, np.int64)
    slots = 2
    while slots < 2 * room:
        slots *= 2
    table, count = np.full(slots, -1, np.int32), 0
    for parent in range(len(parents)):
        for column in _choices(graph, cut, parents, parent):
            syndrome = parent_keys[parent, 0] ^ column_keys[column, 0]
            flips = parent_keys[parent, 1] ^ column_keys[column, 1]
            in_cut = parent_keys[parent, 2] + column_keys[column, 2]
            slot = ((syndrome ^ flips) + in_cut) & (slots - 1)
            row = table[slot]
            while row >= 0:
                if keys[row, 0] == syndrome and keys[row, 1] == flips and keys[row, 2] == in_cut:
                    break
                slot = (slot + 1) & (slots - 1)
                row = table[slot]
            if row >= 0:
                masses[row] += parent_masses[parent] * weights[column]
            elif _add_column(graph, column, parents, parent, syndromes, count):
                keys[count, 0], keys[count, 1], keys[count, 2] = syndrome, flips, in_cut
                masses[count], table[slot] = parent_masses[parent] * weights[column], count
                count += 1
    for row in range(count):
        total = 0
        merits[row] = masses[row]
        for place in range(syndromes[row, 0]):
            total += syndromes[row, 1 + place]
            merits[row] *= _CHECK_PENALTY
        first_and_mean = syndromes[row, 1] + total // syndromes[row, 0] if total else 0
        zones[row] = _ZONES * first_and_mean // (2 * len(graph.check_starts))
    return (syndromes[:count], keys[:count], masses[:count]), zones[:count], merits[:count]


@inlined
def _choices(graph: Tanner, cut: Indices, syndromes: Syndromes, row: int) -> Indices:
    """The columns of a cluster's first unsatisfied check. The empty cluster has the cut's."""
    if syndromes[row, 0] == 0:
        return cut
    check = syndromes[row, 1]
    return graph.check_columns[graph.check_starts[check] : graph.check_starts[check + 1]]


@inlined
def _add_column(
    graph: Tanner, column: int, parents: Syndromes, parent: int, syndromes: Syndromes, row: int
) -> bool:
    """Write the sum of a parent's syndrome and a column's to `row`, and say whether it fits."""
    entry, stop = np.int64(graph.column_starts[column]), np.int64(graph.column_starts[column + 1])
    place, size, beyond = 1, 0, len(graph.check_starts)
    while place <= parents[parent, 0] or entry < stop:
        old = np.int64(parents[parent, place]) if place <= parents[parent, 0] else beyond
        new = np.int64(graph.column_checks[entry]) if entry < stop else beyond
        place += 1 if old <= new else 0
        entry += 1 if new <= old else 0
        if old != new:
            if size == _WIDEST_SYNDROME:
                return False
            size += 1
            syndromes[row, size] = min(old, new)
    syndromes[row, 0] = size
    return True
