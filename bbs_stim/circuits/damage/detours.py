"""Repairing rounds in which qubits walk, as they do on nearest neighbours.

A dead coupler costs only a detour. A dead site also leaves the chip one qubit short, so one walker
whose route passes near it is given up: padding if any is near enough, and otherwise a data qubit.
Every check keeps its ancilla. The round out measures the X gauge checks, and the round back the Z.
"""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np

from bbs_stim.circuits.damage.detour_router import Router
from bbs_stim.circuits.damage.gauges import PuncturedCode, punctured_code
from bbs_stim.circuits.damage.live_chip import LiveChip
from bbs_stim.circuits.damage.walks import (
    Meeting,
    fused,
    healthy_meetings,
    swap,
    walking_round,
)
from bbs_stim.circuits.extraction import Extraction, Places, Round
from bbs_stim.circuits.nearest.route_gates import split_leading_swaps
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError

_ROUTED_MEETINGS = 100_000  # attempts times the healthy round's meetings
_MOST_ATTEMPTS = 48
_PADDING_DETOUR = 1.5  # how much further from a dead site padding may be, to be given up instead

Routes = Sequence[Sequence[int]]


def detoured_rounds(
    code: Code, healthy: Extraction, chip: LiveChip
) -> tuple[PuncturedCode, tuple[Round, ...]]:
    """What is left of the code, and the best pair of rounds that some seeded attempts find."""
    homes, sites = healthy.rounds[0].start, len(healthy.coordinates)
    layers = healthy_meetings(healthy.rounds[0], sites)
    routes = _routes(layers, sites)
    site_of = _starting_sites(code, homes, chip, routes)
    punctured = punctured_code(code, [i for i, w in enumerate(homes.data) if w not in site_of])
    ancillas = homes.x_ancillas + homes.z_ancillas
    active = {*(homes.data[i] for i in punctured.data), *(ancillas[c] for c in punctured.checks)}
    layers = [
        [m._replace(has_cx=m.has_cx and active.issuperset(m[:2])) for m in layer]
        for layer in layers
    ]
    last_cx = {w: i for i, layer in enumerate(layers) for m in layer if m.has_cx for w in m[:2]}
    attempts = min(_MOST_ATTEMPTS, 1 + _ROUTED_MEETINGS // sum(map(len, layers)))
    walks = (
        Router(chip, routes, last_cx, site_of, seed).meetings(layers) for seed in range(attempts)
    )
    return punctured, min((_out_and_back(punctured, homes, w, site_of) for w in walks), key=_cost)


def _routes(layers: Sequence[Sequence[Meeting]], sites: int) -> Routes:
    """Each walker's healthy site, before the first layer and after each."""
    site_of = {walker: walker for walker in range(sites)}
    routes = [list(site_of.values())]
    for layer in layers:
        for meeting in layer:
            if meeting.swaps:
                swap(site_of, meeting)
        routes.append(list(site_of.values()))
    return routes


def _starting_sites(code: Code, homes: Places, chip: LiveChip, routes: Routes) -> dict[int, int]:
    """Give up a walker for each blocked site, and shift others along into the sites so freed."""
    penalties = dict.fromkeys(homes.data, _PADDING_DETOUR) | dict.fromkeys(homes.padding, 0.0)
    given_up = set()
    for site in sorted(chip.blocked):
        away = chip.healthy_distances(site)[np.array(routes)].mean(axis=0)
        walker = min(penalties, key=lambda w: away[w] + penalties[w], default=None)
        if walker is None or away[walker] == inf:
            raise InputError(
                f"The dead parts leave {len(routes[0]) - len(chip.blocked)} connected qubits, "
                f"too few for code {code.name} on nearest neighbours. Choose a smaller code."
            )
        given_up.add(walker)
        del penalties[walker]
    walker_at = {site: site for site in routes[0] if site not in chip.blocked | given_up}
    vacant = given_up - chip.blocked
    for walker in sorted(chip.blocked - given_up):
        goal = min(sorted(vacant), key=chip.distances(walker).__getitem__)
        vacant.remove(goal)
        path = chip.path(walker, goal)
        walker_at.update(zip(path, [walker, *(walker_at[site] for site in path[:-1])], strict=True))
    return {walker: site for site, walker in walker_at.items()}


def _out_and_back(
    punctured: PuncturedCode, homes: Places, walk: list[Meeting], start: Mapping[int, int]
) -> tuple[Round, ...]:
    site_of = dict(start)
    leading, rest = split_leading_swaps(fused(walk))
    for meeting in leading:
        swap(site_of, meeting)
    back = split_leading_swaps(reversed(rest))[1]
    return tuple(
        walking_round(
            punctured, homes, way, site_of, punctured.of_basis(basis, punctured.gauge_checks)
        )
        for way, basis in ((back[::-1], "Z"), (back, "X"))
    )


def _cost(rounds: tuple[Round, ...]) -> float:
    """The places where a fault can happen: a tick of each qubit, and each gate once more."""
    start = rounds[0].start
    qubits = len(start.data) + len(start.x_ancillas) + len(start.z_ancillas)
    return sum(qubits + 2 * len(layer) for round_ in rounds for layer in round_.layers)
