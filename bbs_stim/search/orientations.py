"""Many walks, raced against the records so that nearly all end while they are still cheap.

Each pair is first scouted with a few normals at low distances, where judging a region takes tens
of microseconds. The few that come near a record are walked with many normals. Such walks advance
side by side, one distance at a time; laggards are dropped, and leaders have their neighbouring
sizes, their offsets and the exchange of their normals tried as well.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from math import gcd

import numpy as np

from bbs_stim.algebra.frames import Vector, opposite
from bbs_stim.algebra.parser import as_polynomial
from bbs_stim.algebra.polygons import mixed_area, shared_normals
from bbs_stim.algebra.roots import dimension, edge_root_count
from bbs_stim.distance.budget import Effort
from bbs_stim.distance.css_kernel import UNLIMITED, OutOfTimeError
from bbs_stim.errors import InputError
from bbs_stim.search.polynomial_pairs import Pair
from bbs_stim.search.region_growth import Find, Standings, Walk

Normals = tuple[Vector, Vector]

FIRST_DISTANCE = 4
NEAR = 1.15  # codes within this factor of a record are kept, since they may graft better

_PLAIN_AND_ROTATED: list[Normals] = [
    ((0, 1), (1, 0)),
    ((1, 0), (0, 1)),
    ((1, 1), (1, -1)),
    ((1, -1), (1, 1)),
]
_NORMALS = [m for m in product(range(13), range(-12, 13)) if gcd(*m) == 1 and m > (0, 0)]
_SCOUTS = 8, 0.9  # how many of the thinnest normals to use, and the least sine between two
_WALKERS = 40, 0.965
_SCOUTED_DISTANCE = 7
_BEAM_AT_ZERO, _NARROWEST_BEAM = 2**13, 6  # walks kept; halved as the cost doubles with d
_REFINED = 4
_WORTH_REFINING = 1.01


@dataclass
class Race:
    """What is sought, and the standings, which the race changes as it goes.

    Its methods raise `OutOfTimeError` once `effort` is spent.
    """

    dimensions: range
    distances: range
    max_n: int
    tilts: bool
    repair: bool
    standings: Standings
    effort: Effort = UNLIMITED

    def scout(self, pairs: Iterable[Pair]) -> dict[Pair, list[Find]]:
        """The pairs that keep up at low distances, each with its regions for the last two."""
        walks = [walk for pair in pairs for walk in self._walks(pair, _SCOUTS)]
        last = _SCOUTED_DISTANCE if self.tilts else 0  # with no tilts, a full walk costs no more
        levels = self._levels[: max(1, last + 1 - self._levels.start)]
        reports = defaultdict(list)
        for d in levels:
            walks = self._advance(walks, d, 1.1 + 2.2 / d)
            for walk in walks if d in levels[-2:] else ():
                reports[walk.find.pair].append(walk.find)
        return {walk.find.pair: reports[walk.find.pair] for walk in walks}

    def run(self, pair: Pair) -> Iterator[Find]:
        """Walk all of a pair's normals, and yield the codes that are near a record at the time."""
        walks = list(self._walks(pair, _WALKERS))
        for d in self._levels:
            try:
                walks = self._advance(walks, d, 1.04 + 1.8 / d if self.tilts else 1.1 + 2.2 / d)
                walks = walks[: max(_NARROWEST_BEAM, _BEAM_AT_ZERO >> d)]
                if d in self.distances:
                    yield from self._finds(walks, d)
            except OutOfTimeError:  # the regions that have reached d are as good as any
                yield from (w.find for w in walks if w.find.d == d and d in self.distances)
                raise

    @property
    def _levels(self) -> range:
        return range(min(FIRST_DISTANCE, self.distances.start), self.distances.stop)

    def _advance(self, walks: list[Walk], d: int, lag: float) -> list[Walk]:
        """The walks that reach `d` within `lag` times the record, leaders first.

        The lag allowed falls with d, since small codes say less about a family than large ones.
        """
        reached = [walk for walk in walks if walk.reach(d, self._allowance(walk, d, lag))]
        keeping_up = (walk for walk in reached if walk.find.n <= self._allowance(walk, d, lag))
        return sorted(keeping_up, key=lambda walk: walk.find.n)

    def _finds(self, walks: list[Walk], d: int) -> Iterator[Find]:
        """Refine the leaders, and add their twins to `walks`."""
        leaders = walks[:_REFINED]
        for walk in walks:
            find = walk.find
            if walk in leaders and find.n <= self._allowance(
                walk, d, 1.03 + (0.6 if self.tilts else 1.5) / d
            ):
                find = walk.refined(self._allowance(walk, d, _WORTH_REFINING))
                twin = walk.twin() if self.tilts else None
                if twin and twin.reach(d, self._allowance(walk, d, 2 * NEAR - 1)):
                    walks.append(twin)
                    leaders.append(twin)
            if find.n <= self._allowance(walk, d, NEAR):
                yield find

    def _allowance(self, walk: Walk, d: int, factor: float) -> int:
        record = self.standings.records.get((walk.find.k, d), self.max_n)
        return min(self.max_n, int(factor * record))

    def _walks(self, pair: Pair, breadth: tuple[int, float]) -> Iterator[Walk]:
        try:
            k, broken = _dimension_and_broken_normals(pair)
        except InputError:  # a common factor
            return
        if k in self.dimensions:
            for normals in _square_normals(pair, *breadth) if self.tilts else _PLAIN_AND_ROTATED:
                needs_repair = not broken.isdisjoint(normals)
                if self.repair or not needs_repair:
                    start = Find(k, 0, 0, pair, *normals, (0, 0, 0))
                    yield Walk(self.standings, start, needs_repair, self.effort)


def _dimension_and_broken_normals(pair: Pair) -> tuple[int, set[Vector]]:
    """kappa, and the normals of the strips that need repair."""
    shared = shared_normals(*pair)
    if not shared:
        return mixed_area(*pair), set()
    a, b = (as_polynomial(list(support)) for support in pair)
    kappa = dimension(a, b)
    return kappa, {max(m, opposite(m)) for m in shared if edge_root_count(a, b, m)}


def _square_normals(pair: Pair, count: int, least_sine: float) -> list[Normals]:
    """Pairs, from the `count` normals across which the tiles are thinnest, that meet squarely.

    Lengths and angles are those of the plane in which the tiles look round. There a distance
    depends on the width and the direction of one strip, and any slant between the two wastes area.
    """
    steps = np.array([np.subtract(p, q) for terms in pair for p, q in combinations(terms, 2)])
    rounded = _NORMALS @ np.linalg.cholesky(steps.T @ steps)
    thinnest = np.argsort(np.hypot(*rounded.T).round(9), kind="stable")[:count]
    angles = np.arctan2(*rounded[thinnest].T)
    square = np.abs(np.sin(angles[:, None] - angles)) >= least_sine
    return [(_NORMALS[i], _NORMALS[j]) for j, i in thinnest[np.argwhere(np.tril(square))]]
