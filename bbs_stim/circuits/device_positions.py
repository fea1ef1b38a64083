"""Where a code can lie on a larger chip: every shift, rotation and reflection, best first.

A position's cost is a sum over the parts that the code would use. Each kind of cost is laid out
on a grid of the chip's sites, so one slice of it gives a part's cost at every shift at once.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.matrices import Integers
from bbs_stim.circuits.calibration import Floats, typical_value
from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_parts import VALUES, Pair, Part, is_pair, pair_of
from bbs_stim.circuits.extraction import Extraction
from bbs_stim.codes.code import Site
from bbs_stim.errors import InputError

_ORIENTATIONS = [
    np.array(matrix)
    for x, y in ((1, 1), (-1, -1), (-1, 1), (1, -1))
    for matrix in ([[x, 0], [0, y]], [[0, x], [y, 0]])
]
# Each of these outweighs any number of the next, and the last any sum of rates.
_NO_COUPLER, _DEAD_COUPLER = 1e10, 1e5
_DEAD_QUBIT = 2 * _DEAD_COUPLER
_MOST_CELLS = 1_000_000


class Position(NamedTuple):
    """The device's site for each of a code's qubits.

    Attributes:
        sites: In the order of the extraction's coordinates.
        cost: Missing couplers first, then dead parts, then the faults expected in a round.
    """

    sites: tuple[Site, ...]
    cost: float

    @property
    def has_couplers(self) -> bool:
        """Whether the chip has every coupler that the code needs here, dead or alive."""
        return self.cost < _NO_COUPLER


def best_positions(extraction: Extraction, device: Device, count: int) -> list[Position]:
    """Up to `count` positions at which the device has all the sites, the cheapest first.

    Of equally good ones, the code's own comes first, and then those that are upright.
    """
    if len(device.sites or ()) < len(extraction.coordinates):
        return []
    grids, own = _CostGrids(device), np.array(extraction.coordinates)
    ranked = []
    for index, matrix in enumerate(_ORIENTATIONS):
        turned = own @ matrix
        turned -= turned.min(axis=0)
        costs = _costs(extraction, turned, grids)
        shifts = np.argwhere(np.isfinite(costs))
        is_moved = (shifts + grids.corner != own.min(axis=0)).any(axis=1) | (index > 0)
        for row in np.lexsort([is_moved, costs[*shifts.T]])[:count]:
            sites = tuple((x, y) for x, y in (turned + shifts[row] + grids.corner).tolist())
            ranked.append(Position(sites, float(costs[*shifts[row]])))
    return sorted(ranked, key=lambda position: position.cost)[:count]


def gate_counts(extraction: Extraction) -> Counter[tuple[int, int]]:
    """How many gates each coupler carries in a cycle of rounds, by its qubits, the lesser first."""
    gates = (gate for round_ in extraction.rounds for layer in round_.layers for gate in layer)
    return Counter((min(gate[1:]), max(gate[1:])) for gate in gates)


class _CostGrids:
    """What each part of a device costs, at the index of its site less `corner`."""

    def __init__(self, device: Device) -> None:
        sites = np.array(device.sites)
        self.corner, self.shape = sites.min(axis=0), np.ptp(sites, axis=0) + 1
        if self.shape.prod() > _MOST_CELLS:
            raise InputError(
                "The device's sites span {:,} x {:,} points, over the limit of {:,}. Nearest "
                "neighbours must be 1 apart.".format(*self.shape, _MOST_CELLS)
            )
        self._device, self._dead = device, {*device.dead_qubits, *device.dead_couplers}
        self._typical = {name: typical_value(device, name) for name in VALUES}
        on_sites = partial(self._grid, device.sites or ())
        self.presence = on_sites(lambda site: _DEAD_QUBIT * (site in self._dead), np.inf)
        self.readout = on_sites(partial(self._sum, ("measure", "reset", "one_qubit")), 0)
        self.waiting = on_sites(self._waiting, 0)
        self.couplers = cache(self._couplers)

    def _couplers(self, step: Site) -> tuple[Floats, Floats]:
        """For the couplers from each site to the one `step` on: being there, and each gate."""
        device = self._device
        named = device.couplers or [*device.dead_couplers, *filter(is_pair, device.calibration)]
        pairs = {a: (a, b) for a, b in named if (b[0] - a[0], b[1] - a[1]) == step}
        unnamed = 0 if device.couplers is None else _NO_COUPLER
        return (
            self._grid(pairs, lambda site: _DEAD_COUPLER * self._dies_alone(pairs[site]), unnamed),
            self._grid(
                pairs,
                lambda site: self._sum(("two_qubit",), pairs[site]),
                self._typical["two_qubit"] or 0,
            ),
        )

    def _dies_alone(self, pair: Pair) -> bool:
        return pair in self._dead and self._dead.isdisjoint(pair)

    def _waiting(self, site: Site) -> float:
        """The faults of a data qubit while the ancillas are measured and reset."""
        wait = sum(self._typical[name] or 0 for name in ("measure_time", "reset_time"))
        first, second = (1 / (self._value(name, site) or np.inf) for name in ("t1", "t2"))
        return self._sum(("idle", "one_qubit"), site) + wait * (
            first / 4 + max(second, first / 2) / 2
        )

    def _sum(self, names: tuple[str, ...], part: Part) -> float:
        return sum(self._value(name, part) or 0 for name in names)

    def _value(self, name: str, part: Part) -> float | None:
        """A missing value counts as a typical one, so that the position does not depend on p."""
        value = self._device.value(part, name)
        return self._typical[name] if value is None else value

    def _grid(self, sites: Collection[Site], cost: Callable[[Site], float], rest: float) -> Floats:
        grid = np.full(self.shape, rest, dtype=np.float64)
        for site in sites:
            grid[*(site - self.corner)] = cost(site)
        return grid


def _costs(extraction: Extraction, sites: Integers, grids: _CostGrids) -> Floats:
    """The cost of each shift that keeps these sites within the grids."""
    width, height = np.maximum(grids.shape - sites.max(axis=0), 0)
    total = np.zeros((width, height))
    if total.size:
        for grid, (x, y), weight in _terms(extraction, [(x, y) for x, y in sites.tolist()], grids):
            total += weight * grid[x : x + width, y : y + height]
    return total


def _terms(
    extraction: Extraction, sites: list[Site], grids: _CostGrids
) -> Iterator[tuple[Floats, Site, float]]:
    """Each cost that a round runs up: its grid, its site, and how often."""
    share = 1 / len(extraction.rounds)
    yield from ((grids.presence, site, 1) for site in sites)
    for end in (round_.end for round_ in extraction.rounds):
        measured = end.x_ancillas + end.z_ancillas + end.padding
        yield from ((grids.readout, sites[qubit], share) for qubit in measured)
        yield from ((grids.waiting, sites[qubit], share) for qubit in end.data)
    for qubits, gates in gate_counts(extraction).items():
        first, second = pair_of(*(sites[qubit] for qubit in qubits))
        presence, rates = grids.couplers((second[0] - first[0], second[1] - first[1]))
        yield from ((presence, first, 1), (rates, first, gates * share))
