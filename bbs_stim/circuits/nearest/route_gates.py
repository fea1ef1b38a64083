"""From a route to the native gates that one finite code needs.

Where the code lacks a qubit of the infinite lattice, the site holds padding in |0>. A CXSWAP is a
plain swap if its control is in |0> or its target in |+>: so with padding, or an ancilla that has
had no CNOT yet. Any other bare swap is a CX and then a CXSWAP.

`qubit_at` maps a chip site to the code's qubit there (data, then X ancillas, then Z ancillas) and
has no entry for padding. `numbers` maps a site to its qubit number in the circuit.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from bbs_stim.circuits.extraction import Extraction, Gate, Places, Round
from bbs_stim.circuits.layout.placement import coupler_ends
from bbs_stim.circuits.nearest.routes import Route, cells_and_sublattices
from bbs_stim.codes.code import Code, Lattice, Site

Op = TypeVar("Op", bound=tuple[Hashable, Hashable, bool, bool])
"""An `Operation`, or the same four fields with its two ends named otherwise."""


class Operation(NamedTuple):
    """What happens between two neighbouring sites: a check's CNOT, a swap, or both."""

    first: Site
    second: Site
    has_cx: bool
    swaps: bool


def extraction_along(code: Code, lattice: Lattice, route: Route) -> Extraction:
    """The round that follows the route and, if that moves anything, the round that returns."""
    return extraction_of(code, *operations_along(code, lattice, route))


def operations_along(
    code: Code, lattice: Lattice, route: Route
) -> tuple[dict[Site, int], list[Operation]]:
    """Where the qubits start, and the operations that they need of the route's moves."""
    cells, sublattices = cells_and_sublattices(lattice)
    points = cells @ np.array(route.embedding).T + np.array(route.origins)[sublattices]
    qubit_at = {(x, y): qubit for qubit, (x, y) in enumerate(points.tolist())}
    ops = list(_operations(code, route, dict(qubit_at), sublattices.tolist()))
    skipped, ops = split_leading_swaps(_fused(ops))
    for op in skipped:
        swap(qubit_at, op.first, op.second)
    backwards = split_leading_swaps(ops[::-1])[1]  # bare swaps at the end are needless too
    return qubit_at, backwards[::-1]


def extraction_of(code: Code, qubit_at: dict[Site, int], ops: list[Operation]) -> Extraction:
    """The round of these operations and, if they move anything, the round that undoes them."""
    sites = sorted({*qubit_at, *(site for op in ops for site in op[:2])})
    numbers = {site: number for number, site in enumerate(sites)}
    rounds = [_round(code, ops, qubit_at, numbers)]
    if any(op.swaps for op in ops):
        rounds.append(_round(code, ops[::-1], qubit_at, numbers))
    left, bottom = (min(axis) for axis in zip(*sites, strict=True))
    return Extraction(tuple((x - left, y - bottom) for x, y in sites), tuple(rounds))


def swap(qubit_at: dict[Site, int], first: Site, second: Site) -> None:
    """Exchange what two sites hold."""
    moved = [(first, qubit_at.pop(second, None)), (second, qubit_at.pop(first, None))]
    qubit_at.update({site: qubit for site, qubit in moved if qubit is not None})


def _operations(
    code: Code, route: Route, qubit_at: dict[Site, int], sublattices: list[int]
) -> Iterator[Operation]:
    """Each move, wherever a qubit of the code takes part in it; `qubit_at` follows the swaps."""
    couplers = set(zip(*coupler_ends(code).tolist(), strict=True))
    for mover, partner, (dx, dy), term, swaps in route.moves:
        firsts = {site for site, qubit in qubit_at.items() if sublattices[qubit] == mover}
        firsts |= {(x - dx, y - dy) for (x, y), q in qubit_at.items() if sublattices[q] == partner}
        for x, y in sorted(firsts):
            first, second = (x, y), (x + dx, y + dy)
            coupled = term is not None and (qubit_at.get(first), qubit_at.get(second)) in couplers
            if coupled or swaps:
                yield Operation(first, second, coupled, swaps)
            if swaps:
                swap(qubit_at, first, second)


def _fused(ops: list[Operation]) -> list[Operation]:
    """Fuse operations of the same two sites that follow each other. Two swaps cancel."""
    kept: dict[int, Operation] = {}
    times_at: dict[Site, list[int]] = defaultdict(list)
    for time, op in enumerate(ops):
        first, second = times_at[op.first], times_at[op.second]
        if first and first[-1:] == second[-1:]:
            earlier = kept.pop(first.pop())
            second.pop()
            op = op._replace(has_cx=op.has_cx or earlier.has_cx, swaps=op.swaps != earlier.swaps)
        if op.has_cx or op.swaps:
            kept[time] = op
            first.append(time)
            second.append(time)
    return list(kept.values())


def split_leading_swaps(ops: Iterable[Op]) -> tuple[list[Op], list[Op]]:
    """The bare swaps that merely choose where qubits start, and all the other operations."""
    leading, rest = [], []
    started: set[Hashable] = set()
    for op in ops:
        first, second, has_cx, _ = op
        if has_cx or first in started or second in started:
            started.update((first, second))
            rest.append(op)
        else:
            leading.append(op)
    return leading, rest


def _round(
    code: Code, ops: list[Operation], qubit_at: dict[Site, int], numbers: dict[Site, int]
) -> Round:
    """Compile operations to gates, each as early as can be; `qubit_at` follows the swaps."""
    first_z = code.n + code.hx.shape[0]
    start = _places(code, qubit_at, numbers)
    unentangled = set(range(code.n, len(qubit_at)))
    layers: dict[int, list[Gate]] = defaultdict(list)
    free_at = [0] * len(numbers)

    def control_priority(site: Site, has_cx: bool) -> int:
        """The site of higher priority is the control. If both have 0, a swap takes two gates.

        In a check's CNOT, an X ancilla is the control and a Z ancilla the target. In a bare swap,
        |0> (padding, or an unused Z ancilla) is the control and |+> (an unused X one) the target.
        """
        qubit = qubit_at.get(site)
        if qubit is None:
            return 2
        if qubit >= code.n and (has_cx or qubit in unentangled):
            return 1 if (qubit < first_z) == has_cx else -1
        return 0

    for first, second, has_cx, swaps in ops:
        priorities = control_priority(first, has_cx), control_priority(second, has_cx)
        control, target = (first, second) if priorities[0] >= priorities[1] else (second, first)
        pair = numbers[control], numbers[target]
        gates = [Gate("CXSWAP" if swaps else "CX", *pair)]
        if priorities == (0, 0):
            gates.insert(0, Gate("CX", *pair))
        for gate in gates:
            layer = max(free_at[pair[0]], free_at[pair[1]])
            layers[layer].append(gate)
            free_at[pair[0]] = free_at[pair[1]] = layer + 1
        if has_cx:
            unentangled -= {qubit_at[first], qubit_at[second]}
        if swaps:
            swap(qubit_at, first, second)
    ordered = tuple(tuple(layers[layer]) for layer in sorted(layers))
    return Round(start, ordered, _places(code, qubit_at, numbers), code.hx, code.hz)


def _places(code: Code, qubit_at: dict[Site, int], numbers: dict[Site, int]) -> Places:
    held = tuple(numbers[site] for site in sorted(qubit_at, key=qubit_at.__getitem__))
    first_z = code.n + code.hx.shape[0]
    padding = tuple(number for site, number in numbers.items() if site not in qubit_at)
    return Places(held[: code.n], held[code.n : first_z], held[first_z:], padding)
