"""The shortest regions of one pair and two normals, for one distance after another.

dX grows with the smooth strip's width and dZ with the rough strip's, so starting small and widening
whichever strip falls short passes close to the shortest region for each d.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from itertools import product
from math import sqrt
from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.frames import Vector, cross, dot, dual
from bbs_stim.algebra.parser import as_polynomial
from bbs_stim.codes.build import rebuild
from bbs_stim.codes.grafts import padded_rows
from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.regions import Region
from bbs_stim.distance.budget import Budget
from bbs_stim.distance.css_kernel import OutOfTimeError, light_css_logicals
from bbs_stim.distance.tanner import Supports
from bbs_stim.errors import InputError
from bbs_stim.search.polynomial_pairs import Pair, Support
from bbs_stim.search.quick_construction import Checks, lay_tiles, with_hooks

KD = tuple[int, int]  # k and d
Size = tuple[int, int, int]  # L1, L2 and the offset

_START_SHARE = 0.7  # of the record's n, below which regions are skipped
_HOOK_DISTANCE = 5

Verdict = Enum("Verdict", "GOOD TOO_LONG WRONG_K LOW_DX LOW_DZ")


class FoundRegion(NamedTuple):
    """A region whose quickly built checks have this n and k, and a distance of at least d."""

    k: int
    d: int
    n: int
    pair: Pair
    smooth: Vector
    rough: Vector
    size: Size

    @property
    def recipe(self) -> Recipe:
        """How to build the code."""
        a, b = (as_polynomial(list(support)) for support in self.pair)
        return Recipe(a, b, Region(*self.size[:2], self.smooth, self.rough, self.size[2]))


@dataclass
class SearchStats:
    """The shortest n so far for each k and d, the regions tested, and the CPU seconds spent."""

    records: dict[KD, int] = field(default_factory=dict)
    tested: int = 0
    seconds: float = 0.0

    def merge(self, other: "SearchStats") -> None:
        """Take in the records and the counts of a job."""
        for kd, n in other.records.items():
            self.records[kd] = min(n, self.records.get(kd, n))
        self.tested, self.seconds = self.tested + other.tested, self.seconds + other.seconds

    def ratio_to_record(self, regions: list[FoundRegion]) -> float:
        """The least ratio of a region's n to the record for its k and d."""
        return min(region.n / self.records[region.k, region.d] for region in regions)


class GrowingRegion:
    """One pair and two normals. `region` is how far it has grown.

    Its methods raise `OutOfTimeError` once `budget` is spent. Given the `order` of a check's CNOTs,
    as indices into a's terms and then b's, it also insists that hook errors leave a distance of
    `_HOOK_DISTANCE`, or of d if that is less. Proving more would take ten times as long.
    """

    def __init__(
        self,
        stats: SearchStats,
        region: FoundRegion,
        repaired: bool,
        budget: Budget,
        order: tuple[int, ...] = (),
    ) -> None:
        self._order = order
        self._stats, self._repaired, self._budget = stats, repaired, budget
        (a, b), smooth, rough = region.pair, region.smooth, region.rough
        self._shear, self._period = dot(rough, dual(smooth)), abs(cross(smooth, rough))
        self._terms = np.array(
            [(dot(smooth, p), dot(rough, p), block) for block in (0, 1) for p in region.pair[block]]
        )
        self._terms = self._terms[list(order)] if order else self._terms
        self._spreads = spread((a, b), smooth), spread((a, b), rough)
        self._least = spread((b,), smooth) + 1, spread((a,), rough) + 1  # room for one tile
        self._z_first = self._was_exchanged = False
        self.region = region._replace(size=(*self._least, 0))

    def reach(self, d: int, limit: int) -> bool:
        """Widen the strips until the distance is `d`; give up if n would pass `limit`."""
        (l1, l2, _), (s1, s2) = self.region.size, self._spreads
        start = self._start_widths(d)
        if start != (l1, l2) and self._test((*start, 0), limit, d)[0] != Verdict.GOOD:
            l1, l2 = start
        while (l1 - s1) * (l2 - s2) <= self._period * limit and l1 + l2 < limit + s1 + s2:
            verdict, n = self._test((l1, l2, 0), limit, d)
            if verdict == Verdict.TOO_LONG:
                break
            if verdict == Verdict.GOOD:
                self.region = self.region._replace(d=d, n=n, size=(l1, l2, 0))
                return True
            slimmer = (l2 - self._least[1]) * s1 < (l1 - self._least[0]) * s2
            rough_grows = slimmer if verdict == Verdict.WRONG_K else verdict == Verdict.LOW_DZ
            l1, l2 = l1 + (not rough_grows), l2 + rough_grows
        return False

    def _start_widths(self, d: int) -> tuple[int, int]:
        """The widths of a well-proportioned region with `_START_SHARE` of the record's qubits.

        A strip's mean width, over both kinds of edge, exceeds its L by spread / 2 + 1 - least.
        """
        (l1, l2, _), (s1, s2), (m1, m2) = self.region.size, self._spreads, self._least
        area = _START_SHARE * self._stats.records.get((self.region.k, d), 0) * self._period / 2
        scale = sqrt(area / (s1 * s2)) - 0.5
        return max(l1, int(scale * s1) + m1 - 1), max(l2, int(scale * s2) + m2 - 1)

    def refined(self, limit: int) -> FoundRegion:
        """The shortest good region among those about as wide, at every offset."""
        best, (l1, l2, _) = self.region, self.region.size
        for first, second, offset in product((-1, 0, -2, 1), (-1, 0, -2, 1), range(self._period)):
            size = l1 + first, l2 + second, offset
            if min(size[:2]) > 0:
                verdict, n = self._test(size, min(limit, best.n - 1), best.d)
                if verdict == Verdict.GOOD:
                    best = best._replace(n=n, size=size)
        return best

    def exchanged(self) -> "GrowingRegion | None":
        """Once only, start again with the normals exchanged: the dual codes, but for corners."""
        if self._was_exchanged:
            return None
        swapped = self.region._replace(smooth=self.region.rough, rough=self.region.smooth)
        exchanged = GrowingRegion(self._stats, swapped, self._repaired, self._budget, self._order)
        self._was_exchanged = exchanged._was_exchanged = True
        return exchanged

    def _test(self, size: Size, limit: int, d: int) -> tuple[Verdict, int]:
        """The first thing that is wrong with a region, and its n. A good one may set a record."""
        if self._budget.spent:
            raise OutOfTimeError
        self._stats.tested += 1
        try:
            x_checks, z_checks, n = self._checks(size)
        except InputError:
            return Verdict.WRONG_K, 0
        if n > limit:
            return Verdict.TOO_LONG, n
        if max(x_checks.shape[1], z_checks.shape[1]) > len(self._terms):
            return Verdict.WRONG_K, n
        for hooked, checks in enumerate(self._codes_to_test(x_checks, z_checks, n)):
            found = np.empty((1, (min(d, _HOOK_DISTANCE) if hooked else d) - 1), np.int32)
            count, is_z = light_css_logicals(
                *checks, self.region.k, self._z_first, found, self._budget
            )
            if count:
                break
        if count < 0:
            return Verdict.WRONG_K, n
        if count == 0:
            kd, records = (self.region.k, d), self._stats.records
            records[kd] = min(n, records.get(kd, n))
            return Verdict.GOOD, n
        self._z_first = is_z
        return Verdict.LOW_DZ if is_z else Verdict.LOW_DX, n

    def _codes_to_test(self, x_checks: Supports, z_checks: Supports, n: int) -> Iterator[Checks]:
        yield x_checks, z_checks, n
        if self._order:
            yield with_hooks(x_checks, z_checks, n)
            z_checks, x_checks, n = with_hooks(z_checks, x_checks, n)
            yield x_checks, z_checks, n

    def _checks(self, size: Size) -> Checks:
        if not self._repaired:
            return lay_tiles(self._terms, self._shear, self._period, size)
        code = rebuild(self.region._replace(size=size).recipe)  # `lay_tiles` cannot repair
        return padded_rows(code.hx), padded_rows(code.hz), code.n


def spread(supports: tuple[Support, ...], normal: Vector) -> int:
    """The sum of the supports' widths across `normal`."""
    levels = [[dot(normal, point) for point in support] for support in supports]
    return sum(max(some) - min(some) for some in levels)
