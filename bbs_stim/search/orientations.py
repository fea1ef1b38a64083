"""Trying many orientations of a pair's boundaries, and dropping most while they are still cheap.

An orientation is a smooth and a rough normal, and a record is the least n so far for a k and d.
Each pair is screened in a few orientations at low distances, where testing a region takes tens of
microseconds. The few pairs that come near a record are searched in about 130. Their regions grow
side by side, one distance at a time, and those that fall behind the record are dropped. The
shortest also have nearby widths, every offset and the exchange of their normals tried.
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
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.css_kernel import UNLIMITED, OutOfTimeError
from bbs_stim.errors import InputError
from bbs_stim.search.polynomial_pairs import Pair
from bbs_stim.search.region_growth import FoundRegion, GrowingRegion, SearchStats

Normals = tuple[Vector, Vector]

FIRST_DISTANCE = 4
NEAR_RECORD = 1.15  # codes within this factor of a record are kept, since they may graft better

_PLAIN_AND_ROTATED: list[Normals] = [
    ((0, 1), (1, 0)),
    ((1, 0), (0, 1)),
    ((1, 1), (1, -1)),
    ((1, -1), (1, 1)),
]
_NORMALS = [m for m in product(range(13), range(-12, 13)) if gcd(*m) == 1 and m > (0, 0)]
_FEW_NORMALS = 8, 0.9  # how many of the thinnest normals to use, and the least sine between two
_MANY_NORMALS = 40, 0.965
_SCREENED_DISTANCE = 7
_BEAM_AT_ZERO, _NARROWEST_BEAM = 2**13, 6  # regions kept; halved as the cost doubles with d
_REFINED = 4  # how many of the shortest regions have nearby sizes tried
_REFINED_RATIO = 1.01  # n over the record, up to which such a size is tested


@dataclass
class OrientationSearch:
    """What is sought, and the records, which its methods update.

    Its methods raise `OutOfTimeError` once `budget` is spent.
    """

    dimensions: range
    distances: range
    max_n: int
    tilts: bool
    repair: bool
    stats: SearchStats
    budget: Budget = UNLIMITED

    def screen(self, pairs: Iterable[Pair]) -> dict[Pair, list[FoundRegion]]:
        """The pairs that stay near the records at low d, each with its regions for the last two."""
        growing = [each for pair in pairs for each in self._orientations(pair, _FEW_NORMALS)]
        last = _SCREENED_DISTANCE if self.tilts else 0  # with no tilts, a full search is as cheap
        distances = self._distances_tried[: max(1, last + 1 - self._distances_tried.start)]
        passed = defaultdict(list)
        for d in distances:
            growing = self._advance(growing, d, 1.1 + 2.2 / d)
            for each in growing if d in distances[-2:] else ():
                passed[each.region.pair].append(each.region)
        return {each.region.pair: passed[each.region.pair] for each in growing}

    def run(self, pair: Pair) -> Iterator[FoundRegion]:
        """Try every orientation of a pair, and yield the regions near a record at the time."""
        growing = list(self._orientations(pair, _MANY_NORMALS))
        for d in self._distances_tried:
            try:
                growing = self._advance(growing, d, 1.04 + 1.8 / d if self.tilts else 1.1 + 2.2 / d)
                growing = growing[: max(_NARROWEST_BEAM, _BEAM_AT_ZERO >> d)]
                if d in self.distances:
                    yield from self._near_records(growing, d)
            except OutOfTimeError:  # the regions that have reached d are as good as any
                yield from (g.region for g in growing if g.region.d == d and d in self.distances)
                raise

    @property
    def _distances_tried(self) -> range:
        return range(min(FIRST_DISTANCE, self.distances.start), self.distances.stop)

    def _advance(self, growing: list[GrowingRegion], d: int, ratio: float) -> list[GrowingRegion]:
        """The regions that reach `d` with n at most `ratio` times the record, shortest first.

        The ratio allowed falls with d, since small codes say less about a family than large ones.
        """
        reached = [each for each in growing if each.reach(d, self._max_n(each, d, ratio))]
        short_enough = (each for each in reached if each.region.n <= self._max_n(each, d, ratio))
        return sorted(short_enough, key=lambda each: each.region.n)

    def _near_records(self, growing: list[GrowingRegion], d: int) -> Iterator[FoundRegion]:
        """Refine the shortest regions, and add their exchanged orientations to `growing`."""
        best, ratio = growing[:_REFINED], 1.03 + (0.6 if self.tilts else 1.5) / d
        for each in growing:
            region = each.region
            if each in best and region.n <= self._max_n(each, d, ratio):
                region = each.refined(self._max_n(each, d, _REFINED_RATIO))
                exchanged = each.exchanged() if self.tilts else None
                if exchanged and exchanged.reach(d, self._max_n(each, d, 2 * NEAR_RECORD - 1)):
                    growing.append(exchanged)
                    best.append(exchanged)
            if region.n <= self._max_n(each, d, NEAR_RECORD):
                yield region

    def _max_n(self, growing: GrowingRegion, d: int, ratio: float) -> int:
        record = self.stats.records.get((growing.region.k, d), self.max_n)
        return min(self.max_n, int(ratio * record))

    def _orientations(self, pair: Pair, choice: tuple[int, float]) -> Iterator[GrowingRegion]:
        try:
            k, broken = dimension_and_broken_normals(pair)
        except InputError:  # a common factor
            return
        if k in self.dimensions:
            tried = near_perpendicular_normals(pair, *choice) if self.tilts else _PLAIN_AND_ROTATED
            for normals in tried:
                needs_repair = not broken.isdisjoint(normals)
                if self.repair or not needs_repair:
                    start = FoundRegion(k, 0, 0, pair, *normals, (0, 0, 0))
                    yield GrowingRegion(self.stats, start, needs_repair, self.budget)


def dimension_and_broken_normals(pair: Pair) -> tuple[int, set[Vector]]:
    """kappa, and the normals of the strips that need repair."""
    shared = shared_normals(*pair)
    if not shared:
        return mixed_area(*pair), set()
    a, b = (as_polynomial(list(support)) for support in pair)
    kappa = dimension(a, b)
    return kappa, {max(m, opposite(m)) for m in shared if edge_root_count(a, b, m)}


def near_perpendicular_normals(pair: Pair, count: int, least_sine: float) -> list[Normals]:
    """Nearly perpendicular pairs of the `count` normals across which the tiles are thinnest.

    Lengths and angles are those of the plane in which the tiles look round. There a distance
    depends on the width and the direction of one strip, and any slant between the two wastes area.
    """
    steps = np.array([np.subtract(p, q) for terms in pair for p, q in combinations(terms, 2)])
    rounded = _NORMALS @ np.linalg.cholesky(steps.T @ steps)
    thinnest = np.argsort(np.hypot(*rounded.T).round(9), kind="stable")[:count]
    angles = np.arctan2(*rounded[thinnest].T)
    perpendicular = np.abs(np.sin(angles[:, None] - angles)) >= least_sine
    return [(_NORMALS[i], _NORMALS[j]) for j, i in thinnest[np.argwhere(np.tril(perpendicular))]]
