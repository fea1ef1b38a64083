"""Routes first: list those in which every gate is a check's CNOT, and read off their polynomials.

A route is a word for the X ancillas: in each layer they have a CNOT with the data qubit on one
side, most often fused with a swap, or they wait. The Z ancillas do the mirror image of that word,
backwards. If their tile then turns out to be the X tile's mirror image, the two are the tiles of a
pair (a, b). The order of the gates is always valid: X's CNOT at time s comes before the mirror
image of its CNOT at time t just if the same holds with s and t exchanged.

With the same word for both and a swap in every step, these are the directional codes.
"""

from collections.abc import Hashable, Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

from bbs_stim.algebra.frames import Vector, cross, dot, opposite
from bbs_stim.circuits.nearest.routes import Move, Route

Embedding = tuple[Vector, Vector]
Letter = tuple[Vector, bool] | None  # a direction and whether it swaps, or a wait
Support = tuple[Vector, ...]

_DIRECTIONS = (0, 1), (1, 0), (0, -1), (-1, 0)
_SQUARES, _STRIPES, _BRICKS = ((2, 0), (0, 2)), ((1, 2), (1, -2)), ((2, 1), (0, 2))
STARTS: list[tuple[Embedding, tuple[Vector, ...]]] = [
    (_SQUARES, ((0, 0), (1, 1), (1, 0), (0, 1))),
    (_STRIPES, ((0, 0), (2, 0), (1, 0), (-1, 0))),
    (_SQUARES, ((0, 0), (1, 0), (1, 1), (0, 1))),
    (_STRIPES, ((0, 0), (1, 0), (2, 0), (-1, 0))),
    (_BRICKS, ((0, 0), (1, 1), (1, 0), (0, 1))),
    (_BRICKS, ((0, 0), (1, 0), (1, 1), (0, 1))),
]
"""The embeddings and first sites of the sublattices, up to the chip's symmetries and a <-> b."""


class RoutedPair(NamedTuple):
    """The supports of a and b, each in the order of its CNOTs, and a route for their codes."""

    pair: tuple[Support, Support]
    route: Route


class _Walk(NamedTuple):
    """A route so far: each sublattice's site, each kind of check's terms, and the moves."""

    sites: tuple[Vector, ...]
    terms: tuple[tuple[tuple[int, Vector], ...], ...]
    moves: tuple[Move, ...]


def useful_routes(weight: int, plain: int, waits: int, start: int) -> Iterator[RoutedPair | None]:
    """The routes from `STARTS[start]` with so many CNOTs, of which `plain` do not swap, and waits.

    Of routes with the same `_order_class`, one is given. A None comes often, so callers can stop.
    """
    embedding, origins = STARTS[start]
    seen, walk = set(), _Walk(origins, ((), ()), ())
    for end in _walks(embedding, walk, weight + waits, (weight - plain, plain, waits)):
        routed = end and _read_off(embedding, origins, end)
        if end and routed and (key := _order_class(routed.route, end)) not in seen:
            seen.add(key)
            yield routed
        else:
            yield None


def _walks(
    embedding: Embedding,
    walk: _Walk,
    layers: int,
    left: tuple[int, ...],
    past: tuple[tuple[Letter, Letter], ...] = (),
) -> Iterator[_Walk | None]:
    """Choose both letters in each layer up to the middle; the rest are their mirror images.

    `left` counts the fused CNOTs, the plain ones and the waits that X's word has yet to use.
    """
    if layers <= 0:
        end: _Walk | None = walk
        for x, z in reversed(past):
            end = end and _extended(embedding, end, _mirrored(z), _mirrored(x))
        yield end
        return
    letters = [(direction, swaps) for swaps in (True, False) for direction in _DIRECTIONS]
    for x in [*letters, None]:
        for z in [*letters, None] if layers > 1 else [_mirrored(x)]:
            rest = list(left)
            for letter in (x, z)[:layers]:
                rest[2 if letter is None else 0 if letter[1] else 1] -= 1
            if min(rest) >= 0 and (longer := _extended(embedding, walk, x, z)):
                later = (*past, (x, z)) if layers > 1 else past
                yield from _walks(embedding, longer, layers - 2, tuple(rest), later)


def _mirrored(letter: Letter) -> Letter:
    """Reflecting through a point turns a step round, and so does undoing a swap."""
    return letter and (letter[0] if letter[1] else opposite(letter[0]), letter[1])


def _extended(embedding: Embedding, walk: _Walk, x: Letter, z: Letter) -> _Walk | None:
    """The walk with one more layer, unless a gate in it would not be a new CNOT of a check."""
    sites, terms, moves = list(walk.sites), list(walk.terms), walk.moves
    free = [2, 3]
    for kind, letter in enumerate((x, z)):
        if letter is None:
            continue
        (dx, dy), swaps = letter
        i, j = sites[kind][0] + dx, sites[kind][1] + dy
        for data in free:
            if cell := _cell_at(embedding, i - sites[data][0], j - sites[data][1]):
                break
        if not cell or (data, cell) in terms[kind]:
            return None
        free.remove(data)
        moves += (Move(kind, data, (dx, dy), len(terms[kind]), swaps),)
        terms[kind] += ((data, cell),)
        if swaps:
            sites[kind], sites[data] = (i, j), (sites[data][0] - dx, sites[data][1] - dy)
    return _Walk(tuple(sites), tuple(terms), moves) if x or z else None


@cache
def _cell_at(embedding: Embedding, x: int, y: int) -> Vector | None:
    """The cell that the embedding puts at (x, y), if any."""
    (a, b), (c, d) = embedding
    (i, i_left), (j, j_left) = (divmod(v, a * d - b * c) for v in (d * x - b * y, a * y - c * x))
    return None if i_left or j_left else (i, j)


def _read_off(embedding: Embedding, origins: tuple[Vector, ...], walk: _Walk) -> RoutedPair | None:
    """X acts on the cells -a and -b, and Z must act on b and a once its cells are renumbered."""
    x_terms, z_terms = walk.terms
    a, b = (tuple(opposite(cell) for data, cell in x_terms if data == own) for own in (2, 3))
    shifts = {
        (x_data + z_data, x_cell[0] + z_cell[0], x_cell[1] + z_cell[1])
        for (x_data, x_cell), (z_data, z_cell) in zip(x_terms, reversed(z_terms), strict=True)
    }
    both, i, j = shifts.pop()
    if shifts or both != 5 or min(len(a), len(b)) < 2:
        return None
    x, y = (origins[1][axis] - dot(embedding[axis], (i, j)) for axis in (0, 1))
    return RoutedPair((a, b), Route(embedding, (origins[0], (x, y), *origins[2:]), walk.moves))


def _order_class(route: Route, walk: _Walk) -> Hashable:
    """The same for X words whose terms, in order or reversed, differ by a change of variables."""
    swaps = [move.swaps for move in route.moves if move.mover == 0]
    classes = []
    for way in 1, -1:
        terms = walk.terms[0][::way]
        firsts = dict(reversed(terms))
        steps = [(i - firsts[data][0], j - firsts[data][1]) for data, (i, j) in terms]
        areas = [cross(*two) for two in combinations(steps, 2)]
        blocks = tuple(data == terms[0][0] for data, _ in terms)
        classes += [(blocks, (*swaps[::way],), tuple(s * v for v in areas)) for s in (1, -1)]
    return min(classes)
