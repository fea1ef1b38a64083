"""The shortest regions of one pair and two normals, for one distance after another.

dX grows with the smooth strip's width and dZ with the rough strip's, so a walk that starts small
and widens whichever strip falls short passes close to the shortest region for each d.
"""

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
from bbs_stim.distance.budget import Effort
from bbs_stim.distance.css_kernel import OutOfTimeError, light_css_logicals
from bbs_stim.distance.tanner import Supports
from bbs_stim.errors import InputError
from bbs_stim.search.polynomial_pairs import Pair, Support
from bbs_stim.search.quick_construction import lay_tiles

Cell = tuple[int, int]  # k and d
Size = tuple[int, int, int]  # L1, L2 and the offset

_LEAP = 0.7

Verdict = Enum("Verdict", "GOOD TOO_LONG WRONG_K LOW_DX LOW_DZ")


class Find(NamedTuple):
    """A region that the screen accepts for a cell."""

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
class Standings:
    """The shortest n so far in each cell, the regions judged, and the CPU seconds spent."""

    records: dict[Cell, int] = field(default_factory=dict)
    judged: int = 0
    seconds: float = 0.0

    def merge(self, other: "Standings") -> None:
        """Take in another's work."""
        for cell, n in other.records.items():
            self.records[cell] = min(n, self.records.get(cell, n))
        self.judged, self.seconds = self.judged + other.judged, self.seconds + other.seconds

    def lag(self, finds: list[Find]) -> float:
        """The least ratio of a region's n to its cell's record."""
        return min(find.n / self.records[find.k, find.d] for find in finds)


class Walk:
    """One pair and two normals. `find` is the region that the walk has reached.

    Its methods raise `OutOfTimeError` once `effort` is spent.
    """

    def __init__(self, standings: Standings, find: Find, repaired: bool, effort: Effort) -> None:
        self._standings, self._repaired, self._effort = standings, repaired, effort
        (a, b), smooth, rough = find.pair, find.smooth, find.rough
        self._shear, self._period = dot(rough, dual(smooth)), abs(cross(smooth, rough))
        self._terms = np.array(
            [(dot(smooth, p), dot(rough, p), block) for block in (0, 1) for p in find.pair[block]]
        )
        self._spreads = spread((a, b), smooth), spread((a, b), rough)
        self._least = spread((b,), smooth) + 1, spread((a,), rough) + 1  # room for one tile
        self._z_first = self._has_twin = False
        self.find = find._replace(size=(*self._least, 0))

    def reach(self, d: int, limit: int) -> bool:
        """Widen the strips until the distance is `d`; give up if n would pass `limit`."""
        (l1, l2, _), (s1, s2) = self.find.size, self._spreads
        leap = self._leap(d)
        if leap != (l1, l2) and self._judge((*leap, 0), limit, d)[0] != Verdict.GOOD:
            l1, l2 = leap
        while (l1 - s1) * (l2 - s2) <= self._period * limit and l1 + l2 < limit + s1 + s2:
            verdict, n = self._judge((l1, l2, 0), limit, d)
            if verdict == Verdict.TOO_LONG:
                break
            if verdict == Verdict.GOOD:
                self.find = self.find._replace(d=d, n=n, size=(l1, l2, 0))
                return True
            slimmer = (l2 - self._least[1]) * s1 < (l1 - self._least[0]) * s2
            rough_grows = slimmer if verdict == Verdict.WRONG_K else verdict == Verdict.LOW_DZ
            l1, l2 = l1 + (not rough_grows), l2 + rough_grows
        return False

    def _leap(self, d: int) -> tuple[int, int]:
        """Widths at which a well-proportioned region would hold `_LEAP` of the record's qubits.

        A strip's mean width, over both kinds of edge, exceeds its L by spread / 2 + 1 - least.
        """
        (l1, l2, _), (s1, s2), (m1, m2) = self.find.size, self._spreads, self._least
        area = _LEAP * self._standings.records.get((self.find.k, d), 0) * self._period / 2
        scale = sqrt(area / (s1 * s2)) - 0.5
        return max(l1, int(scale * s1) + m1 - 1), max(l2, int(scale * s2) + m2 - 1)

    def refined(self, limit: int) -> Find:
        """The shortest good region among those about as wide, at every offset."""
        best, (l1, l2, _) = self.find, self.find.size
        for first, second, offset in product((-1, 0, -2, 1), (-1, 0, -2, 1), range(self._period)):
            size = l1 + first, l2 + second, offset
            if min(size[:2]) > 0:
                verdict, n = self._judge(size, min(limit, best.n - 1), best.d)
                if verdict == Verdict.GOOD:
                    best = best._replace(n=n, size=size)
        return best

    def twin(self) -> "Walk | None":
        """Once only, a walk with the normals exchanged: its codes' duals, but for the corners."""
        if self._has_twin:
            return None
        exchanged = self.find._replace(smooth=self.find.rough, rough=self.find.smooth)
        twin = Walk(self._standings, exchanged, self._repaired, self._effort)
        self._has_twin = twin._has_twin = True
        return twin

    def _judge(self, size: Size, limit: int, d: int) -> tuple[Verdict, int]:
        """The first thing that is wrong with a region, and its n. A good one may set a record."""
        if self._effort.spent:
            raise OutOfTimeError
        self._standings.judged += 1
        try:
            x_checks, z_checks, n = self._checks(size)
        except InputError:
            return Verdict.WRONG_K, 0
        if n > limit:
            return Verdict.TOO_LONG, n
        if max(x_checks.shape[1], z_checks.shape[1]) > len(self._terms):
            return Verdict.WRONG_K, n
        found = np.empty((1, d - 1), np.int32)
        count, is_z = light_css_logicals(
            x_checks, z_checks, n, self.find.k, self._z_first, found, self._effort
        )
        if count < 0:
            return Verdict.WRONG_K, n
        if count == 0:
            cell, records = (self.find.k, d), self._standings.records
            records[cell] = min(n, records.get(cell, n))
            return Verdict.GOOD, n
        self._z_first = is_z
        return Verdict.LOW_DZ if is_z else Verdict.LOW_DX, n

    def _checks(self, size: Size) -> tuple[Supports, Supports, int]:
        if not self._repaired:
            return lay_tiles(self._terms, self._shear, self._period, size)
        code = rebuild(self.find._replace(size=size).recipe)  # the sketch knows no repairs
        return padded_rows(code.hx), padded_rows(code.hz), code.n


def spread(supports: tuple[Support, ...], normal: Vector) -> int:
    """The sum of the supports' widths across `normal`."""
    levels = [[dot(normal, point) for point in support] for support in supports]
    return sum(max(some) - min(some) for some in levels)
