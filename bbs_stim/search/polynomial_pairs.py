"""Pairs of binary polynomials, one from each equivalence class.

Shifting either polynomial, swapping the two, or changing variables by a matrix of GL2(Z) (which
includes taking both reciprocals) only renames the qubits of a code, provided that the region's
normals change along. So a search over all normals needs one pair of each class. A search that
keeps to the plain and the rotated region may use only the eight symmetries of the square.
"""

import random
from collections.abc import Iterable, Iterator
from itertools import combinations, count, product
from math import comb, gcd, inf

from bbs_stim.algebra.frames import Vector, cross, dot
from bbs_stim.algebra.polygons import mixed_area, shared_normals
from bbs_stim.errors import InputError, require_integer

Support = tuple[Vector, ...]
Pair = tuple[Support, Support]
Frame = tuple[Vector, Vector]  # the rows of a change of variables

_SQUARE: list[Frame] = [
    frame for s, t in product((1, -1), repeat=2) for frame in (((s, 0), (0, t)), ((0, s), (t, 0)))
]
_MAX_DEGREE = 12
_MAX_LISTED = 500_000  # polynomials of one weight
_MAX_MISSES = 50_000  # random draws without a new class
_PAUSE_EVERY = 256  # pairs or polynomials tried


def pair_classes(
    weights: tuple[int, int],
    degree: int,
    dimensions: range,
    *,
    tilts: bool,
    seed: int | None,
    samples: int | None = None,
    pauses: bool = False,
) -> Iterator[Pair | None]:
    """One pair of each class whose kappa may lie in `dimensions`; at most `samples` of them.

    Each polynomial is 1 plus monomials whose exponents are at most `degree` in size. With a seed,
    pairs are drawn at random until new classes run out; without, all are listed. The next class
    can be hours away, so with `pauses` a None comes many times a second, to let the caller stop.
    """
    degree = require_integer("degree", degree, 1, _MAX_DEGREE)
    if seed is None and comb(len(_monomials(degree)), max(weights) - 1) > _MAX_LISTED:
        raise InputError(
            f"There are too many polynomials of weight {max(weights)} and degree {degree} to list. "
            "Lower the degree, or ask for a number of samples."
        )
    pairs = _all_pairs(weights, degree) if seed is None else _random_pairs(weights, degree, seed)
    classes = _new_classes(pairs, dimensions, tilts, inf if seed is None else _MAX_MISSES, samples)
    return classes if pauses else filter(None, classes)


def _new_classes(
    pairs: Iterable[Pair | None],
    dimensions: range,
    tilts: bool,
    max_misses: float,
    samples: int | None,
) -> Iterator[Pair | None]:
    seen: set[Pair] = set()
    misses = 0
    for index, candidate in enumerate(pairs):
        if index % _PAUSE_EVERY == 0:
            yield None
        if candidate is None:
            continue
        a, b = candidate
        misses += 1
        if misses > max_misses:
            return
        area = mixed_area(a, b)  # at least kappa, and equal unless the polygons share a side
        if area in dimensions or (area >= dimensions.stop and shared_normals(a, b)):
            pair = canonical_pair(a, b) if tilts else _least_image(a, b, _SQUARE)
            if pair not in seen:
                seen.add(pair)
                misses = 0
                yield pair
                if len(seen) == samples:
                    return


def canonical_pair(a: Support, b: Support) -> Pair:
    """The same compact pair for every member of a class whose terms do not all lie on one line.

    The quadratic form m -> (variance of m.p over a) + (that over b) moves with the pair, so its
    few reduced bases are frames that any member of the class agrees on.

    >>> canonical_pair(((0, 0), (2, 1)), ((5, 5), (6, 6)))
    (((0, 0), (0, 1)), ((0, 0), (1, 0)))
    """
    steps = [(p[0] - q[0], p[1] - q[1]) for terms in (a, b) for p, q in combinations(terms, 2)]
    xx, xy, yy = (sum(s[i] * s[j] for s in steps) for i, j in ((0, 0), (0, 1), (1, 1)))

    def form(m: Vector, n: Vector) -> int:
        return xx * m[0] * n[0] + xy * (m[0] * n[1] + m[1] * n[0]) + yy * m[1] * n[1]

    short, long = (1, 0), (0, 1)
    while True:  # Lagrange's reduction
        times = round(form(short, long) / form(short, short))
        long = long[0] - times * short[0], long[1] - times * short[1]
        if form(long, long) >= form(short, short):
            break
        short, long = long, short
    nearby = [
        (i * short[0] + j * long[0], i * short[1] + j * long[1])
        for i, j in product((-1, 0, 1), repeat=2)
    ]
    firsts, seconds = ([m for m in nearby if form(m, m) == form(n, n)] for n in (short, long))
    return _least_image(a, b, (f for f in product(firsts, seconds) if abs(cross(*f)) == 1))


def _least_image(a: Support, b: Support, frames: Iterable[Frame]) -> Pair:
    images = (sorted([_image(a, frame), _image(b, frame)]) for frame in frames)
    first, second = min(images)
    return first, second


def _image(support: Support, frame: Frame) -> Support:
    """The support in new variables, shifted so that its first term is 1."""
    points = sorted((dot(frame[0], point), dot(frame[1], point)) for point in support)
    return tuple((i - points[0][0], j - points[0][1]) for i, j in points)


def _monomials(degree: int) -> list[Vector]:
    return [(i, j) for i, j in product(range(-degree, degree + 1), repeat=2) if i or j]


def _all_pairs(weights: tuple[int, int], degree: int) -> Iterator[Pair | None]:
    """In a well-mixed order, so that good records come early and prune the rest.

    The polynomials are listed first, with a None for each.
    """
    supports: dict[int, set[Support]] = {weight: set() for weight in weights}
    for weight, distinct in supports.items():
        for rest in combinations(_monomials(degree), weight - 1):
            distinct.add(_image(((0, 0), *rest), _SQUARE[0]))
            yield None
    upright = []
    for a in sorted(supports[weights[0]]):
        if all(a <= _image(a, frame) for frame in _SQUARE):
            upright.append(a)
        yield None
    seconds = sorted(supports[weights[1]])
    total = len(upright) * len(seconds)
    stride = next(step for step in count(int(0.618 * total)) if gcd(step, total) == 1)
    for index in range(total):
        first, second = divmod(index * stride % total, len(seconds))
        yield upright[first], seconds[second]


def _random_pairs(weights: tuple[int, int], degree: int, seed: int) -> Iterator[Pair]:
    source, monomials = random.Random(seed), _monomials(degree)
    while True:
        a, b = (((0, 0), *source.sample(monomials, weight - 1)) for weight in weights)
        yield a, b
