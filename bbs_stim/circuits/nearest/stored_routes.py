"""The route that a code carries: writing one down, checking it, and compiling it."""

from collections import defaultdict

import numpy as np

from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.layout.placement import coupler_ends
from bbs_stim.circuits.nearest.route_gates import Operation, extraction_of, operations_along, swap
from bbs_stim.circuits.nearest.routes import Route
from bbs_stim.circuits.schedules.validity import Gates, require_valid
from bbs_stim.codes.chip_route import IDLE, LETTER_OF, ChipRoute
from bbs_stim.codes.code import Code, Lattice, Site
from bbs_stim.codes.schedule import Schedule
from bbs_stim.errors import InputError

MOST_LAYERS = 2000


def chip_route(code: Code, lattice: Lattice, route: Route) -> ChipRoute:
    """What each of the code's qubits does on a route, with every step as early as can be."""
    qubit_at, operations = operations_along(code, lattice, route)
    sites = tuple(sorted(qubit_at, key=qubit_at.__getitem__))
    letters: dict[tuple[int, int], str] = {}
    free_at: dict[Site, int] = defaultdict(int)
    for first, second, has_cx, swaps in operations:
        if qubit_at.get(first, -1) < qubit_at.get(second, -1):
            first, second = second, first
        layer = max(free_at[first], free_at[second])
        free_at[first] = free_at[second] = layer + 1
        direction = second[0] - first[0], second[1] - first[1]
        letters[qubit_at[first], layer] = LETTER_OF[direction, has_cx, swaps]
        if swaps:
            swap(qubit_at, first, second)
    layers = range(max(free_at.values(), default=0))
    words = ("".join(letters.get((q, t), IDLE) for t in layers) for q in range(len(sites)))
    return ChipRoute(sites, tuple(words))


def stored_extraction(code: Code, route: ChipRoute) -> Extraction:
    """The round that a stored route gives and, if that moves anything, the round that returns."""
    qubit_at = {site: qubit for qubit, site in enumerate(route.sites)}
    return extraction_of(code, qubit_at, [Operation(*step[3:]) for step in route.followed()])


def require_route(code: Code, route: ChipRoute) -> None:
    """Insist that a route has each CNOT of the checks once, in an order that measures them."""
    qubits = code.n + code.hx.shape[0] + code.hz.shape[0]
    if code.field != 2:
        raise InputError(f"Only binary codes have routes; {code.name} is over GF({code.field}).")
    if len(route.sites) != qubits:
        raise InputError(
            f"The route has {len(route.sites)} sites, but the data and ancillas need {qubits}."
        )
    if route.depth > MOST_LAYERS:
        raise InputError(f"The route has {route.depth:,} layers; the limit is {MOST_LAYERS:,}.")
    couplers = zip(*coupler_ends(code).tolist(), strict=True)
    layers: dict[tuple[int, int | None], int] = dict.fromkeys(couplers, -1)
    for layer, ancilla, data, _, _, has_cx, _ in route.followed():
        if has_cx and layers.get((ancilla, data)) != -1:
            raise InputError(
                f"In layer {layer} of the route, qubit {ancilla} has a CNOT that the checks do not "
                "call for."
            )
        if has_cx:
            layers[ancilla, data] = layer
    for (ancilla, data), layer in layers.items():
        if layer < 0:
            raise InputError(f"The route has no CNOT of ancilla {ancilla} with data qubit {data}.")
    require_valid(code, Schedule((Gates(code).order(np.array([*layers.values()], np.int64)),)))
