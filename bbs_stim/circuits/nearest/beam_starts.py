"""Where the walk search begins: the charts to try, and the sublattices' first sites in each."""

from itertools import product

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.layout.lattice_bases import reduced_basis, small_matrices
from bbs_stim.circuits.nearest.beam_steps import (
    CHART,
    COLUMNS,
    Course,
    hashes_of,
    sites_of,
    toil_left,
)
from bbs_stim.circuits.nearest.routes import Errands

MASK_BITS = 62

_CHARTS = 40
_TARGETS = 8
_NEARBY = np.array([s for s in product(range(-3, 4), repeat=2) if 0 < abs(s[0]) + abs(s[1]) <= 3])


def course_of(errands: Errands) -> Course:
    """The errands as arrays. Races beyond the bits of a mask are tied to earlier ones."""
    both = errands.x_terms, errands.z_terms
    counts = np.array([len(terms) for terms in both])
    holders = np.full((2, counts.max()), 2)
    cells = np.zeros((2, counts.max(), 2), dtype=np.int64)
    for ancilla, terms in enumerate(both):
        for index, term in enumerate(terms):
            holders[ancilla, index], cells[ancilla, index] = term
    races = np.zeros((2, counts.max(), counts.max()), dtype=np.int64)
    for number, race in enumerate(errands.races):
        for x_term, z_term in race:
            x, z = errands.x_terms.index(x_term), errands.z_terms.index(z_term)
            races[0, x, z] = races[1, z, x] = 1 << number % MASK_BITS
    charts = _charts(errands)
    offsets = np.ascontiguousarray(np.einsum("cij,atj->cati", charts, cells))
    return Course(charts, counts, holders, offsets, races)


def starting_states(course: Course, x_starts: int) -> Integers:
    """The best few starts of X near a term of each data sublattice, each with Z near any term."""
    states = np.zeros((len(course.charts), COLUMNS), dtype=np.int64)
    states[:, CHART] = np.arange(len(states))
    for sublattice in (2, 3):
        terms = course.offsets[states[:, CHART], 0][:, course.holders[0] == sublattice]
        states = _with_sublattice_near(course, states, sublattice, -terms)
    states = states[np.argsort(toil_left(course, states, 0), kind="stable")[:x_starts]]
    terms = sites_of(states)[:, course.holders[1]] + course.offsets[states[:, CHART], 1]
    return _with_sublattice_near(course, states, 1, terms)


def _charts(errands: Errands) -> Integers:
    """The charts under which the tiles are smallest, one from each set of mirror images.

    Besides the 2 by 2 cell, they interleave the sublattices like bricks or in diagonal stripes.
    Those that fill whole rows with one sublattice are left out: it could not move along them.
    """
    shapes = [m for m in small_matrices(4, 5) if tuple(m[0]) < tuple(m[1]) and (m % 4).any(1).all()]
    charts = np.array(shapes) @ reduced_basis(errands.tiles)
    spans = sum(np.ptp(charts @ np.array(tile).T, axis=2).sum(axis=1) for tile in errands.tiles)
    return np.asarray(charts[np.argsort(spans, kind="stable")[:_CHARTS]])


def _with_sublattice_near(
    course: Course, states: Integers, sublattice: int, targets: Integers
) -> Integers:
    """Each state once for every vacant site near its targets, with the sublattice put there."""
    targets = targets[:, :: 1 + targets.shape[1] // (_TARGETS + 1)]
    if not targets.shape[1]:
        targets = np.zeros((len(states), 1, 2), dtype=np.int64)
    sites = (targets[:, :, None] + _NEARBY).reshape(len(states), -1, 2)
    charts = course.charts[states[:, CHART]]
    vacant = _cosets(charts, sites)[:, :, None] != _cosets(charts, sites_of(states))[:, None]
    rows, choices = np.nonzero(vacant.all(axis=2))
    states = states[rows]
    sites_of(states)[:, sublattice] = sites[rows, choices]
    return states[np.sort(np.unique(hashes_of(states), return_index=True)[1])]


def _cosets(charts: Integers, sites: Integers) -> Integers:
    """A label for each site, which two sites share just if one sublattice holds them both."""
    x, y = sites[..., 0], sites[..., 1]
    (a, b), (c, d) = charts.transpose(1, 2, 0)[..., None]
    return np.asarray((d * x - b * y) % 4 * 4 + (a * y - c * x) % 4)
