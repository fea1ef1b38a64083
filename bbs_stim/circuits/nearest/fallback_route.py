"""A route that needs no search, and so always exists: all the X terms, and then all the Z terms."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from bbs_stim.algebra.frames import Vector
from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.layout.lattice_bases import reduced_basis
from bbs_stim.circuits.nearest.routes import Move, Route, RoutingProblem

_ORIGINS = ((0, 0), (1, 1), (1, 0), (0, 1))


def sequential_route(problem: RoutingProblem, most_moves: int) -> Route | None:
    """All ancillas step together, always towards the nearest term of the kind whose turn it is.

    The X checks are first on every qubit, which meets any ordering constraint. The result is None
    if it would take more than `most_moves`.
    """
    embedding = 2 * reduced_basis(problem.tiles)
    moves = tuple(islice(_moves(problem, embedding), most_moves + 1))
    (a, b), (c, d) = embedding.tolist()
    return Route(((a, b), (c, d)), _ORIGINS, moves) if len(moves) <= most_moves else None


def _moves(problem: RoutingProblem, embedding: Integers) -> Iterator[Move]:
    sites = np.array(_ORIGINS)
    for kind, terms in enumerate((problem.x_terms, problem.z_terms)):
        sublattices = np.array([term.sublattice for term in terms], dtype=np.int64)
        offsets = np.array([term.step for term in terms], np.int64).reshape(-1, 2) @ embedding.T
        left = np.arange(len(terms))
        while len(left):
            gaps = sites[sublattices[left]] + offsets[left] - sites[kind]
            nearest = np.abs(gaps).sum(axis=1).argmin()
            term, step = int(left[nearest]), _step_towards(gaps[nearest])
            if np.abs(gaps[nearest]).sum() > 1:
                yield from _step_together(sites, step)
            else:
                yield Move(kind, terms[term].sublattice, step, term, swaps=False)
                left = np.delete(left, nearest)


def _step_towards(gap: Integers) -> Vector:
    x, y = np.sign(gap).tolist()
    return (x, 0) if abs(gap[0]) > abs(gap[1]) else (0, y)


def _step_together(sites: Integers, step: Vector) -> list[Move]:
    """The bare swaps that take both kinds of ancilla one step; `sites` moves with them."""
    partners = (3, 2) if ((sites[0] + step - sites[2]) % 2).any() else (2, 3)
    sites[:2] += step
    sites[2:] -= step
    return [Move(kind, partner, step, None, swaps=True) for kind, partner in enumerate(partners)]
