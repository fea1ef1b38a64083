"""Where to put the new checks that measure a logical operator: candidates, the smaller first.

The comments speak of an X operator. The patch is stretched along its smooth strip by whole Z
tiles, and ends with X tiles trimmed. Every X logical operator is then a product of X tiles, and
we keep just the tiles of the one that is wanted (Yang, Zhang and Li call this code craft).
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil
from random import Random

from bbs_stim.algebra.binary_sets import summands
from bbs_stim.algebra.frames import Vector, along, dot, opposite
from bbs_stim.codes.code import Site
from bbs_stim.codes.regions import cells_between
from bbs_stim.codes.tiles import cell_of, site_in
from bbs_stim.logic.merging import new_checks
from bbs_stim.logic.patches import OTHER_BASIS, Patch, Support, Tiling, moved_site, together

Added = dict[Site, Support]

_LONGEST_STRETCH = 3  # in lengths of the patch
_WIDENINGS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2)  # in widths of the patch
_BRIDGE_DEPTHS = (0.5, 0.75, 1, 1.5, 2, 3)  # in lengths of the patch
_SEAMS = 150


@dataclass(frozen=True, eq=False)
class Stretch:
    """The strip along which a patch grows to measure an operator of `basis`."""

    patch: Patch
    tiles: Mapping[str, Tiling]
    basis: str

    @property
    def own(self) -> Tiling:
        return self.tiles[self.basis]

    @property
    def opposing(self) -> Tiling:
        return self.tiles[OTHER_BASIS[self.basis]]

    @property
    def length(self) -> int:
        """How many levels the patch's qubits take up along the strip."""
        return max(map(len, self.own.strip.levels))

    @property
    def covered(self) -> range:
        """The levels of the Z tiles that may touch the patch."""
        return self.opposing.tile.reaching(self.own.strip)

    @property
    def neighbour(self) -> Vector:
        """Where a second patch lies, in cells, if the two are measured together.

        The gap is the same for every operator, so that any sequence of them fits one chip.
        """
        forward, step = self.own.strip.normal, along(self.opposing.strip.normal)
        step = step if dot(forward, step) > 0 else opposite(step)
        gap = max(self.length, 3 * self.own.tile.spread(forward))
        steps = ceil((self.length + gap) / dot(forward, step))
        return steps * step[0], steps * step[1]

    def level(self, site: Site) -> int:
        """How far a site lies along the strip."""
        return dot(self.own.strip.normal, cell_of(site))

    def height(self, site: Site) -> int:
        """How far a site lies across the strip."""
        return dot(self.opposing.strip.normal, cell_of(site))

    def opposing_tiles(self, levels: range, below: int = 0, above: int = 0) -> list[Site]:
        """The Z ancillas at these levels of the strip, once it is widened on its two sides."""
        across = range(self.opposing.levels.start - below, self.opposing.levels.stop + above)
        cells = cells_between(self.opposing.strip.normal, across, self.own.strip.normal, levels)
        return [site_in(cell, self.opposing.tile.part) for cell in cells]

    def rim(self, side: int) -> Support:
        """The qubits that the patch's Z tiles lack, on its lower (-1) or upper (1) side."""
        return self.beyond(self.opposing_tiles(self.covered), side)

    def beyond(self, ancillas: Sequence[Site], side: int) -> Support:
        """The qubits of these Z tiles that the patch lacks, on its lower (-1) or upper (1) side."""
        middles = [(levels[0] + levels[-1]) / 2 for levels in self.own.strip.levels]
        qubits = frozenset().union(*map(self.opposing.at, ancillas)) - self.patch.qubits
        return frozenset(q for q in qubits if (self.level(q) - middles[q[1] % 2]) * side > 0)


def single_patch_regions(stretch: Stretch, operator: Support, side: int) -> Iterator[Added]:
    """New checks on one side of the patch, as it is stretched by one Z tile after another."""
    old, room = stretch.covered, stretch.rim(side)
    reach = _LONGEST_STRETCH * max(stretch.length, len(old) - stretch.length)
    further = range(old.stop, old.stop + reach) if side > 0 else range(old.start - reach, old.start)
    ancillas = sorted(stretch.opposing_tiles(further), key=lambda s: side * stretch.level(s))
    rooms = [room]
    for _, group in groupby(ancillas, key=stretch.level):
        for each in rooms:
            if (product := _tiles_of(stretch, stretch.patch, operator, each)) is not None:
                yield new_checks(stretch.patch, stretch.own, product, each)
        row = sorted(group, key=stretch.height)
        parts = [part for i in range(1, len(row)) for part in (row[:i], row[-i:])]
        rooms = [room | stretch.beyond(part, side) for part in [*parts, row]]
        room = rooms[-1]


def two_patch_regions(
    stretch: Stretch, operators: Sequence[Support], neighbour: Vector
) -> Iterator[Added]:
    """New checks that link a patch and its neighbour, with one operator on each.

    Each operator's tiles could fill the room between them, but the two patterns differ in general.
    So we take each on its own side of a seam. There some qubits are covered oddly and are left
    out, and the rest tie the two halves together. If they are too few, the room is enlarged.
    """
    patches = stretch.patch, stretch.patch.moved(neighbour)
    both, random = together(patches), Random(0)
    near = [set(stretch.own.touching(patch.qubits)) for patch in patches]
    if dot(stretch.own.strip.normal, neighbour):
        rooms, axes = _gaps(stretch, neighbour), (stretch.level, stretch.height)
    else:
        rooms, axes = _bridges(stretch, neighbour), (stretch.height, stretch.level)
    for room in rooms:
        first = _tiles_of(stretch, patches[0], operators[0], room)
        second = _tiles_of(stretch, patches[1], operators[1], room)
        if first is None or second is None:
            continue
        for _ in range(_SEAMS):
            half = (_random_half(sorted({*first, *second}), *axes, random) | near[0]) - near[1]
            ancillas = [*(s for s in first if s in half), *(s for s in second if s not in half)]
            yield new_checks(both, stretch.own, ancillas, room)


def _gaps(stretch: Stretch, neighbour: Vector) -> Iterator[Support]:
    """The qubits between two patches in one strip, and then ever more on either side of it."""
    rims = stretch.rim(1).union(moved_site(qubit, neighbour) for qubit in stretch.rim(-1))
    offset = dot(stretch.own.strip.normal, neighbour)
    gap = range(stretch.covered.stop, stretch.covered.start + offset)
    for widening in _WIDENINGS:
        extra = ceil(widening * max(map(len, stretch.opposing.strip.levels)))
        yield rims | stretch.beyond(stretch.opposing_tiles(gap, extra // 2, (extra + 1) // 2), 1)


def _bridges(stretch: Stretch, neighbour: Vector) -> Iterator[Support]:
    """Ever deeper bands that run above two patches, which face each other by their other edges."""
    rims = stretch.rim(1).union(moved_site(qubit, neighbour) for qubit in stretch.rim(1))
    start, offset = stretch.covered.stop, dot(stretch.opposing.strip.normal, neighbour)
    for depth in _BRIDGE_DEPTHS:
        band = range(start, start + ceil(depth * stretch.length))
        yield rims | stretch.beyond(stretch.opposing_tiles(band, above=offset), 1)


def _random_half(
    sites: list[Site],
    forward: Callable[[Site], int],
    sideways: Callable[[Site], int],
    random: Random,
) -> set[Site]:
    """The sites on the near side of a ragged, slanted seam through the middle of them all."""

    def centred(axis: Callable[[Site], int]) -> list[float]:
        values = [*map(axis, sites)]
        low, high = min(values), max(values)
        return [(value - (low + high) / 2) / (high - low or 1) for value in values]

    middle, slope, raggedness = (random.uniform(-most, most) for most in (0.1, 0.3, 0.1))
    return {
        site
        for site, x, y in zip(sites, centred(forward), centred(sideways), strict=True)
        if x < middle + slope * y + raggedness * random.uniform(-1, 1)
    }


def _tiles_of(
    stretch: Stretch, patch: Patch, operator: Support, room: Support
) -> list[Site] | None:
    """New X tiles whose product, cut to the patch and `room`, is the operator times old checks."""
    old, qubits = patch.checks[stretch.basis], patch.qubits | room
    ancillas = [site for site in stretch.own.touching(room) if site not in old]
    tiles = {site: stretch.own.at(site) & qubits for site in ancillas}
    ancillas.sort(key=lambda site: -len(tiles[site]))
    members = summands(operator, [*old.values(), *(tiles[site] for site in ancillas)])
    return None if members is None else [ancillas[i - len(old)] for i in members if i >= len(old)]
