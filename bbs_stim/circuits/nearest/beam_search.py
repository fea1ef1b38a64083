"""A beam search for shallow routes, over embeddings and moves together.

It starts from many embeddings and first sites of the sublattices. Each step extends every state by
one layer of gates in every possible way (`beam_steps`), and keeps those that seem nearest the end.
It is deterministic, and exhaustive only while the states fit in the beam: the depths that it
finds are upper bounds on the least possible.
"""

from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import product

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.layout.lattice_bases import reduced_basis, small_matrices
from bbs_stim.circuits.nearest.beam_steps import (
    BUSY,
    COLUMNS,
    DONE,
    EMBEDDING,
    GATES,
    IDLE,
    ProblemArrays,
    children,
    decode_move,
    hashes_of,
    remaining_layers,
    sites_of,
)
from bbs_stim.circuits.nearest.routes import Route, RoutingProblem

_MOST_LAYERS = 250
_WIDTH = 12_000
_NARROWEST = 200
_FULL_WIDTH_SIZE = 1600  # the score times the terms; beyond this the beam narrows, to save time
_EXTRA_LAYERS = 1
_SHORTLIST = 12  # times the width: the states that are checked for repeats
_DIVERSITY_PENALTY = 3
_MASK_BITS = 62
_EMBEDDINGS = 40
_X_STARTS = 1000
_TARGETS = 8  # the most terms near which a sublattice may start
_NEARBY = np.array([s for s in product(range(-3, 4), repeat=2) if 0 < abs(s[0]) + abs(s[1]) <= 3])


@lru_cache(maxsize=64)
def shallow_routes(problem: RoutingProblem) -> tuple[Route, ...]:
    """Routes that solve the problem, by depth and then by gates; none if the search fails.

    Each has its own signature. Those one layer deeper than the best are included, since a finite
    code may not need that layer, or their hook errors may be milder.
    """
    if not 0 < max(len(problem.x_terms), len(problem.z_terms)) <= _MASK_BITS:
        return ()
    arrays = _problem_arrays(problem)
    starts = _starting_states(arrays)
    size = int(_scores(arrays, starts).min() * arrays.counts.sum())
    width = max(_NARROWEST, _WIDTH * _FULL_WIDTH_SIZE**2 // max(size, _FULL_WIDTH_SIZE) ** 2)
    routes: dict[Hashable, Route] = {}
    extra = _EXTRA_LAYERS
    for finished in _routes_by_depth(arrays, starts, width):
        for route in sorted(finished, key=_gates_and_swaps):
            routes.setdefault(route.signature, route)
        extra -= bool(routes)
        if extra < 0:
            break
    return tuple(routes.values())


def _gates_and_swaps(route: Route) -> tuple[int, int]:
    bare = sum(move.term is None for move in route.moves)
    return len(route.moves) + bare, sum(move.swaps for move in route.moves)


def _routes_by_depth(arrays: ProblemArrays, starts: Integers, width: int) -> Iterator[list[Route]]:
    """The routes that end in each layer. `histories[t][row]` is a parent's row and two moves."""
    states, history = starts, np.full((len(starts), 3), IDLE)
    history[:, 0] = np.arange(len(starts))
    histories: list[Integers] = []
    seen = np.zeros(1, dtype=np.int64)
    while len(states) and len(histories) <= _MOST_LAYERS:
        kept = _best_rows(arrays, states, seen, width)
        states, history = states[kept], history[kept]
        seen = np.sort(np.concatenate([seen, hashes_of(states)]), kind="stable")
        finished = (states[:, DONE : DONE + 2] == (1 << arrays.counts) - 1).all(axis=1)
        yield [_traced(arrays, starts, histories, ending) for ending in history[finished]]
        histories.append(history[~finished])
        states, history = children(arrays, states[~finished])


def _scores(arrays: ProblemArrays, states: Integers) -> Integers:
    """Mostly the layers left, and a little the gates spent. Lower is better."""
    left = remaining_layers(arrays, states, 0) + remaining_layers(arrays, states, 1)
    return 2 * left + states[:, GATES]


def _best_rows(arrays: ProblemArrays, states: Integers, seen: Integers, width: int) -> Integers:
    """The rows of up to `width` distinct states that no earlier layer had.

    A state is penalised by the logarithm of how many better ones share its embedding and its
    unfinished swaps, so that similar states do not fill the beam.
    """
    scores = _scores(arrays, states)
    rows = np.argsort(scores.astype(np.uint16), kind="stable")[: _SHORTLIST * width]
    hashes, firsts = np.unique(hashes_of(states[rows]), return_index=True)
    rows = rows[np.sort(firsts[seen[np.searchsorted(seen, hashes) % len(seen)] != hashes])]
    groups = (states[rows, EMBEDDING] * 16 + states[rows, BUSY]).astype(np.uint16)
    by_group = np.argsort(groups, kind="stable")
    ranks = np.empty_like(rows)
    ranks[by_group] = np.arange(len(rows)) - np.searchsorted(groups[by_group], groups[by_group])
    penalised = scores[rows] + _DIVERSITY_PENALTY * np.frexp(ranks)[1]
    return np.asarray(rows[np.argsort(penalised, kind="stable")[:width]])


def _traced(arrays: ProblemArrays, starts: Integers, past: list[Integers], last: Integers) -> Route:
    """The route whose last layer is `last`: its parent's row, and its two moves."""
    row, *moves = last.tolist()
    for history in reversed(past):
        row, *earlier = history[row].tolist()
        moves[:0] = earlier
    (a, b), (c, d) = arrays.embeddings[starts[row, EMBEDDING]].tolist()
    return Route(
        embedding=((a, b), (c, d)),
        origins=tuple((x, y) for x, y in sites_of(starts)[row].tolist()),
        moves=tuple(decode_move(move) for move in moves if move != IDLE),
    )


def _problem_arrays(problem: RoutingProblem) -> ProblemArrays:
    """The problem as arrays. Constraints beyond the bits of a mask are tied to earlier ones."""
    both = problem.x_terms, problem.z_terms
    counts = np.array([len(terms) for terms in both])
    sublattices, cells = np.full((2, counts.max()), 2), np.zeros((2, counts.max(), 2), np.int64)
    for ancilla, terms in enumerate(both):
        for index, term in enumerate(terms):
            sublattices[ancilla, index], cells[ancilla, index] = term
    constraints = np.zeros((2, counts.max(), counts.max()), dtype=np.int64)
    for number, constraint in enumerate(problem.constraints):
        for x_term, z_term in constraint:
            x, z = problem.x_terms.index(x_term), problem.z_terms.index(z_term)
            constraints[0, x, z] = constraints[1, z, x] = 1 << number % _MASK_BITS
    embeddings = _embeddings(problem)
    offsets = np.ascontiguousarray(np.einsum("cij,atj->cati", embeddings, cells))
    return ProblemArrays(embeddings, counts, sublattices, offsets, constraints)


def _starting_states(arrays: ProblemArrays) -> Integers:
    """The best few starts of X near a term of each data sublattice, each with Z near any term."""
    states = np.zeros((len(arrays.embeddings), COLUMNS), dtype=np.int64)
    states[:, EMBEDDING] = np.arange(len(states))
    for sublattice in (2, 3):
        terms = arrays.offsets[states[:, EMBEDDING], 0][:, arrays.sublattices[0] == sublattice]
        states = _with_sublattice_near(arrays, states, sublattice, -terms)
    states = states[np.argsort(remaining_layers(arrays, states, 0), kind="stable")[:_X_STARTS]]
    terms = sites_of(states)[:, arrays.sublattices[1]] + arrays.offsets[states[:, EMBEDDING], 1]
    return _with_sublattice_near(arrays, states, 1, terms)


def _embeddings(problem: RoutingProblem) -> Integers:
    """The embeddings under which the tiles are smallest, one from each set of mirror images.

    Besides the 2 by 2 cell, they interleave the sublattices like bricks or in diagonal stripes.
    Those that fill whole rows with one sublattice are left out: it could not move along them.
    """
    shapes = [m for m in small_matrices(4, 5) if tuple(m[0]) < tuple(m[1]) and (m % 4).any(1).all()]
    embeddings = np.array(shapes) @ reduced_basis(problem.tiles)
    spans = sum(np.ptp(embeddings @ np.array(t).T, axis=2).sum(axis=1) for t in problem.tiles)
    return np.asarray(embeddings[np.argsort(spans, kind="stable")[:_EMBEDDINGS]])


def _with_sublattice_near(
    arrays: ProblemArrays, states: Integers, sublattice: int, targets: Integers
) -> Integers:
    """Each state once for every vacant site near its targets, with the sublattice put there."""
    targets = targets[:, :: 1 + targets.shape[1] // (_TARGETS + 1)]
    if not targets.shape[1]:
        targets = np.zeros((len(states), 1, 2), dtype=np.int64)
    sites = (targets[:, :, None] + _NEARBY).reshape(len(states), -1, 2)
    embeddings = arrays.embeddings[states[:, EMBEDDING]]
    taken = _cosets(embeddings, sites_of(states))
    rows, choices = np.nonzero((_cosets(embeddings, sites)[..., None] != taken[:, None]).all(2))
    states = states[rows]
    sites_of(states)[:, sublattice] = sites[rows, choices]
    return states[np.sort(np.unique(hashes_of(states), return_index=True)[1])]


def _cosets(embeddings: Integers, sites: Integers) -> Integers:
    """A label for each site, which two sites share just if one sublattice holds them both."""
    x, y = sites[..., 0], sites[..., 1]
    (a, b), (c, d) = embeddings.transpose(1, 2, 0)[..., None]
    return np.asarray((d * x - b * y) % 4 * 4 + (a * y - c * x) % 4)
