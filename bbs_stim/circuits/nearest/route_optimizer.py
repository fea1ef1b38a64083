"""Choosing a code's route for the fewest failures, and then trimming its padding."""

from dataclasses import replace
from math import ceil

from bbs_stim.circuits.nearest.beam_search import shallow_routes
from bbs_stim.circuits.nearest.compiler import deep_route, planar_lattice
from bbs_stim.circuits.nearest.padding import trimmed_route
from bbs_stim.circuits.nearest.routes import routing_problem
from bbs_stim.circuits.nearest.stored_routes import chip_route, require_route, stored_extraction
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.predictor import predicted_rates, require_predictable, suppression
from bbs_stim.codes.chip_route import ChipRoute
from bbs_stim.codes.code import Code, require_circuit_code
from bbs_stim.errors import InputError, require_integer
from bbs_stim.status import status_line

_ROUTES = 48
_LARGEST_CODE = 2_000
_USUAL_NOISE = Noise.uniform(0.001)


def optimize_route(
    code: Code,
    *,
    noise: Noise = _USUAL_NOISE,
    effort: int = 1,
    seed: int = 0,
    progress: bool = False,
) -> Code:
    """The code with the best route by predicted error rate, for `couplers="nearest"`.

    Routes differ in their depth and in their order of CNOTs, and so in their hook errors. One with
    more padding must gain more than a larger code would from those qubits. The best quarter go on
    to a closer prediction until one is left, and its padding is trimmed.

    Args:
        code: A planar code. If it has a route already, that competes too.
        noise: The circuit noise under which routes are compared.
        effort: Scales the number of routes, and the trimming.
        seed: Picks the random choices. Work is counted, never timed, so results repeat.
        progress: Whether to show progress on stderr.
    """
    require_circuit_code(code)
    require_predictable(noise)
    effort = require_integer("effort", effort, 1, 10_000)
    seed = require_integer("seed", seed, 0, 2**32 - 1)
    if code.n > _LARGEST_CODE:
        raise InputError(
            f"Code {code.name} has {code.n:,} qubits, but the optimiser takes at most "
            f"{_LARGEST_CODE:,}. Its circuits work without it."
        )

    def cost(route: ChipRoute) -> float:
        show(f"Comparing {len(routes)} routes")
        extraction = stored_extraction(code, route)
        rate = sum(predicted_rates(code, extraction, noise, effort=closeness, seed=seed))
        return len(extraction.coordinates) / suppression(rate) ** 2

    with status_line(progress) as show:
        show("Searching for routes")
        routes, closeness = _routes(code, _ROUTES * effort), 1
        while len(routes) > 1:
            routes, closeness = sorted(routes, key=cost)[: ceil(len(routes) / 4)], 3 * closeness
        show("Trimming the padding")
        return replace(code, route=trimmed_route(routes[0], effort=effort, seed=seed))


def _routes(code: Code, count: int) -> list[ChipRoute]:
    lattice = planar_lattice(code)
    problem = routing_problem(code, lattice)
    found = shallow_routes(problem)[:count] or (deep_route(code, problem),)
    routes = [chip_route(code, lattice, route) for route in found]
    if code.route is None:
        return routes
    require_route(code, code.route)
    return [code.route, *routes]
