"""From a walk to the native gates that one finite code needs.

Where the code lacks a qubit of the endless lattice, the site holds padding in |0>. A CXSWAP that
padding controls is a plain swap, and so is one that a still untouched Z ancilla controls or an
untouched X ancilla receives. Any other bare swap is a CX and then a CXSWAP.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bbs_stim.circuits.extraction import Extraction, Gate, Places, Round
from bbs_stim.circuits.layout.placement import coupler_ends
from bbs_stim.circuits.nearest.routes import Walk, cells_and_sublattices
from bbs_stim.codes.code import Code, Lattice, Site


class Exchange(NamedTuple):
    """What happens between two neighbouring sites: a check's CNOT, a swap, or both."""

    first: Site
    second: Site
    touches: bool
    swaps: bool


def routed(code: Code, lattice: Lattice, walk: Walk) -> Extraction:
    """The round that follows the walk and, if that moves anything, the round that returns."""
    cells, sublattices = cells_and_sublattices(lattice)
    points = cells @ np.array(walk.chart).T + np.array(walk.origins)[sublattices]
    holders = {(x, y): qubit for qubit, (x, y) in enumerate(points.tolist())}
    exchanges = list(_exchanges(code, walk, dict(holders), sublattices.tolist()))
    skipped, exchanges = _split_leading_swaps(_merged(exchanges))
    for exchange in skipped:
        _swap(holders, exchange.first, exchange.second)
    backwards = _split_leading_swaps(exchanges[::-1])[1]
    sites = sorted({*holders, *(site for exchange in backwards for site in exchange[:2])})
    numbers = {site: number for number, site in enumerate(sites)}
    rounds = [_round(code, backwards[::-1], holders, numbers)]
    if any(exchange.swaps for exchange in backwards):
        rounds.append(_round(code, backwards, holders, numbers))
    left, bottom = (min(axis) for axis in zip(*sites, strict=True))
    return Extraction(tuple((x - left, y - bottom) for x, y in sites), tuple(rounds))


def _swap(holders: dict[Site, int], first: Site, second: Site) -> None:
    moved = [(first, holders.pop(second, None)), (second, holders.pop(first, None))]
    holders.update({site: qubit for site, qubit in moved if qubit is not None})


def _exchanges(
    code: Code, walk: Walk, holders: dict[Site, int], sublattices: list[int]
) -> Iterator[Exchange]:
    """Each move, wherever a qubit of the code takes part in it."""
    couplers = set(zip(*coupler_ends(code).tolist(), strict=True))
    for mover, partner, (dx, dy), term, swaps in walk.moves:
        firsts = {site for site, qubit in holders.items() if sublattices[qubit] == mover}
        firsts |= {(x - dx, y - dy) for (x, y), q in holders.items() if sublattices[q] == partner}
        for x, y in sorted(firsts):
            first, second = (x, y), (x + dx, y + dy)
            coupled = term is not None and (holders.get(first), holders.get(second)) in couplers
            if coupled or swaps:
                yield Exchange(first, second, coupled, swaps)
            if swaps:
                _swap(holders, first, second)


def _merged(exchanges: list[Exchange]) -> list[Exchange]:
    """Fuse exchanges of the same two sites that follow each other. Two swaps cancel."""
    kept: dict[int, Exchange] = {}
    histories: dict[Site, list[int]] = defaultdict(list)
    for time, exchange in enumerate(exchanges):
        first, second = histories[exchange.first], histories[exchange.second]
        if first and first[-1:] == second[-1:]:
            earlier = kept.pop(first.pop())
            second.pop()
            exchange = exchange._replace(
                touches=exchange.touches or earlier.touches, swaps=exchange.swaps != earlier.swaps
            )
        if exchange.touches or exchange.swaps:
            kept[time] = exchange
            first.append(time)
            second.append(time)
    return list(kept.values())


def _split_leading_swaps(exchanges: list[Exchange]) -> tuple[list[Exchange], list[Exchange]]:
    """The bare swaps that merely choose where qubits start, and all the other exchanges."""
    leading, rest = [], []
    started: set[Site] = set()
    for exchange in exchanges:
        if exchange.touches or exchange.first in started or exchange.second in started:
            started.update(exchange[:2])
            rest.append(exchange)
        else:
            leading.append(exchange)
    return leading, rest


def _round(
    code: Code, exchanges: list[Exchange], holders: dict[Site, int], numbers: dict[Site, int]
) -> Round:
    """Compile exchanges to gates, each as early as can be, and move `holders` along with them."""
    first_z = code.n + code.hx.shape[0]
    start = _places(code, holders, numbers)
    untouched = set(range(code.n, len(holders)))
    layers: dict[int, list[Gate]] = defaultdict(list)
    free_at = [0] * len(numbers)

    def urge_to_control(site: Site, touches: bool) -> int:
        """The site with more urge controls. If neither has any, the swap takes two gates."""
        qubit = holders.get(site)
        if qubit is None:
            return 2
        if qubit >= code.n and (touches or qubit in untouched):
            return 1 if (qubit < first_z) == touches else -1
        return 0

    for first, second, touches, swaps in exchanges:
        urges = urge_to_control(first, touches), urge_to_control(second, touches)
        control, target = (first, second) if urges[0] >= urges[1] else (second, first)
        pair = numbers[control], numbers[target]
        gates = [Gate("CXSWAP" if swaps else "CX", *pair)]
        if urges == (0, 0):
            gates.insert(0, Gate("CX", *pair))
        for gate in gates:
            layer = max(free_at[pair[0]], free_at[pair[1]])
            layers[layer].append(gate)
            free_at[pair[0]] = free_at[pair[1]] = layer + 1
        if touches:
            untouched -= {holders[first], holders[second]}
        if swaps:
            _swap(holders, first, second)
    ordered = tuple(tuple(layers[layer]) for layer in sorted(layers))
    return Round(start, ordered, _places(code, holders, numbers), code.hx, code.hz)


def _places(code: Code, holders: dict[Site, int], numbers: dict[Site, int]) -> Places:
    chip_qubits = tuple(numbers[site] for site in sorted(holders, key=holders.__getitem__))
    first_z = code.n + code.hx.shape[0]
    padding = tuple(number for site, number in numbers.items() if site not in holders)
    return Places(
        chip_qubits[: code.n], chip_qubits[code.n : first_z], chip_qubits[first_z:], padding
    )
