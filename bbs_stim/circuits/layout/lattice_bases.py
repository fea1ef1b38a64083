"""Changes of basis of the cell lattice that keep a pair of tiles compact."""

from collections.abc import Sequence
from itertools import combinations, product
from math import gcd

import numpy as np

from bbs_stim.algebra.frames import Vector, cross, dot, dual
from bbs_stim.algebra.matrices import Integers

_FEW_TERMS = 12
_FEW_STEPS = 6


def reduced_basis(tiles: Sequence[Sequence[Vector]]) -> Integers:
    """The unimodular matrix under which the tiles spread least, by Lagrange's reduction.

    Each row is a coordinate of the new lattice. The spread along a row is the sum of squared
    differences between terms of one tile, plus a little of the row's own length, which settles
    ties and tiles that lie on a line.

    >>> reduced_basis([[(0, 0), (1, 0)], [(0, 0), (7, 1)]]).tolist()
    [[0, 1], [1, -7]]
    """
    steps = [(p[0] - q[0], p[1] - q[1]) for tile in tiles for p, q in _pairs(tile)]

    def inner(u: Vector, v: Vector) -> int:
        spread = sum(dot(u, step) * dot(v, step) for step in steps)
        return (spread << 32) + dot(u, v)

    short, long = (1, 0), (0, 1)
    while True:
        times = (2 * inner(short, long) + inner(short, short)) // (2 * inner(short, short))
        long = (long[0] - times * short[0], long[1] - times * short[1])
        if inner(long, long) >= inner(short, short):
            return np.array([short, long], dtype=np.int64)
        short, long = long, short


def small_matrices(determinant: int, largest: int) -> Integers:
    """Every matrix with entries up to `largest` and this determinant, up to its rows' signs."""
    entries = range(-largest, largest + 1)
    rows = [row for row in product(entries, entries) if row > (0, 0)]
    pairs = [(u, v) for u, v in product(rows, rows) if abs(cross(u, v)) == determinant]
    return np.array(pairs, dtype=np.int64)


def candidate_bases(a: Sequence[Vector], b: Sequence[Vector]) -> Integers:
    """The unimodular matrices worth trying, the identity first.

    These are the small changes of the reduced basis, and the bases that turn a step between two
    terms of `a`, of `b`, or of each, into a step along an axis.
    """
    reduction = reduced_basis([a, b])
    a_steps, b_steps = _primitive_steps(a, reduction), _primitive_steps(b, reduction)
    frames = [(u, v) for u, v in product(a_steps, b_steps) if abs(cross(u, v)) == 1]
    frames += [(u, v) for u in a_steps for v in _complements(u)]
    frames += [(u, v) for v in b_steps for u in _complements(v)]
    inverses = [((v[1], -v[0]), (-u[1], u[0])) for u, v in frames]
    changes = np.array([*small_matrices(1, 3), *inverses], dtype=np.int64)
    return np.concatenate([np.eye(2, dtype=np.int64)[None], changes @ reduction])


def _pairs(tile: Sequence[Vector]) -> list[tuple[Vector, Vector]]:
    return list(combinations(sorted(tile)[:_FEW_TERMS], 2))


def _primitive_steps(tile: Sequence[Vector], basis: Integers) -> list[Vector]:
    """The shortest steps between terms, in this basis, that pass through no other cell."""
    steps = {tuple((basis @ np.subtract(q, p)).tolist()) for p, q in _pairs(tile)}
    primitive = sorted((x * x + y * y, x, y) for x, y in steps if gcd(x, y) == 1)
    return [(x, y) for _, x, y in primitive[:_FEW_STEPS]]


def _complements(step: Vector) -> list[Vector]:
    """The three shortest vectors that make a basis with a primitive step."""
    u, v = dual((-step[1], step[0]))
    return [(u + times * step[0], v + times * step[1]) for times in (-1, 0, 1)]
